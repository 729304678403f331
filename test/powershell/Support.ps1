# What the tests share. Each runs in a folder of its own, which is PowerShell's location but not the process's.
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'

$Root = (Resolve-Path "$PSScriptRoot/../..").ProviderPath
$Module = Join-Path $Root 'powershell/ConfigSeal'
$OnWindows = [IO.Path]::DirectorySeparatorChar -eq '\'
$Connection = 'Server=db;User Id=shop;Password=example-Zq8'
Import-Module $Module -Force

function Enter-Sandbox {
    $script:Saved = @(Get-ChildItem Env:CONFIGSEAL_*)
    $script:Saved | Where-Object Name -ne CONFIGSEAL_EXE | Remove-Item
    Push-Location (New-Item -ItemType Directory (Join-Path $TestDrive "a b $([IO.Path]::GetRandomFileName())")).FullName
    $env:CONFIGSEAL_KEYSTORE = Join-Path $PWD.ProviderPath store
    New-Site site
}

function Exit-Sandbox {
    Pop-Location
    Remove-Item Env:CONFIGSEAL_*
    foreach ($variable in $script:Saved) { Set-Item "Env:$($variable.Name)" $variable.Value }
}

function Write-Text([string] $Name, [string] $Text) {
    $file = [IO.FileInfo]::new([IO.Path]::Combine($PWD.ProviderPath, $Name))
    $file.Directory.Create()
    [IO.File]::WriteAllText($file.FullName, $Text)
}

function Read-Text([string] $Name) { [IO.File]::ReadAllText([IO.Path]::Combine($PWD.ProviderPath, $Name)) }

function New-Site([string[]] $Names) {
    foreach ($name in $Names) { Write-Text "$name/web.config" (Read-Text "$Root/examples/site/web.config") }
}

function New-Secret([string] $Text) { [Net.NetworkCredential]::new('', $Text).SecurePassword }

function Show-Secret([securestring] $Secret) { [Net.NetworkCredential]::new('', $Secret).Password }

# The error record that ends a script block.
function Get-Failure([scriptblock] $Action) {
    try { $null = & $Action } catch { return $_ }
    throw 'it did not fail'
}

function Get-Code([scriptblock] $Action) { (Get-Failure $Action).Exception.Data['Code'] }

function Get-DocsBlock([string] $Info) {
    [regex]::Match((Read-Text "$Root/docs/reference/powershell.md"), '(?ms)^```' + $Info + '\r?\n(.*?)^```').Groups[1].Value
}

# A server whose sites Shop and Blog are the folders site and blog.
function New-IisServer {
    New-Site blog
    $identity = if ($OnWindows) { 'identityType="NetworkService"' } else { 'identityType="SpecificUser" userName="nobody"' }
    $sites = foreach ($site in @{ Shop = 'site'; Blog = 'blog' }.GetEnumerator()) {
        "<site name='$($site.Name)'><application path='/' applicationPool='Pool'>" +
        "<virtualDirectory path='/' physicalPath='$(Join-Path $PWD.ProviderPath $site.Value)' /></application></site>"
    }
    Write-Text iis/applicationHost.config ("<configuration><system.applicationHost><applicationPools><add name='Pool'>" +
        "<processModel $identity /></add></applicationPools><sites>$sites</sites></system.applicationHost></configuration>")
    $env:CONFIGSEAL_APPHOST = Join-Path $PWD.ProviderPath iis/applicationHost.config
}

# Windows grants only in its own store, so there the containers are real ones, under names that nothing else has.
function Use-GrantStore([scriptblock] $Action) {
    $prefix = "Pester$([guid]::NewGuid().ToString('N').Substring(0, 8))"
    if ($OnWindows) { $env:CONFIGSEAL_KEYSTORE = $null }
    try { & $Action $prefix } finally {
        foreach ($name in 'Farm', 'Host', 'Admin') { Remove-ConfigSealKey "$prefix$name" -Confirm:$false -ErrorAction SilentlyContinue }
    }
}
