function Get-ConfigSealSection {
    <#
    .SYNOPSIS
    Lists sections, and how each one is encrypted.
    .DESCRIPTION
    It needs no key. With -Iis or -Site, each also has its Site, Pool and Account. Runs `configseal list`.
    .EXAMPLE
    Get-ConfigSealSection -Iis | Where-Object Protected | Format-Table Site, Pool, Section, Container
    #>
    [CmdletBinding(DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Section')]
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
        # The configuration files of these Windows services.
        [Parameter(Mandatory, ParameterSetName = 'Service')] [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')]
        [ValidateNotNullOrEmpty()] [string[]] $Service,
        # The configuration files of all services outside Windows' own folder.
        [Parameter(Mandatory, ParameterSetName = 'Services')] [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')]
        [switch] $Services,
        # Leave out these files, folders or IIS sites. A path is relative to each folder that is searched.
        [ValidateNotNullOrEmpty()] [string[]] $Exclude
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-FileQuery $PSCmdlet list $paths Section }
}
