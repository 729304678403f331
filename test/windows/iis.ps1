# A real IIS site reads its protected section as its pool's account, and only after a grant. Installs IIS.
. "$PSScriptRoot\common.ps1"
$name = 'ConfigsealSite'
$account = "IIS APPPOOL\$name"
$site = "$env:SystemDrive\inetpub\$name"
$address = 'http://127.0.0.1:8391'
$appcmd = "$env:SystemRoot\System32\inetsrv\appcmd.exe"

function Write-Page($folder) {
    [IO.File]::WriteAllText("$folder\show.aspx", @'
<%@ Page Language="C#" %>
<%= System.Security.Principal.WindowsIdentity.GetCurrent().Name %> reads <%= System.Configuration.ConfigurationManager.ConnectionStrings["Main"].ConnectionString %>
'@)
}

# The status and the text, of an error page too.
function Get-Page {
    try { $response = [Net.WebRequest]::Create("$address/show.aspx").GetResponse() }
    catch [Net.WebException] { $response = $_.Exception.GetBaseException().Response }
    if (-not $response) { return 'no answer' }
    try { "$([int]$response.StatusCode) $((New-Object IO.StreamReader $response.GetResponseStream()).ReadToEnd().Trim())" }
    finally { $response.Close() }
}

# ASP.NET keeps what it has read, errors too, and IIS takes a moment to start another worker.
function Assert-Page($pattern, $what) {
    & $appcmd recycle apppool $name | Out-Null
    foreach ($try in 1..30) {
        Start-Sleep -Seconds 2
        $page = Get-Page
        if ($page -match $pattern) { return "ok: $what" }
    }
    throw "Failed: $what`n$page"
}
$reads = '^200 ' + [regex]::Escape("$account reads $secret") + '$'
$refused = '(?s)^500 .*Failed to decrypt using provider'

Assert (Install-WindowsFeature Web-Server, Web-Asp-Net45).Success 'IIS is installed'
Start-Service W3SVC
try {
    Write-Site $site ConfigsealFirst
    Write-Page $site
    Invoke-Checked $appcmd @('add', 'apppool', "/name:$name", '/managedRuntimeVersion:v4.0') | Out-Null
    Invoke-Checked $appcmd @('add', 'site', "/name:$name", "/physicalPath:$site", '/bindings:http/127.0.0.1:8391:') | Out-Null
    Invoke-Checked $appcmd @('set', 'app', "$name/", "/applicationPool:$name") | Out-Null
    # IIS_IUSRS for the worker, and IUSR for anonymous requests.
    Invoke-Checked icacls @($site, '/grant', '*S-1-5-32-568:(OI)(CI)RX', '*S-1-5-17:(OI)(CI)RX') | Out-Null
    Assert-Page $reads 'the site runs as its pool'

    ours -pc ConfigsealFirst | Out-Null
    ours -pe connectionStrings -app '/' -site $name -prov Farm | Out-Null
    Assert (-not (Test-Readable $site)) '-pe -app finds the site'
    Assert-Page $refused 'the pool cannot open the section without a grant'
    ours -pa ConfigsealFirst $account | Out-Null
    Assert-Page $reads 'the pool reads the protected section'

    ours key create ConfigsealSecond | Out-Null
    ours key grant ConfigsealSecond '--site' $name | Out-Null
    ours rotate '--site' $name '--to' ConfigsealSecond '--cipher' aes256 | Out-Null
    ours -pz ConfigsealFirst | Out-Null
    Assert-Page $reads 'it reads it after a rotation to AES'
    ours -pr ConfigsealSecond $account | Out-Null
    Assert-Page $refused 'and not after the grant is revoked'

    theirs -pd connectionStrings -app '/' -site $name | Out-Null
    Assert (Test-Readable $site) 'aspnet_regiis decrypts the same application'
}
finally {
    & $appcmd delete site $name | Out-Null
    & $appcmd delete apppool $name | Out-Null
    Remove-Container ConfigsealFirst ConfigsealSecond
    Remove-Item -Recurse -Force $site -ErrorAction SilentlyContinue
}
exit 0
