function Export-ConfigSealKey {
    <#
    .SYNOPSIS
    Exports a public key, a private key or a sealed bundle.
    .DESCRIPTION
    For a private key without a passphrase, Content is a SecureString. For a PFX, it is Base64.
    Runs `configseal key export`.
    .EXAMPLE
    Export-ConfigSealKey Farm Farm.bundle -Private -SealTo web1.cer, web2.cer -SignWith Admin
    .EXAMPLE
    Export-ConfigSealKey Farm backup.pfx -Private -Format pfx -Passphrase (Read-Host -AsSecureString)
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.Export')]
    param(
        # The name of the key container. Keys may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipelineByPropertyName)] [string] $Name,
        # The file to write. Default: none; the result has a Content property instead.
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
        # Use the current user's key store. Default: the machine's key store.
        [Parameter(ValueFromPipelineByPropertyName)] [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [Parameter(ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        $command = @('export')
        # With this, a format that cannot take the passphrase is refused, and not written unprotected.
        if ($null -ne $Passphrase -and -not $SealTo) { $command += '--encrypt' }
        Invoke-KeyChange $PSCmdlet $command $Name 'Export' {
            param($result)
            if ($result.Content -and $result.Protection -eq 'none') { Protect-Property $result Content }
            ConvertTo-KeyObject $PSCmdlet $result Export
        }
    }
}
