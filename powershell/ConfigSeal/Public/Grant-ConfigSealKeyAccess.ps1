function Grant-ConfigSealKeyAccess {
    <#
    .SYNOPSIS
    Lets accounts, or those of IIS sites and Windows services, use a container.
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
        # The same for every IIS application that can decrypt.
        [Parameter(Mandatory, ParameterSetName = 'Iis')] [switch] $Iis,
        # Grant the accounts that these Windows services log on as.
        [Parameter(Mandatory, ParameterSetName = 'Service')] [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')]
        [ValidateNotNullOrEmpty()] [string[]] $Service,
        # The same for every service outside Windows' own folder that has a configuration file.
        [Parameter(Mandatory, ParameterSetName = 'Services')] [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')]
        [switch] $Services,
        # Give full control. Default: read access, which is enough to decrypt.
        [switch] $Full,
        # Use the current user's key store. Default: the machine's key store.
        [Parameter(ValueFromPipelineByPropertyName)] [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [Parameter(ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        $output = { param($result) foreach ($grant in @($result.Accounts).Where({ -not $_.Error })) { ConvertTo-GrantObject $PSCmdlet $Name $grant.Account $grant.Changed } }
        if (Test-FindsFiles $PSCmdlet) { Invoke-KeyChange $PSCmdlet grant $Name "Grant the accounts of $(Format-Reader $PSCmdlet)" $output }
        foreach ($one in $Account) { Invoke-KeyChange $PSCmdlet grant $Name, $one "Grant $one" $output }
    }
}
