# Turns configseal's failures into error records.

$script:Categories = [ordered]@{
    '^USAGE$' = 'InvalidArgument'; '_NOT_FOUND$' = 'ObjectNotFound'; '_DENIED$' = 'PermissionDenied'; '_EXISTS$' = 'ResourceExists'
    '^FILE_LOCKED$|_IN_USE$' = 'ResourceBusy'; '_UNTRUSTED$|^PASSPHRASE_|^DECRYPTION_' = 'SecurityError'
    '_INVALID$|_MALFORMED$' = 'InvalidData'; '_UNSUPPORTED$' = 'NotImplemented'; '' = 'InvalidOperation'
}

function New-ErrorRecord($Failure) {
    $message = $Failure.Message
    if ($Failure.Hint) { $message += "$([Environment]::NewLine)hint: $($Failure.Hint)" }
    $exception = [InvalidOperationException]::new($message)
    foreach ($name in 'Code', 'File', 'Line', 'Hint') { $exception.Data[$name] = $Failure.$name }
    $category = $script:Categories[@($script:Categories.Keys).Where({ $Failure.Code -match $_ })[0]]
    [Management.Automation.ErrorRecord]::new($exception, $Failure.Code, $category, $Failure.File)
}

# For an error that stops a command before configseal has run.
function Stop-Command($Cmdlet, [string] $Code, [string] $Message, [string] $Hint) {
    $record = New-ErrorRecord @{ Code = $Code; Message = $Message; Hint = $Hint }
    # ThrowTerminatingError ends only the current statement, and the script goes on. That must not happen with
    # -ErrorAction Stop, or after an audit that did not run. WriteError then ends the script.
    $errorAction = $Cmdlet.MyInvocation.BoundParameters['ErrorAction']
    $isAudit = $Cmdlet.MyInvocation.MyCommand.Noun -like '*ConfigSealAudit'
    if ($errorAction -eq 'Stop' -or ($isAudit -and $null -eq $errorAction)) {
        $ErrorActionPreference = 'Stop'
        $Cmdlet.WriteError($record)
    }
    $Cmdlet.ThrowTerminatingError($record)
}

# Called after the objects have been written, so that -ErrorAction Stop does not hide what was done.
function Write-RunProblem($Cmdlet, [hashtable] $Run) {
    # A module does not see the preferences of the script that calls it. A parameter still overrides these.
    $ErrorActionPreference = $Cmdlet.GetVariableValue('ErrorActionPreference')
    $WarningPreference = $Cmdlet.GetVariableValue('WarningPreference')
    foreach ($warning in $Run.Warnings) { $Cmdlet.WriteWarning($warning) }
    foreach ($failure in $Run.Failures) { $Cmdlet.WriteError((New-ErrorRecord $failure)) }
}
