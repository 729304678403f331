# Installs the zip from release\ as the README says, and checks what Windows makes of the program.
. "$PSScriptRoot\common.ps1"
$version = (Get-Content -Raw "$repository\package.json" | ConvertFrom-Json).version
$name = "configseal-$version-win-x64.zip"
$zip = "$repository\release\$name"
$folder = "$env:ProgramFiles\configseal"

$hash = (Get-FileHash -Algorithm SHA256 $zip).Hash.ToLowerInvariant()
Assert (@(Get-Content "$repository\release\SHA256SUMS") -ccontains "$hash  $name") 'SHA256SUMS lists the zip'
Expand-Archive $zip $folder -Force
$env:CONFIGSEAL_EXE = "$folder\configseal.exe"

Invoke-OnWindows 'the version resource and the signature' {
    $info = (Get-Item $env:CONFIGSEAL_EXE).VersionInfo
    Assert ($info.ProductName -ceq 'configseal' -and $info.ProductVersion -eq $version) 'it has its own name and version'
    Assert ((Get-AuthenticodeSignature $env:CONFIGSEAL_EXE).Status -eq 'NotSigned') 'it has no broken signature'
}
Assert ((ours '--version').Trim() -eq $version) 'it starts'
Assert (Test-Path "$folder\powershell\ConfigSeal\ConfigSeal.psd1") 'the module is beside it'

# For the workflow's later steps. Windows PowerShell's own cmdlets would write UTF-16 or a byte order mark.
if ($env:GITHUB_ENV) { [IO.File]::AppendAllText($env:GITHUB_ENV, "CONFIGSEAL_EXE=$env:CONFIGSEAL_EXE`n") }
