function Protect-ConfigSealFile {
    <#
    .SYNOPSIS
    Finds readable secrets, encrypts their sections, and checks the result.
    .DESCRIPTION
    It creates the key container if needed. With -Iis or -Site, it first grants the key to every account that will
    decrypt. Each error that the final check finds, such as a secret that is still readable, gives an error record.
    Runs `configseal secure`.
    .EXAMPLE
    Protect-ConfigSealFile -Iis -Container Farm -Backup E:\keys\farm.pfx -Passphrase (Read-Host -AsSecureString)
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
        # The key container to encrypt with. It is created if it does not exist.
        [Parameter(Mandatory)] [string] $Container,
        # Save a new container's key in this PFX file, outside every site. Default: no container is created.
        [object] $Backup,
        # The passphrase of the backup, or of the key file. Default: CONFIGSEAL_PASSPHRASE.
        [ValidateNotNull()] [securestring] $Passphrase,
        # 3des, or aes256, which is the default.
        [ValidateSet('3des', 'aes256')] [string] $Cipher,
        # Encrypt with the key in this file. A public key is enough. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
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
    end { Invoke-FileChange $PSCmdlet secure $paths 'Encrypt' }
}
