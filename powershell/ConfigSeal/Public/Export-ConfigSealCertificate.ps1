function Export-ConfigSealCertificate {
    <#
    .SYNOPSIS
    Makes a self-signed certificate for a container.
    .DESCRIPTION
    It holds only the public key. Use it to seal a key bundle, or to check a bundle's signature. Runs `configseal key cert`.
    .EXAMPLE
    Export-ConfigSealCertificate Host web1.cer
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.Export')]
    param(
        # The name of the key container. Keys may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipelineByPropertyName)] [string] $Name,
        # The file to write. Default: none; the result has a Content property instead.
        [Parameter(Position = 1)] [object] $OutFile,
        # Overwrite a file that holds another private key.
        [switch] $Force,
        # Use the current user's key store. Default: the machine's key store.
        [Parameter(ValueFromPipelineByPropertyName)] [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [Parameter(ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        Invoke-KeyChange $PSCmdlet cert $Name 'Export a certificate' { param($result) ConvertTo-KeyObject $PSCmdlet $result Export }
    }
}
