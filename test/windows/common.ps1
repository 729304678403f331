# For the scripts beside it. They need real Windows, Windows PowerShell (for .NET Framework) and an elevated prompt, and
# they change the machine: run them on one that will be thrown away.
# They test the program that CONFIGSEAL_EXE names, or without it, the built checkout.
# test/interop/windows-runtime.test.ts also runs them in PowerShell 7 on Linux. Programs then start through WINE_LAUNCHER,
# REGIIS_STAND_IN takes the place of aspnet_regiis, and the steps inside Invoke-OnWindows are skipped.
$ErrorActionPreference = 'Stop'
$ProgressPreference = 'SilentlyContinue'
$repository = (Resolve-Path "$PSScriptRoot\..\..").Path
$regiis = "$env:SystemRoot\Microsoft.NET\Framework64\v4.0.30319\aspnet_regiis.exe"
if ($IsLinux) { $regiis = $env:REGIIS_STAND_IN }
$secret = 'Password=example-Zq8'
$rsaType = 'System.Configuration.RsaProtectedConfigurationProvider, System.Configuration, Version=4.0.0.0, Culture=neutral, PublicKeyToken=b03f5f7f11d50a3a'

# A variable that is set in the steps needs `$script:` to outlive them.
function Invoke-OnWindows($what, $steps) { if ($IsLinux) { "skipped: $what" } else { & $steps } }

function Invoke-Program($program, $words) {
    if ($IsLinux) { & $env:WINE_LAUNCHER $program $words } else { & $program $words }
}
function Invoke-Checked($program, $words) {
    $output = Invoke-Program $program $words | Out-String -Width 4096
    if ($LASTEXITCODE -ne 0) { throw "$program $words failed:`n$output" }
    $output
}
function theirs { Invoke-Checked $regiis $args }
function ours {
    if ($env:CONFIGSEAL_EXE) { Invoke-Checked $env:CONFIGSEAL_EXE $args }
    else { Invoke-Checked node (@("$repository\bin\configseal.js") + $args) }
}

function Assert($condition, $what) {
    if (-not $condition) { throw "Failed: $what" }
    "ok: $what"
}

function New-WorkFolder { (New-Item -ItemType Directory (Join-Path $env:TEMP ([guid]::NewGuid()))).FullName }

# It may fail, so a script that ends with it has to say `exit 0`.
function Remove-Container { foreach ($name in $args) { Invoke-Program $regiis @('-pz', $name) | Out-Null } }

# Unlike cmdlets, .NET on Linux does not take a backslash as a separator.
function Resolve-File($path) { $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($path) }
function Read-Text($path) { [IO.File]::ReadAllText((Resolve-File $path)) }
function Write-Text($path, $text) { [IO.File]::WriteAllText((Resolve-File $path), $text) }

function Test-Readable($folder) { (Read-Text "$folder\web.config").Contains($secret) }

# A site with readable secrets, whose provider Farm uses that container. $sections is XML to add.
function Write-Site($folder, $container, $sections) {
    New-Item -ItemType Directory -Force $folder | Out-Null
    Write-Text "$folder\web.config" @"
<configuration>
  <configProtectedData>
    <providers><add name="Farm" type="$rsaType" keyContainerName="$container" useMachineContainer="true" /></providers>
  </configProtectedData>
  <appSettings><add key="ApiKey" value="example-Kd3" /></appSettings>
  <connectionStrings><add name="Main" connectionString="$secret" /></connectionStrings>
  $sections
</configuration>
"@
}
