# For the scripts beside it. They need real Windows, Windows PowerShell (for .NET Framework) and an elevated prompt, and
# they change the machine: run them on one that will be thrown away.
# They test the program that CONFIGSEAL_EXE names, or without it, the built checkout.
$ErrorActionPreference = 'Stop'
$ProgressPreference = 'SilentlyContinue'
$repository = (Resolve-Path "$PSScriptRoot\..\..").Path
$regiis = "$env:SystemRoot\Microsoft.NET\Framework64\v4.0.30319\aspnet_regiis.exe"
$secret = 'Password=example-Zq8'

function Invoke-Checked($program, $words) {
    $output = & $program $words | Out-String -Width 4096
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
function Remove-Container { foreach ($name in $args) { & $regiis -pz $name | Out-Null } }

function Test-Readable($folder) { [IO.File]::ReadAllText((Join-Path $folder 'web.config')).Contains($secret) }

# A site with readable secrets, whose provider Farm uses that container.
function Write-Site($folder, $container) {
    $type = 'System.Configuration.RsaProtectedConfigurationProvider, System.Configuration, Version=4.0.0.0, Culture=neutral, PublicKeyToken=b03f5f7f11d50a3a'
    New-Item -ItemType Directory -Force $folder | Out-Null
    [IO.File]::WriteAllText((Join-Path $folder 'web.config'), @"
<configuration>
  <configProtectedData>
    <providers><add name="Farm" type="$type" keyContainerName="$container" useMachineContainer="true" /></providers>
  </configProtectedData>
  <appSettings><add key="ApiKey" value="example-Kd3" /></appSettings>
  <connectionStrings><add name="Main" connectionString="$secret" /></connectionStrings>
</configuration>
"@)
}
