function Get-ConfigSealKey {
    <#
    .SYNOPSIS
    Lists the containers, with their age and who has access, or shows one.
    .DESCRIPTION
    It never returns the key itself. Created is empty if the age is unknown, as for an imported key.
    Runs `configseal key list` or `key show`.
    .EXAMPLE
    (Get-ConfigSealKey Farm).Access
    .EXAMPLE
    Get-ConfigSealKey | Export-Csv keys.csv -NoTypeInformation
    #>
    [CmdletBinding(PositionalBinding = $false)]
    [OutputType('ConfigSeal.Key')]
    param(
        # The name of the key container. Keys may be piped in. Default: list all containers.
        [Parameter(Position = 0, ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Name,
        # Use the current user's key store. Default: the machine's key store, and for a list both.
        [Parameter(ValueFromPipelineByPropertyName)] [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [Parameter(ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        $run = if ($Name) { Invoke-ConfigSeal $PSCmdlet key, show $Name } else { Invoke-ConfigSeal $PSCmdlet key, list }
        Add-TypeName (Add-KeyStore $PSCmdlet $run.Data) Key
        Write-RunProblem $PSCmdlet $run
    }
}
