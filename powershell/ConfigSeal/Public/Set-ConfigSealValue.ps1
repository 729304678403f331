function Set-ConfigSealValue {
    <#
    .SYNOPSIS
    Sets one value, or many in one write.
    .DESCRIPTION
    A protected section stays protected. Values travel on standard input, never as arguments. Runs `configseal set`.
    .EXAMPLE
    Set-ConfigSealValue site appSettings SmtpPassword (Read-Host -AsSecureString)
    .EXAMPLE
    Set-ConfigSealValue site -Values @{ Theme = 'light'; ConnectionStrings = @{ Main = $secret } } -Encrypt -Container Farm
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'One', PositionalBinding = $false)]
    [OutputType('ConfigSeal.ValueChange', 'ConfigSeal.SectionChange')]
    param(
        # Configuration files, or folders with a web.config. They may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline)] [object[]] $Path,
        # appSettings, connectionStrings or any other section.
        [Parameter(Mandatory, Position = 1, ParameterSetName = 'One')] [string] $Section,
        # An entry, or an attribute such as network/password.
        [Parameter(Mandatory, Position = 2, ParameterSetName = 'One')] [string] $Name,
        # A SecureString. What is no secret may also be text, a number or a boolean.
        [Parameter(Mandatory, Position = 3, ParameterSetName = 'One')] [AllowEmptyString()] [object] $Value,
        # A hashtable or object of app settings, with connection strings in one of its own under ConnectionStrings.
        [Parameter(Mandatory, ParameterSetName = 'Many')] [object] $Values,
        # A JSON file of that shape.
        [Parameter(Mandatory, ParameterSetName = 'File')] [object] $From,
        # Protect the sections in the same write. A public key is enough.
        [switch] $Encrypt,
        # Work under this <location>.
        [string] $Location,
        # A declared provider to encrypt with.
        [ValidateNotNullOrEmpty()] [string] $Provider,
        # The key container to encrypt to. A provider is declared if need be.
        [ValidateNotNullOrEmpty()] [string] $Container,
        # 3des or aes256.
        [ValidateSet('3des', 'aes256')] [string] $Cipher,
        # A key file, in place of the key store.
        [object] $KeyFile,
        # For a key file that is a PFX or an encrypted PEM.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    process {
        foreach ($file in Resolve-PathList $PSCmdlet $Path) {
            $change = switch ($PSCmdlet.ParameterSetName) {
                One { @{ Command = 'set'; Operands = $Section, $Name; Stdin = New-InputStream $PSCmdlet $Value } }
                Many { @{ Command = 'set', '--from=-'; Stdin = New-InputStream $PSCmdlet $Values -AsJson } }
                File { @{ Command = 'set' } }
            }
            Invoke-FileChange $PSCmdlet -Paths @($file) -Action 'Set' @change
        }
    }
}
