function Grant-ConfigSealKeyAccess {
    <#
    .SYNOPSIS
    Lets accounts, or the pools of IIS sites, use a container.
    .DESCRIPTION
    An account that has access already is returned with Changed set to false. Runs `configseal key grant`.
    .EXAMPLE
    Grant-ConfigSealKeyAccess Farm -Site Shop
    .EXAMPLE
    Import-ConfigSealKey Farm farm.xml | Grant-ConfigSealKeyAccess -Account 'IIS APPPOOL\Shop'
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'Account', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Grant')]
    param(
        # The name of the key container. Keys may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipelineByPropertyName)] [string] $Name,
        # Such as 'IIS APPPOOL\Shop' or a SID; on Linux a user or group:NAME.
        [Parameter(Mandatory, Position = 1, ParameterSetName = 'Account')] [string[]] $Account,
        # Grant the accounts that these IIS sites run as: their pools, "Connect as" and <identity>.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # The same for every IIS application that runs .NET Framework.
        [Parameter(Mandatory, ParameterSetName = 'Iis')] [switch] $Iis,
        # Give full control. Default: read access, which is enough to decrypt.
        [switch] $Full,
        # Use the current user's key store. Default: the machine's key store.
        [Parameter(ValueFromPipelineByPropertyName)] [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [Parameter(ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        $output = { param($result) foreach ($grant in @($result.Accounts).Where({ -not $_.Error })) { ConvertTo-GrantObject $PSCmdlet $Name $grant.Account $grant.Changed } }
        if ($Site) { Invoke-KeyChange $PSCmdlet grant $Name "Grant the pools of $($Site -join ', ')" $output }
        if ($Iis) { Invoke-KeyChange $PSCmdlet grant $Name 'Grant the accounts of every IIS site' $output }
        foreach ($one in $Account) { Invoke-KeyChange $PSCmdlet grant $Name, $one "Grant $one" $output }
    }
}
