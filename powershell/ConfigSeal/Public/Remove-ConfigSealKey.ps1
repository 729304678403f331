function Remove-ConfigSealKey {
    <#
    .SYNOPSIS
    Deletes a key container permanently.
    .DESCRIPTION
    Without a backup of the key, the sections that were encrypted with it are lost. It asks first, unless you give
    -Confirm:$false. Runs `configseal key delete`.
    .EXAMPLE
    Remove-ConfigSealKey Farm2026 -IfUnused sites -Confirm:$false
    #>
    [CmdletBinding(SupportsShouldProcess, ConfirmImpact = 'High', PositionalBinding = $false)]
    param(
        # The name of the key container. Keys may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipelineByPropertyName)] [string] $Name,
        # Keep the container if a file at or below these paths needs it, or cannot be read. Default: delete without checking.
        [ValidateNotNullOrEmpty()] [object[]] $IfUnused,
        # Use the current user's key store. Default: the machine's key store.
        [Parameter(ValueFromPipelineByPropertyName)] [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [Parameter(ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        Invoke-KeyChange $PSCmdlet delete $Name 'Delete permanently'
    }
}
