function Get-ConfigSealKey {
    <#
    .SYNOPSIS
    Lists the containers, or shows one and who has access to it.
    .DESCRIPTION
    It never returns the key itself. Runs `configseal key list` or `key show`.
    .EXAMPLE
    (Get-ConfigSealKey Farm).Access
    #>
    [CmdletBinding(PositionalBinding = $false)]
    [OutputType('ConfigSeal.Key')]
    param(
        # The container. Without it, all are listed.
        [Parameter(Position = 0)] [ValidateNotNullOrEmpty()] [string] $Name,
        # Use the current user's key store. Default: the machine's key store, and for a list both.
        [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    $run = if ($Name) { Invoke-ConfigSeal $PSCmdlet key, show $Name } else { Invoke-ConfigSeal $PSCmdlet key, list }
    Add-TypeName $run.Data Key
    Write-RunProblem $PSCmdlet $run
}
