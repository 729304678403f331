function Revoke-ConfigSealKeyAccess {
    <#
    .SYNOPSIS
    Takes away the grants of accounts on a container.
    .DESCRIPTION
    An account that had none comes out with Changed false. Runs `configseal key revoke`.
    .EXAMPLE
    Revoke-ConfigSealKeyAccess Farm 'IIS APPPOOL\Shop'
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.Grant')]
    param(
        # The container.
        [Parameter(Mandatory, Position = 0)] [string] $Name,
        # Such as 'IIS APPPOOL\Shop' or a SID; on Linux a user or group:NAME.
        [Parameter(Mandatory, Position = 1)] [string[]] $Account,
        # Use your own store instead of the machine's.
        [switch] $User,
        # The CryptoAPI provider, on Windows.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    foreach ($one in $Account) {
        Invoke-KeyChange $PSCmdlet revoke $Name, $one "Revoke $one" { param($result) ConvertTo-GrantObject $Name $one $result.Changed }
    }
}
