function Export-ConfigSealCertificate {
    <#
    .SYNOPSIS
    Makes a self-signed certificate for a container.
    .DESCRIPTION
    It is public. Bundles are sealed to it, or their signature is checked with it. Runs `configseal key cert`.
    .EXAMPLE
    Export-ConfigSealCertificate Host web1.cer
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.Export')]
    param(
        # The container.
        [Parameter(Mandatory, Position = 0)] [string] $Name,
        # The file to write. Without it, the result has the Content.
        [Parameter(Position = 1)] [object] $OutFile,
        # Overwrite a file that holds another private key.
        [switch] $Force,
        # Use your own store instead of the machine's.
        [switch] $User,
        # The CryptoAPI provider, on Windows.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    Invoke-KeyChange $PSCmdlet cert $Name 'Export a certificate' { param($result) ConvertTo-KeyObject $result Export }
}
