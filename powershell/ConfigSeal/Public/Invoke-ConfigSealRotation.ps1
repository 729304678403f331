function Invoke-ConfigSealRotation {
    <#
    .SYNOPSIS
    Encrypts every encrypted section again, with a new container, key or cipher.
    .DESCRIPTION
    No plaintext is written. A warning names each file that may still need the old key. Runs `configseal rotate`.
    .EXAMPLE
    Invoke-ConfigSealRotation sites -Recurse -To Farm2027 -Cipher aes256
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
        # First give every account that will decrypt access to the key. Default: only warn of those that lack it.
        [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')] [Parameter(ParameterSetName = 'Service')] [Parameter(ParameterSetName = 'Services')] [switch] $Grant,
        # The key container with the old key, used to decrypt. Default: the container that each section names.
        [ValidateNotNullOrEmpty()] [string] $From,
        # The new key container. Default: the container that each section uses now.
        [ValidateNotNullOrEmpty()] [string] $To,
        # A file with the new key. The public key is enough. Default: the key in the new container.
        [object] $ToKeyFile,
        # 3des, or aes256 (recommended). Default: the section's current cipher.
        [ValidateSet('3des', 'aes256')] [string] $Cipher,
        # The old private key, used to decrypt. Default: CONFIGSEAL_KEY, or else the key container.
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
    end { Invoke-FileChange $PSCmdlet rotate $paths 'Rotate' }
}
