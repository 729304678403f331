# Real IIS sites, in a 64-bit and a 32-bit pool, read their protected sections, and only after a grant. Installs IIS.
. "$PSScriptRoot\common.ps1"
$appcmd = "$env:SystemRoot\System32\inetsrv\appcmd.exe"
$machineConfig64 = "$env:SystemRoot\Microsoft.NET\Framework64\v4.0.30319\Config\machine.config"
$refused = '(?s)^500 .*Failed to decrypt using provider'
# Wine has one account, and cannot make another.
$user = if ($IsLinux) { [Environment]::UserName } else { 'ConfigsealUser' }
$password = "Aa1-$([guid]::NewGuid())"

# The functions below use $bits, $name, $account, $site and $port, which the loop at the end sets.
function New-Site {
    Write-Site $site ConfigsealFirst
    Write-Text "$site\show.aspx" @'
<%@ Page Language="C#" %>
<%= IntPtr.Size * 8 %> bits: <%= System.Security.Principal.WindowsIdentity.GetCurrent().Name %> reads <%= System.Configuration.ConfigurationManager.ConnectionStrings["Main"].ConnectionString %>
'@
    Copy-Item "$site\show.aspx" "$site\default.aspx"
    Invoke-OnWindows 'adding the site' {
        $is32Bit = "$($bits -eq 32)".ToLowerInvariant()
        Invoke-Checked $appcmd @('add', 'apppool', "/name:$name", '/managedRuntimeVersion:v4.0', "/enable32BitAppOnWin64:$is32Bit") | Out-Null
        Invoke-Checked $appcmd @('add', 'site', "/name:$name", "/physicalPath:$site", "/bindings:http/127.0.0.1:${port}:") | Out-Null
        Invoke-Checked $appcmd @('set', 'app', "$name/", "/applicationPool:$name") | Out-Null
        # IIS_IUSRS for the worker, and IUSR for anonymous requests.
        Invoke-Checked icacls @($site, '/grant', '*S-1-5-32-568:(OI)(CI)RX', '*S-1-5-17:(OI)(CI)RX') | Out-Null
    }
}

# The status and the text, of an error page too.
function Get-Page {
    try { $response = [Net.WebRequest]::Create("http://127.0.0.1:$port/show.aspx").GetResponse() }
    catch [Net.WebException] { $response = $_.Exception.GetBaseException().Response }
    if (-not $response) { return 'no answer' }
    try { "$([int]$response.StatusCode) $((New-Object IO.StreamReader $response.GetResponseStream()).ReadToEnd().Trim())" }
    finally { $response.Close() }
}

# ASP.NET keeps what it has read, errors too, and IIS takes a moment to start another worker.
function Assert-Page($pattern, $what) {
    Invoke-OnWindows "the page: $what" {
        & $appcmd recycle apppool $name | Out-Null
        foreach ($try in 1..30) {
            Start-Sleep -Seconds 2
            $page = Get-Page
            if ($page -match $pattern) { return "ok: $what" }
        }
        throw "Failed: $what`n$page"
    }
}

function Assert-Reader($reader, $what) { Assert-Page ('^200 ' + [regex]::Escape("$bits bits: $reader reads $secret") + '$') $what }

function Test-Grant {
    Assert-Reader $account "the site runs as its $bits-bit pool"
    ours -pc ConfigsealFirst | Out-Null
    ours -pe connectionStrings -app '/' -site $name -prov Farm | Out-Null
    Assert (-not (Test-Readable $site)) '-pe -app finds the site'
    Assert-Page $refused 'the pool cannot open the section without a grant'
    ours -pa ConfigsealFirst $account | Out-Null
    Assert-Reader $account 'the pool reads the protected section'
}

# Nothing recycles the pool here, so configseal meets ASP.NET's own restart.
function Test-Verification {
    $passed = ours rotate '--site' $name '--cipher' aes256 '--verify' '--json' | ConvertFrom-Json
    Assert ($passed.verification.applications[0].outcome -eq 'verified') '--verify finds that the site still answers'

    $before = Read-Text "$site\web.config"
    $lacking = "$repository\keys\sample-public.xml"
    $failed = try { ours rotate '--site' $name '--to-key' $lacking '--verify' '--json' } catch { "$_" }
    Assert ($failed -match '"after": 500' -and $failed -match '"recovered": true') 'with a key that it lacks, the site fails and recovers'
    $failed = try { ours unset $site connectionStrings Main '--verify-url' "http://127.0.0.1:$port/show.aspx" '--json' } catch { "$_" }
    Assert ($failed -match '"after": 500' -and $failed -match '"recovered": true') 'so does a page that loses its connection string'
    Assert ((Read-Text "$site\web.config") -ceq $before) 'the file is as it was'
    Assert ((Get-Page) -match '^200 ') 'and the site answers'
}

# Only the 64-bit machine.config declares a provider for ConfigsealSecond, and a 32-bit pool does not read that file.
function Test-Rotation {
    ours key create ConfigsealSecond | Out-Null
    ours key grant ConfigsealSecond '--site' $name | Out-Null
    ours rotate '--site' $name '--to' ConfigsealSecond '--cipher' aes256 | Out-Null
    ours -pz ConfigsealFirst | Out-Null
    $declares = (Read-Text "$site\web.config").Contains('keyContainerName="ConfigsealSecond"')
    Assert ($declares -eq ($bits -eq 32)) "a provider is declared only if the $bits-bit machine.config has none"
    Assert-Reader $account 'it reads it after a rotation to AES'
    ours -pr ConfigsealSecond $account | Out-Null
    Assert-Page $refused 'and not after the grant is revoked'
    Invoke-OnWindows 'aspnet_regiis -pd -app' {
        theirs -pd connectionStrings -app '/' -site $name | Out-Null
        Assert (Test-Readable $site) 'aspnet_regiis decrypts the same application'
    }
}

function Test-Identity {
    $validation = '<system.webServer><validation validateIntegratedModeConfiguration="false" /></system.webServer>'
    Write-Site $site ConfigsealSecond "<system.web><identity impersonate='true' userName='$user' password='$password' /></system.web>$validation"
    ours key grant ConfigsealSecond '--site' $name | Out-Null
    Assert ((ours key show ConfigsealSecond).Contains("\$user")) 'the grant includes the impersonated account'
    ours encrypt '--site' $name '-s' system.web/identity '-s' connectionStrings '--provider' Farm | Out-Null
    Assert (-not (Test-Readable $site) -and -not (Read-Text "$site\web.config").Contains($password)) 'identity is encrypted'
    Assert-Reader "$env:COMPUTERNAME\$user" 'the site impersonates the account in its encrypted identity'

    Write-Text "$site\web.config" (Read-Text "$site\web.config").Replace($validation, '')
    Assert-Page '(?s)^500 .*500\.19' 'an Integrated pool that validates its configuration rejects an encrypted identity'
    $findings = try { ours check '--site' $name } catch { "$_" }
    Assert ($findings -match 'validateIntegratedModeConfiguration') 'check finds that'
}

Invoke-OnWindows 'installing IIS' {
    Assert (Install-WindowsFeature Web-Server, Web-Asp-Net45).Success 'IIS is installed'
    Start-Service W3SVC
}
$stock = [IO.File]::ReadAllBytes((Resolve-File $machineConfig64))
try {
    $provider = "<add name='Only64' type='$rsaType' keyContainerName='ConfigsealSecond' useMachineContainer='true' />"
    Write-Text $machineConfig64 ((Read-Text $machineConfig64) -replace '<configProtectedData[^>]*>\s*<providers>', "`$0$provider")
    Invoke-OnWindows 'adding an account' {
        New-LocalUser $user -Password (ConvertTo-SecureString $password -AsPlainText -Force) | Out-Null
        # IIS_IUSRS may log on as a batch job, and may compile pages.
        Add-LocalGroupMember -SID 'S-1-5-32-568' -Member $user
    }
    foreach ($bits in 64, 32) {
        $name = "Configseal$bits"
        $account = "IIS APPPOOL\$name"
        $site = "$env:SystemDrive\inetpub\$name"
        $port = 8300 + $bits
        try {
            New-Site
            Test-Grant
            Invoke-OnWindows 'asking the site after a change' { Test-Verification }
            Test-Rotation
            if ($bits -eq 32) { Test-Identity }
        }
        finally {
            Invoke-OnWindows 'deleting the site' {
                & $appcmd delete site $name | Out-Null
                & $appcmd delete apppool $name | Out-Null
            }
            Remove-Container ConfigsealFirst ConfigsealSecond
            Remove-Item -Recurse -Force $site -ErrorAction SilentlyContinue
        }
    }
}
finally {
    [IO.File]::WriteAllBytes((Resolve-File $machineConfig64), $stock)
    Invoke-OnWindows 'deleting the account' { Remove-LocalUser $user -ErrorAction SilentlyContinue }
}
exit 0
