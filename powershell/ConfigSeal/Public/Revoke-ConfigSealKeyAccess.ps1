function Revoke-ConfigSealKeyAccess {
    <#
    .SYNOPSIS
    Removes the access of accounts to a key container.
    .DESCRIPTION
    An account that had none is returned with Changed set to false. Runs `configseal key revoke`.
    .EXAMPLE
    Revoke-ConfigSealKeyAccess Farm 'IIS APPPOOL\Shop'
    #>
    [CmdletBinding(SupportsShouldProcess, PositionalBinding = $false)]
    [OutputType('ConfigSeal.Grant')]
    param(
        # The name of the key container. Keys and grants may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipelineByPropertyName)] [string] $Name,
        # Such as 'IIS APPPOOL\Shop' or a SID; on Linux a user or group:NAME.
        [Parameter(Mandatory, Position = 1, ValueFromPipelineByPropertyName)] [string[]] $Account,
        # Use the current user's key store. Default: the machine's key store.
        [Parameter(ValueFromPipelineByPropertyName)] [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [Parameter(ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        foreach ($one in $Account) {
            Invoke-KeyChange $PSCmdlet revoke $Name, $one "Revoke $one" { param($result) ConvertTo-GrantObject $PSCmdlet $Name $one $result.Changed }
        }
    }
}
