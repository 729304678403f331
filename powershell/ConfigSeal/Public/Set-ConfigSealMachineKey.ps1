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
        # Configuration files, or folders with a web.config. They may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Path')] [object[]] $Path,
        # Search the folders for configuration files.
        [Parameter(ParameterSetName = 'Path')] [switch] $Recurse,
        # Every application of these IIS sites.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # Copy the key of this file or site folder instead of making a new one.
        [object] $From,
        # The validation algorithm; HMACSHA256 by default.
        [ValidateNotNullOrEmpty()] [string] $Validation,
        # The decryption algorithm; AES by default.
        [ValidateNotNullOrEmpty()] [string] $Decryption,
        # Replace an existing key or algorithm, which signs everyone out.
        [switch] $Force,
        # Encrypt the section too.
        [switch] $Encrypt,
        # A declared provider to encrypt with.
        [ValidateNotNullOrEmpty()] [string] $Provider,
        # The key container to encrypt to. A provider is declared if need be.
        [ValidateNotNullOrEmpty()] [string] $Container,
        # 3des or aes256.
        [ValidateSet('3des', 'aes256')] [string] $Cipher,
        # A key file, in place of the key store.
        [object] $KeyFile,
        # For a key file that is a PFX or an encrypted PEM.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-FileChange $PSCmdlet machinekey, apply $paths 'Set the machineKey' }
}
