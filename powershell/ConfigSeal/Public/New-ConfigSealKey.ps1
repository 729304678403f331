function New-ConfigSealKey {
    <#
    .SYNOPSIS
    Makes a new RSA key in a container.
    .DESCRIPTION
    It never replaces one. Runs `configseal key create`.
    .EXAMPLE
    New-ConfigSealKey Farm -Exportable
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.Key')]
    param(
        # The container.
        [Parameter(Mandatory, Position = 0)] [string] $Name,
        # In bits; 2048 by default.
        [int] $Size,
        # Allow the private key to be exported.
        [switch] $Exportable,
        # Use your own store instead of the machine's.
        [switch] $User,
        # The CryptoAPI provider, on Windows.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    Invoke-KeyChange $PSCmdlet create $Name 'Create' { param($result) ConvertTo-KeyObject $result Key }
}
