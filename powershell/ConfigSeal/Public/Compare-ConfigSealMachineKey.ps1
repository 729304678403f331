function Compare-ConfigSealMachineKey {
    <#
    .SYNOPSIS
    Groups files by their machineKey, without showing it.
    .DESCRIPTION
    Same is true if every file could be read, and all have one literal and valid key. Runs `configseal machinekey compare`.
    .EXAMPLE
    (Compare-ConfigSealMachineKey site, shop).Same
    #>
    [CmdletBinding(DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Comparison')]
    param(
        # Configuration files, or folders with a web.config. They may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Path')] [object[]] $Path,
        # Search the folders for configuration files.
        [Parameter(ParameterSetName = 'Path')] [switch] $Recurse,
        # Every application of every IIS site.
        [Parameter(Mandatory, ParameterSetName = 'Iis')] [switch] $Iis,
        # Every application of these IIS sites.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # A key file, in place of the key store.
        [object] $KeyFile,
        # For a key file that is a PFX or an encrypted PEM.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-FileQuery $PSCmdlet machinekey, compare $paths Comparison }
}
