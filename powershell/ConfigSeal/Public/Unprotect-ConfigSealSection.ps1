function Unprotect-ConfigSealSection {
    <#
    .SYNOPSIS
    Decrypts sections of configuration files, in place.
    .DESCRIPTION
    Without -Section it decrypts all encrypted sections. Runs `configseal decrypt`.
    .EXAMPLE
    Get-ChildItem sites -Recurse -Filter web.config | Unprotect-ConfigSealSection
    .EXAMPLE
    Get-ConfigSealSection -Iis | Where-Object Container -eq Farm | Unprotect-ConfigSealSection
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.SectionChange')]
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
        # Case-sensitive paths, such as appSettings or system.web/machineKey.
        [ValidateNotNullOrEmpty()] [string[]] $Section,
        # The path of the <location> that holds the section. Default: every location; with -Section, only outside any <location>.
        [string] $Location,
        # Decrypt with the private key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase,
        # Leave out these files, folders or IIS sites. A path is relative to each folder that is searched.
        [ValidateNotNullOrEmpty()] [string[]] $Exclude,
        # If there would be any warning, fail and change nothing.
        [switch] $Strict,
        # Request each application before and after its change, and undo the change if it fails.
        [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')] [switch] $Verify,
        # Request these pages before and after the change, and undo the change if one fails.
        [ValidateNotNullOrEmpty()] [string[]] $VerifyUrl,
        # How many seconds to wait for an answer. Default: 120.
        [ValidateRange(1, 86400)] [int] $VerifyTimeout
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-SectionChange $PSCmdlet decrypt $paths 'Decrypt' }
}
