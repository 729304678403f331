function Get-ConfigSealKey {
    <#
    .SYNOPSIS
    Lists the containers, or shows one with who has Access to it.
    .DESCRIPTION
    It gives facts, never a key. Runs `configseal key list` or `key show`.
    .EXAMPLE
    (Get-ConfigSealKey Farm).Access
    #>
    [CmdletBinding(PositionalBinding = $false)]
    [OutputType('ConfigSeal.Key')]
    param(
        # The container. Without it, all are listed.
        [Parameter(Position = 0)] [ValidateNotNullOrEmpty()] [string] $Name,
        # Use your own store instead of the machine's.
        [switch] $User,
        # The CryptoAPI provider, on Windows.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    $run = if ($Name) { Invoke-ConfigSeal $PSCmdlet key, show $Name } else { Invoke-ConfigSeal $PSCmdlet key, list }
    Add-TypeName $run.Data Key
    Write-Problems $PSCmdlet $run
}
