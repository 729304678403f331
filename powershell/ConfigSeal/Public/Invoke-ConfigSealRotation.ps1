function Invoke-ConfigSealRotation {
    <#
    .SYNOPSIS
    Moves every protected section to a new container, key or cipher.
    .DESCRIPTION
    No plaintext is written. A warning names each file that may still need the old key. Runs `configseal rotate`.
    .EXAMPLE
    Invoke-ConfigSealRotation sites -Recurse -To Farm2027 -Cipher aes256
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
        # The container to move to.
        [ValidateNotNullOrEmpty()] [string] $To,
        # The new key itself. The public half is enough.
        [object] $ToKeyFile,
        # 3des or aes256.
        [ValidateSet('3des', 'aes256')] [string] $Cipher,
        # A key file, in place of the key store.
        [object] $KeyFile,
        # For a key file that is a PFX or an encrypted PEM.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-FileChange $PSCmdlet rotate $paths 'Rotate' }
}
