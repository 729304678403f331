function Remove-ConfigSealKey {
    <#
    .SYNOPSIS
    Deletes a container for good.
    .DESCRIPTION
    What only its key opens is lost, so it asks first, unless -Confirm:$false is given. Runs `configseal key delete`.
    .EXAMPLE
    Remove-ConfigSealKey Farm2026 -IfUnused sites -Confirm:$false
    #>
    [CmdletBinding(SupportsShouldProcess, ConfirmImpact = 'High', PositionalBinding = $false)]
    param(
        # The container.
        [Parameter(Mandatory, Position = 0)] [string] $Name,
        # Keep it while anything at or below these paths needs it, or cannot be read.
        [ValidateNotNullOrEmpty()] [object[]] $IfUnused,
        # Use your own store instead of the machine's.
        [switch] $User,
        # The CryptoAPI provider, on Windows.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    Invoke-KeyChange $PSCmdlet delete $Name 'Delete for good'
}
