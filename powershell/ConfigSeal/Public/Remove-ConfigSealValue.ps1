function Remove-ConfigSealValue {
    <#
    .SYNOPSIS
    Removes one value.
    .DESCRIPTION
    An encrypted section stays encrypted. Runs `configseal unset`.
    .EXAMPLE
    Remove-ConfigSealValue site appSettings Theme
    .EXAMPLE
    Get-ConfigSealValue site | Where-Object Name -like 'Old*' | Remove-ConfigSealValue
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'One', PositionalBinding = $false)]
    [OutputType('ConfigSeal.ValueChange')]
    param(
        # Configuration files, or folders with a web.config. Wildcards are allowed. Files and sections may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'One')]
        [object[]] $Path,
        # The same as -Path, but no character is a wildcard.
        [Parameter(Mandatory, ParameterSetName = 'LiteralOne')]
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
        # The path of the <location> that holds the section. Default: outside any <location>.
        [string] $Location,
        # Decrypt and encrypt with the private key in this file. Default: CONFIGSEAL_KEY, or else the key container.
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
            $command = @('unset') + @(Get-LocationFlag $PSCmdlet $target)
            Invoke-Change $PSCmdlet $command $target.File 'Remove' $target.Section, $target.Name
        }
    }
}
