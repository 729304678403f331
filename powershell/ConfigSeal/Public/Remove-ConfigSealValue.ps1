function Remove-ConfigSealValue {
    <#
    .SYNOPSIS
    Removes one value.
    .DESCRIPTION
    An encrypted section stays encrypted. Runs `configseal unset`.
    .EXAMPLE
    Remove-ConfigSealValue site appSettings Theme
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.ValueChange')]
    param(
        # Configuration files, or folders with a web.config. Wildcards are allowed. Files and sections may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline)] [object[]] $Path,
        # appSettings, connectionStrings or any other section.
        [Parameter(Mandatory, Position = 1)] [string] $Section,
        # An entry, or an attribute such as network/password.
        [Parameter(Mandatory, Position = 2)] [string] $Name,
        # The path of the <location> that holds the section. Default: outside any <location>.
        [string] $Location,
        # Decrypt and encrypt with the private key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    process {
        foreach ($file in Resolve-PathList $PSCmdlet $Path) { Invoke-FileChange $PSCmdlet unset @($file) 'Remove' $Section, $Name }
    }
}
