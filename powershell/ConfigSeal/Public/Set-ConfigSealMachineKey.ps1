function Set-ConfigSealMachineKey {
    <#
    .SYNOPSIS
    Puts one machineKey into many files.
    .DESCRIPTION
    All the files, piped or not, get the same key. Runs `configseal machinekey apply`.
    .EXAMPLE
    Get-ChildItem sites -Directory | Set-ConfigSealMachineKey -Encrypt -Container Farm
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
        # Every application of these IIS sites.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # Copy the machineKey of this file or folder. Default: a key that one of the files has, or else a new key.
        [object] $From,
        # Put the key in the <location> with this path. Default: outside any <location>.
        [string] $Location,
        # The validation algorithm. Default: the one that the files name, or else HMACSHA256.
        [ValidateNotNullOrEmpty()] [string] $Validation,
        # The decryption algorithm. Default: the one that the files name, or else AES.
        [ValidateNotNullOrEmpty()] [string] $Decryption,
        # Replace an existing key or algorithm, which signs out all users.
        [switch] $Force,
        # Encrypt the section too.
        [switch] $Encrypt,
        # Encrypt with this provider from configProtectedData. Default: the section's current provider, or else defaultProvider.
        [ValidateNotNullOrEmpty()] [string] $Provider,
        # Encrypt with this key container, and declare a provider for it if needed. Default: the provider's container.
        [ValidateNotNullOrEmpty()] [string] $Container,
        # 3des, or aes256 (recommended). Default: the section's current cipher, the provider's, CONFIGSEAL_CIPHER, or else 3des.
        [ValidateSet('3des', 'aes256')] [string] $Cipher,
        # Decrypt and encrypt the section with the RSA key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase,
        # Leave out these files, folders or IIS sites. A path is relative to each folder that is searched.
        [ValidateNotNullOrEmpty()] [string[]] $Exclude,
        # First give every account that will decrypt access to the key. Default: only warn of those that lack it.
        [Parameter(ParameterSetName = 'Site')] [switch] $Grant,
        # If there would be any warning, fail and change nothing.
        [switch] $Strict,
        # Request each application before and after its change, and undo the change if it fails.
        [Parameter(ParameterSetName = 'Site')] [switch] $Verify,
        # Request these pages before and after the change, and undo the change if one fails.
        [ValidateNotNullOrEmpty()] [string[]] $VerifyUrl,
        # How many seconds to wait for an answer. Default: 120.
        [ValidateRange(1, 86400)] [int] $VerifyTimeout
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-FileChange $PSCmdlet machinekey, apply $paths 'Set the machineKey' }
}
