function Unprotect-ConfigSealSection {
    <#
    .SYNOPSIS
    Decrypts sections of configuration files, in place.
    .DESCRIPTION
    Without -Section it takes all that are protected. Runs `configseal decrypt`.
    .EXAMPLE
    Get-ChildItem sites -Recurse -Filter web.config | Unprotect-ConfigSealSection
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.SectionChange')]
    param(
        # Configuration files, or folders with a web.config. They may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Path')] [object[]] $Path,
        # Search the folders for configuration files.
        [Parameter(ParameterSetName = 'Path')] [switch] $Recurse,
        # Every application of every IIS site.
        [Parameter(Mandatory, ParameterSetName = 'Iis')] [switch] $Iis,
        # Every application of these IIS sites.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # Case-sensitive paths, such as appSettings or system.web/machineKey.
        [ValidateNotNullOrEmpty()] [string[]] $Section,
        # Work under this <location>.
        [string] $Location,
        # A key file, in place of the key store.
        [object] $KeyFile,
        # For a key file that is a PFX or an encrypted PEM.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-FileChange $PSCmdlet decrypt $paths 'Decrypt' }
}
