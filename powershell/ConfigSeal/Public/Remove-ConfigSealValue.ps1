function Remove-ConfigSealValue {
    <#
    .SYNOPSIS
    Removes one value.
    .DESCRIPTION
    A protected section stays protected. Runs `configseal unset`.
    .EXAMPLE
    Remove-ConfigSealValue site appSettings Theme
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.ValueChange')]
    param(
        # Configuration files, or folders with a web.config. They may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline)] [object[]] $Path,
        # appSettings, connectionStrings or any other section.
        [Parameter(Mandatory, Position = 1)] [string] $Section,
        # An entry, or an attribute such as network/password.
        [Parameter(Mandatory, Position = 2)] [string] $Name,
        # Work under this <location>.
        [string] $Location,
        # A key file, in place of the key store.
        [object] $KeyFile,
        # For a key file that is a PFX or an encrypted PEM.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    process {
        foreach ($file in Resolve-PathList $PSCmdlet $Path) { Invoke-FileChange $PSCmdlet unset @($file) 'Remove' $Section, $Name }
    }
}
