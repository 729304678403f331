# Runs the Pester tests, and exits with 1 unless all passed. CONFIGSEAL_EXE chooses the program; by default it is this checkout's build.
param(
    # Pester 5, by name or by the path of its manifest.
    [string] $Pester = 'Pester',
    [string[]] $Path
)
$ErrorActionPreference = 'Stop'
Import-Module $Pester -MinimumVersion 5.0 -MaximumVersion 5.99

$configuration = New-PesterConfiguration
$configuration.Run.Path = if ($Path) { $Path } else { $PSScriptRoot }
$configuration.Run.PassThru = $true
$configuration.Output.Verbosity = 'Detailed'
$configuration.TestRegistry.Enabled = $false
$result = Invoke-Pester -Configuration $configuration
"Pester: $($result.PassedCount) passed, $($result.FailedCount) failed, $($result.SkippedCount) skipped"
exit [int] ($result.Result -ne 'Passed' -or $result.PassedCount -eq 0)
