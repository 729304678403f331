# One run of configseal, with its data, warnings and failures separated.

function Read-Log([hashtable] $Run) {
    foreach ($line in $Run.Err -split '\r?\n') {
        if ($line -match '^\{"(warning|error)":.*\}$') {
            $entry = ConvertFrom-ResultJson $line
            if ($entry.Error) { $Run.Failures.Add($entry.Error) } else { $Run.Warnings.Add($entry.Warning) }
        } elseif ($line) { $Run.Warnings.Add($line) }
    }
}

function Read-Result([hashtable] $Run) {
    foreach ($part in @($Run.Data.Files) + $Run.Data) {
        foreach ($warning in $part.Warnings) { $Run.Warnings.Add($warning) }
        if ($part.Error) { $Run.Failures.Add($part.Error) }
    }
}

# -Raw leaves the output unparsed.
function Invoke-ConfigSeal($Cmdlet, [string[]] $Command, [string[]] $Operands, [IO.MemoryStream] $Stdin, [switch] $Raw) {
    $run = Invoke-Program $Cmdlet @(Get-ArgumentList $Cmdlet $Command $Operands) $Stdin
    $run.Warnings = [Collections.Generic.List[string]]::new()
    $run.Failures = [Collections.Generic.List[object]]::new()
    Read-Log $run
    $isJson = $run.Out -match '(?s)^[\[{"].*[\]}"]\s*\z'
    if ($isJson -and -not $Raw) {
        $run.Data = ConvertFrom-ResultJson $run.Out
        if ($run.Data -isnot [array] -and $run.Data.Ok -is [bool]) { Read-Result $run }
    }
    # Exit 3 is a finding, which is data.
    if ($run.Failures.Count -eq 0 -and -not ($isJson -and $run.ExitCode -in 0, 3)) {
        $run.Failures.Add(@{ Code = 'COMMAND_FAILED'; Message = "configseal ended with exit code $($run.ExitCode) and no complete result" })
    }
    $run.Ok = $run.Failures.Count -eq 0
    $run
}

# Whether configseal finds the files itself, through IIS or the services.
function Test-FindsFiles($Cmdlet) {
    $Cmdlet.ParameterSetName -in 'Iis', 'Site', 'Service', 'Services'
}

# Those sites and services, in words.
function Format-Reader($Cmdlet) {
    $given = $Cmdlet.MyInvocation.BoundParameters
    @(
        if ($given['Iis']) { 'every IIS site' }
        if ($given['Site']) { "IIS site $($given['Site'] -join ', ')" }
        if ($given['Services']) { 'every service' }
        if ($given['Service']) { "service $($given['Service'] -join ', ')" }
    ) -join ' and '
}

# $Adjust may change the run's Data before it is written.
function Invoke-FileQuery($Cmdlet, [string[]] $Command, $Inputs, [string] $Type, [scriptblock] $Adjust) {
    $files = @(Get-TargetFile (Get-Target $Cmdlet $Inputs))
    # An empty pipeline is nothing to do, and not a mistake.
    if (-not $files -and -not (Test-FindsFiles $Cmdlet)) { return }
    $run = Invoke-ConfigSeal $Cmdlet $Command $files
    if ($Adjust) { & $Adjust $run }
    Add-TypeName $run.Data $Type
    Write-RunProblem $Cmdlet $run
}
