function Remove-ConfigSealKey {
    <#
    .SYNOPSIS
    Deletes a key container permanently.
    .DESCRIPTION
    Without a backup of the key, the sections that were encrypted with it are lost. It asks first, unless you give
    -Confirm:$false. With -WhatIf it deletes nothing, and warns if the real command would fail.
    Runs `configseal key delete`.
    .EXAMPLE
    Remove-ConfigSealKey Farm2026 -IfUnused sites -Confirm:$false
    .EXAMPLE
    Remove-ConfigSealKey Farm2026 -Iis -WhatIf
    #>
    [CmdletBinding(SupportsShouldProcess, ConfirmImpact = 'High', PositionalBinding = $false)]
    param(
        # The name of the key container. Keys may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipelineByPropertyName)] [string] $Name,
        # Keep the container if IIS needs it, or if a file at or below these paths needs it or cannot be read. Default: delete without checking.
        [ValidateNotNullOrEmpty()] [object[]] $IfUnused,
        # Like -IfUnused, for every IIS site. Both may be given.
        [switch] $Iis,
        # Use the current user's key store. Default: the machine's key store.
        [Parameter(ValueFromPipelineByPropertyName)] [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [Parameter(ValueFromPipelineByPropertyName)] [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        $command = @('delete'; if ($Iis) { '--if-unused' })
        if (Test-WhatIf $PSCmdlet) {
            $run = Invoke-ConfigSeal $PSCmdlet (@('key') + $command + '--dry-run') $Name
            # Only a warning, because the earlier steps of a script, such as a rotation, have not run either.
            foreach ($failure in $run.Failures) { $run.Warnings.Add($failure.Message) }
            $run.Failures.Clear()
            Write-RunProblem $PSCmdlet $run
            if (-not $run.Ok) { return }
        }
        Invoke-KeyChange $PSCmdlet $command $Name 'Delete permanently'
    }
}
