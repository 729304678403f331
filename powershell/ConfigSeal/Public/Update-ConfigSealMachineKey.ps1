function Update-ConfigSealMachineKey {
    <#
    .SYNOPSIS
    Replaces each machineKey with a new one, and keeps a backup.
    .DESCRIPTION
    Applications that share a key get one new key. Returns one object for each such group. If the command is interrupted,
    run it again with the same -Backup. Runs `configseal machinekey rotate`.
    .EXAMPLE
    Update-ConfigSealMachineKey -Iis -Backup D:\KeyBackups -WhatIf
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.MachineKeyGroup')]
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
        # Save the old keys below this folder, which no web site may serve.
        [Parameter(Mandatory)] [object] $Backup,
        # The validation algorithm. Default: each application keeps its algorithm.
        [ValidateNotNullOrEmpty()] [string] $Validation,
        # The decryption algorithm. Default: each application keeps its algorithm.
        [ValidateNotNullOrEmpty()] [string] $Decryption,
        # Also replace a key that stored passwords depend on, that a product manages, or that an unreadable file may share.
        [switch] $Force,
        # Encrypt the sections too.
        [switch] $Encrypt,
        # Encrypt with this provider from configProtectedData. Default: the section's current provider, or else defaultProvider.
        [ValidateNotNullOrEmpty()] [string] $Provider,
        # Encrypt with this key container, and declare a provider for it if needed. Default: the provider's container.
        [ValidateNotNullOrEmpty()] [string] $Container,
        # 3des, or aes256 (recommended). Default: the section's current cipher, the provider's, CONFIGSEAL_CIPHER, or else 3des.
        [ValidateSet('3des', 'aes256')] [string] $Cipher,
        # Decrypt and encrypt the sections with the RSA key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase,
        # Leave out these files, folders or IIS sites. A path is relative to each folder that is searched.
        [ValidateNotNullOrEmpty()] [string[]] $Exclude,
        # First give every account that will decrypt access to the key. Default: only warn of those that lack it.
        [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')] [switch] $Grant,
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
    end {
        Invoke-FileChange $PSCmdlet machinekey, rotate $paths 'Replace the machineKey' {
            param($result)
            Add-TypeName $result.Groups MachineKeyGroup
        }
    }
}
