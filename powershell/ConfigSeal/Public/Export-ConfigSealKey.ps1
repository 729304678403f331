function Export-ConfigSealKey {
    <#
    .SYNOPSIS
    Writes out a public key, a private key or a sealed bundle.
    .DESCRIPTION
    The Content of a private key that nothing protects is a SecureString, and that of a PFX is base64.
    Runs `configseal key export`.
    .EXAMPLE
    Export-ConfigSealKey Farm Farm.bundle -Private -SealTo web1.cer, web2.cer -SignWith Admin
    .EXAMPLE
    Export-ConfigSealKey Farm backup.pfx -Private -Format pfx -Passphrase (Read-Host -AsSecureString)
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.Export')]
    param(
        # The container.
        [Parameter(Mandatory, Position = 0)] [string] $Name,
        # The file to write. Without it, the result has the Content.
        [Parameter(Position = 1)] [object] $OutFile,
        # Include the private key.
        [switch] $Private,
        # xml, which is the default, pem or pfx.
        [ValidateSet('xml', 'pem', 'pfx')] [string] $Format,
        # Protects a PFX or a private PEM. With -SealTo, it opens the key file of -SignWith.
        [ValidateNotNull()] [securestring] $Passphrase,
        # The certificates of the servers that may open the bundle.
        [ValidateNotNullOrEmpty()] [object[]] $SealTo,
        # The container or key file that signs the bundle.
        [ValidateNotNullOrEmpty()] [string] $SignWith,
        # Overwrite a file that holds another private key.
        [switch] $Force,
        # Use your own store instead of the machine's.
        [switch] $User,
        # The CryptoAPI provider, on Windows.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    $command = @('export')
    # With this, a format that cannot take the passphrase is refused, and not written unprotected.
    if ($null -ne $Passphrase -and -not $SealTo) { $command += '--encrypt' }
    Invoke-KeyChange $PSCmdlet $command $Name 'Export' {
        param($result)
        if ($result.Content -and $result.Protection -eq 'none') { Protect-Property $result Content }
        ConvertTo-KeyObject $result Export
    }
}
