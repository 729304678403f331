# Runs the commands that change something, under -WhatIf and -Confirm.

# A module does not see its caller's variables, so `deploy.ps1 -WhatIf` would otherwise make real changes.
function Test-WhatIf($Cmdlet) {
    $given = $Cmdlet.MyInvocation.BoundParameters
    if ($given.ContainsKey('WhatIf')) { [bool] $given['WhatIf'] } else { [bool] $Cmdlet.GetVariableValue('WhatIfPreference') }
}

function Confirm-Change($Cmdlet, [string] $Target, [string] $Action) {
    $WhatIfPreference = Test-WhatIf $Cmdlet
    if (-not $Cmdlet.MyInvocation.BoundParameters.ContainsKey('Confirm')) { $ConfirmPreference = $Cmdlet.GetVariableValue('ConfirmPreference') }
    $Cmdlet.ShouldProcess($Target, $Action) -and -not $WhatIfPreference
}

# All the files go into one run. -WhatIf is a dry run, so it reports the real changes and the real errors.
function Invoke-FileChange($Cmdlet, [string[]] $Command, $Paths, [string] $Action, [string[]] $Operands = @(), $Stdin) {
    if (-not (Test-HasFiles $Cmdlet $Paths)) { return }
    $files = @(Resolve-PathList $Cmdlet $Paths)
    $sites = $Cmdlet.MyInvocation.BoundParameters['Site']
    $target = if ($files) { $files -join ', ' } elseif ($sites) { "IIS site $($sites -join ', ')" } else { 'every IIS site' }
    $isDryRun = Test-WhatIf $Cmdlet
    if ($isDryRun) { $Command += '--dry-run' } elseif (-not (Confirm-Change $Cmdlet $target $Action)) { return }

    $run = Invoke-ConfigSeal $Cmdlet $Command ($files + $Operands) $Stdin
    foreach ($file in $run.Data.Files) {
        if ($file.Skipped) { $Cmdlet.WriteVerbose("$($file.File): $($file.Skipped)") }
        if (-not $isDryRun) {
            Add-TypeName $file.Values ValueChange
            Add-TypeName $file.Sections SectionChange
            continue
        }
        foreach ($change in @($file.Values) + @($file.Sections)) {
            $what = @($change.Location, $change.Section, $change.Name).Where({ $_ }) -join '/'
            if ($change.Changed) { $null = Confirm-Change $Cmdlet "$what in $($change.File)" $Action }
        }
    }
    foreach ($path in $run.Data.StillNeedOldKey) { $run.Warnings.Add("$path was not rotated, and may still need the old key") }
    Write-RunProblem $Cmdlet $run
}

# $Output gets the result of a run that succeeded, and returns the command's objects.
function Invoke-KeyChange($Cmdlet, [string[]] $Command, [string[]] $Operands, [string] $Action, [scriptblock] $Output, $Stdin) {
    if (-not (Confirm-Change $Cmdlet "container $($Operands[0])" $Action)) { return }
    $run = Invoke-ConfigSeal $Cmdlet (@('key') + $Command) $Operands $Stdin
    if ($run.Ok -and $Output) { & $Output $run.Data }
    Write-RunProblem $Cmdlet $run
}
