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

# Changes whole files, all in one run. $Output gets the result, and returns objects in place of the changed sections.
function Invoke-FileChange($Cmdlet, [string[]] $Command, $Inputs, [string] $Action, [scriptblock] $Output) {
    $files = @(Get-TargetFile (Get-Target $Cmdlet $Inputs))
    if ($files -or (Test-FindsFiles $Cmdlet)) { Invoke-Change $Cmdlet $Command $files $Action -Output $Output }
}

# Like Invoke-FileChange, but a piped section changes only that section.
function Invoke-SectionChange($Cmdlet, [string] $Command, $Inputs, [string] $Action) {
    if (Test-FindsFiles $Cmdlet) { return Invoke-Change $Cmdlet $Command @() $Action }
    if (-not $Cmdlet.MyInvocation.BoundParameters['Section'] -and $Inputs.Where({ Test-OwnObject $_ Finding }, 'First').Count) {
        Stop-Command $Cmdlet USAGE 'a finding names a file, but no section' 'add -Section, or follow the Remedy of the finding'
    }
    foreach ($group in Group-SectionTarget $Cmdlet @(Get-Target $Cmdlet $Inputs)) {
        Invoke-Change $Cmdlet (@($Command) + $group.Flags) $group.Files $Action
    }
}

# The findings of the check that ends `secure`. A script must not go on as if every secret were encrypted.
function Add-FindingProblem([hashtable] $Run) {
    foreach ($finding in $Run.Data.Findings) {
        $message = "$($finding.File):$($finding.Line): $($finding.Message)"
        if ($finding.Severity -ne 'error') { $Run.Warnings.Add("$message; $($finding.Remedy)"); continue }
        $Run.Failures.Add(@{ Code = $finding.Rule; Message = $message; File = $finding.File; Line = $finding.Line; Hint = $finding.Remedy })
    }
}

# What -Verify saw. A failure, and each doubt about a site, are in the run already.
function Add-Verification($Cmdlet, [hashtable] $Run) {
    foreach ($one in $Run.Data.Verification.Applications) {
        $Cmdlet.WriteVerbose("$($one.Name): $($one.Outcome) (before: $($one.Before), after: $($one.After)) $($one.Note)".TrimEnd())
    }
    $left = $Run.Data.Verification.NotReached
    if ($left) { $Run.Warnings.Add("not reached, and left as they were: $($left -join ', ')") }
}

# One run that changes configuration files. -WhatIf is a dry run, so it reports the real changes and the real errors.
function Invoke-Change($Cmdlet, [string[]] $Command, [string[]] $Files, [string] $Action, [string[]] $Operands = @(), $Stdin, [scriptblock] $Output) {
    $target = if ($Files) { $Files -join ', ' } else { Format-Reader $Cmdlet }
    $isDryRun = Test-WhatIf $Cmdlet
    if ($isDryRun) { $Command += '--dry-run' } elseif (-not (Confirm-Change $Cmdlet $target $Action)) { return }

    $run = Invoke-ConfigSeal $Cmdlet $Command ($Files + $Operands) $Stdin
    if ($run.Data.Container.Created) {
        $created = $run.Data.Container
        if ($isDryRun) { $null = Confirm-Change $Cmdlet "container $($created.Name)" 'Create' }
        else { $Cmdlet.WriteVerbose("Created container $($created.Name), with its backup in $($created.Backup)") }
    }
    foreach ($file in $run.Data.Files) {
        if ($file.Skipped) { $Cmdlet.WriteVerbose("$($file.File): $($file.Skipped)") }
        foreach ($grant in $file.Grants) {
            if ($isDryRun) { $null = Confirm-Change $Cmdlet "container $($grant.Container)" "Grant $($grant.Account)" }
            else { $Cmdlet.WriteVerbose("Granted $($grant.Account) access to container $($grant.Container)") }
        }
        if (-not $isDryRun) {
            foreach ($name in $file.RestartServices) { $Cmdlet.WriteVerbose("Restart service $name, so that it reads $($file.File)") }
            if ($Output) { continue }
            Add-TypeName $file.Values ValueChange
            Add-TypeName $file.Sections SectionChange
            continue
        }
        foreach ($change in @($file.Values) + @($file.Sections)) {
            $what = @($change.Location, $change.Section, $change.Name).Where({ $_ }) -join '/'
            $login = @($change.Login, $change.Server).Where({ $_ }) -join ' at '
            if ($login) { $what += " ($login)" }
            if ($change.Changed) { $null = Confirm-Change $Cmdlet "$what in $($change.File)" $Action }
        }
    }
    if ($Output -and -not $isDryRun) { & $Output $run.Data }
    foreach ($undo in $run.Data.Undo) { $Cmdlet.WriteVerbose("To undo: $undo") }
    Add-Verification $Cmdlet $run
    Add-FindingProblem $run
    foreach ($path in $run.Data.StillNeedOldKey) { $run.Warnings.Add("$path was not rotated, and may still need the old key") }
    Write-RunProblem $Cmdlet $run
}

# $Output gets the result of a run that succeeded, or that granted some of its accounts, and returns the command's objects.
function Invoke-KeyChange($Cmdlet, [string[]] $Command, [string[]] $Operands, [string] $Action, [scriptblock] $Output, $Stdin) {
    if (-not (Confirm-Change $Cmdlet "container $($Operands[0])" $Action)) { return }
    $run = Invoke-ConfigSeal $Cmdlet (@('key') + $Command) $Operands $Stdin
    if (($run.Ok -or $run.Data.Accounts) -and $Output) { & $Output $run.Data }
    Write-RunProblem $Cmdlet $run
}
