function Compare-ConfigSealMachineKey {
    <#
    .SYNOPSIS
    Groups files by their machineKey, without showing it.
    .DESCRIPTION
    Same is true if every file could be read, and all have the same valid key, not AutoGenerate.
    CanShareSignIns also needs one compatibility mode, and no data protector. Runs `configseal machinekey compare`.
    .EXAMPLE
    (Compare-ConfigSealMachineKey site, shop).Same
    #>
    [CmdletBinding(DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Comparison')]
    param(
        # Configuration files, or folders with a web.config. Wildcards are allowed. Files and sections may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Path')] [object[]] $Path,
        # The same as -Path, but no character is a wildcard.
        [Parameter(Mandatory, ParameterSetName = 'LiteralPath')] [Alias('PSPath', 'LP')] [string[]] $LiteralPath,
        # Search the folders and their subfolders for configuration files.
        [Parameter(ParameterSetName = 'Path')] [Parameter(ParameterSetName = 'LiteralPath')] [switch] $Recurse,
        # Every application of every IIS site.
        [Parameter(Mandatory, ParameterSetName = 'Iis')] [switch] $Iis,
        # Every application of these IIS sites.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # Decrypt with the private key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase,
        # Leave out these files, folders or IIS sites. A path is relative to each folder that is searched.
        [ValidateNotNullOrEmpty()] [string[]] $Exclude
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end {
        Invoke-FileQuery $PSCmdlet machinekey, compare $paths Comparison {
            param($run)
            # Files that could not be read are not known to be the same.
            if ($run.Data.Same -and -not $run.Ok) { $run.Data.Same = $false }
        }
    }
}
