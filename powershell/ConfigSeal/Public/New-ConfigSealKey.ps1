function New-ConfigSealKey {
    <#
    .SYNOPSIS
    Makes a new RSA key in a container.
    .DESCRIPTION
    It never replaces an existing key. Runs `configseal key create`.
    .EXAMPLE
    New-ConfigSealKey Farm -Exportable
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.Key')]
    param(
        # The name of the key container.
        [Parameter(Mandatory, Position = 0)] [string] $Name,
        # In bits; 2048 by default.
        [int] $Size,
        # Allow the private key to be exported. Default: not exportable.
        [switch] $Exportable,
        # Use the current user's key store. Default: the machine's key store.
        [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    Invoke-KeyChange $PSCmdlet create $Name 'Create' { param($result) ConvertTo-KeyObject $PSCmdlet $result Key }
}
