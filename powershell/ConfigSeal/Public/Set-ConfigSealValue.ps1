function Set-ConfigSealValue {
    <#
    .SYNOPSIS
    Sets one value, or many in one write.
    .DESCRIPTION
    An encrypted section stays encrypted. Values are passed on standard input, never as arguments. Runs `configseal set`.
    .EXAMPLE
    Set-ConfigSealValue site appSettings SmtpPassword (Read-Host -AsSecureString)
    .EXAMPLE
    Set-ConfigSealValue site -Values @{ Theme = 'light'; ConnectionStrings = @{ Main = $secret } } -Encrypt -Container Farm
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'One', PositionalBinding = $false)]
    [OutputType('ConfigSeal.ValueChange', 'ConfigSeal.SectionChange')]
    param(
        # Configuration files, or folders with a web.config. Wildcards are allowed. Files and sections may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'One')]
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Many')]
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'File')]
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Environment')]
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Tokens')]
        [object[]] $Path,
        # The same as -Path, but no character is a wildcard.
        [Parameter(Mandatory, ParameterSetName = 'LiteralOne')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralMany')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralFile')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralEnvironment')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralTokens')]
        [Alias('PSPath', 'LP')] [string[]] $LiteralPath,
        # appSettings, connectionStrings or any other section.
        [Parameter(Mandatory, Position = 1, ParameterSetName = 'One')]
        [Parameter(Mandatory, Position = 1, ParameterSetName = 'LiteralOne')]
        [string] $Section,
        # An entry, or a path to a value, such as Main/Password or network/host.
        [Parameter(Mandatory, Position = 2, ParameterSetName = 'One')]
        [Parameter(Mandatory, Position = 2, ParameterSetName = 'LiteralOne')]
        [string] $Name,
        # A value from Get-ConfigSealValue, instead of a path, a section and a name.
        [Parameter(Mandatory, ValueFromPipeline, ParameterSetName = 'Piped')] [object] $InputObject,
        # A SecureString. A value that is not secret may also be text, a number or a boolean.
        [Parameter(Mandatory, Position = 3, ParameterSetName = 'One')]
        [Parameter(Mandatory, Position = 3, ParameterSetName = 'LiteralOne')]
        [Parameter(Mandatory, ParameterSetName = 'Piped')]
        [AllowEmptyString()] [object] $Value,
        # A hashtable or object of app settings, with the connection strings in a nested one named ConnectionStrings.
        [Parameter(Mandatory, ParameterSetName = 'Many')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralMany')]
        [object] $Values,
        # A JSON file with the same layout as -Values.
        [Parameter(Mandatory, ParameterSetName = 'File')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralFile')]
        [object] $From,
        # A prefix. The values are in the environment variables PREFIXName and PREFIXConnectionStrings__Name.
        [Parameter(Mandatory, ParameterSetName = 'Environment')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralEnvironment')]
        [string] $FromEnv,
        # A prefix. Each deployment token, such as #{Name}, gets the value of the environment variable PREFIXName.
        [Parameter(Mandatory, ParameterSetName = 'Tokens')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralTokens')]
        [string] $Tokens,
        # Also encrypt the sections, in the same write. A public key is enough.
        [switch] $Encrypt,
        # The path of the <location> that holds the section. Default: outside any <location>.
        [string] $Location,
        # Encrypt with this provider from configProtectedData. Default: the section's current provider, or else defaultProvider.
        [ValidateNotNullOrEmpty()] [string] $Provider,
        # Encrypt with this key container, and declare a provider for it if needed. Default: the provider's container.
        [ValidateNotNullOrEmpty()] [string] $Container,
        # 3des, or aes256 (recommended). Default: the section's current cipher, the provider's, CONFIGSEAL_CIPHER, or else 3des.
        [ValidateSet('3des', 'aes256')] [string] $Cipher,
        # Decrypt and encrypt with the key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase,
        # If there would be any warning, fail and change nothing.
        [switch] $Strict,
        # Request these pages before and after the change, and undo the change if one fails.
        [ValidateNotNullOrEmpty()] [string[]] $VerifyUrl,
        # How many seconds to wait for an answer. Default: 120.
        [ValidateRange(1, 86400)] [int] $VerifyTimeout
    )
    process {
        foreach ($target in Get-ValueTarget $PSCmdlet) {
            $command = @('set') + @(Get-LocationFlag $PSCmdlet $target)
            $change = if ($PSBoundParameters.ContainsKey('Value')) {
                @{ Command = $command; Operands = $target.Section, $target.Name; Stdin = New-InputStream $PSCmdlet $Value }
            } elseif ($PSBoundParameters.ContainsKey('Values')) {
                @{ Command = $command + '--from=-'; Stdin = New-InputStream $PSCmdlet $Values -AsJson }
            } else { @{ Command = $command } }
            Invoke-Change $PSCmdlet -Files $target.File -Action 'Set' @change
        }
    }
}
