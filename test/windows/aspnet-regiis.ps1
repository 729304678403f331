# Both directions against the real aspnet_regiis.exe.
. "$PSScriptRoot\common.ps1"
$work = New-WorkFolder
$site = (New-Item -ItemType Directory "$work\site").FullName
$container = 'ConfigsealInterop'

function Test-BothWays($provider, $what) {
    foreach ($pair in @('ours', 'theirs'), @('theirs', 'ours')) {
        Write-Site $site $container
        & $pair[0] -pef connectionStrings $site -prov $provider | Out-Null
        Assert (-not (Test-Readable $site)) "$($pair[0]) encrypts with $what"
        & $pair[1] -pdf connectionStrings $site | Out-Null
        Assert (Test-Readable $site) "$($pair[1]) decrypts it"
    }
}

try {
    theirs -pc $container | Out-Null
    Test-BothWays Farm 'a non-exportable key that aspnet_regiis made'
    ours -pz $container | Out-Null

    ours -pc $container -exp | Out-Null
    theirs -px $container "$work\theirs.xml" -pri | Out-Null
    ours -px $container "$work\ours.xml" -pri | Out-Null
    Assert ((Read-Text "$work\ours.xml") -ceq (Read-Text "$work\theirs.xml")) 'both export the same XML'
    Invoke-OnWindows 'the ACL of an exported key' {
        $readers = (Get-Acl "$work\ours.xml").Access.IdentityReference.Value
        Assert (-not ($readers -match 'Everyone|\\Users$|Authenticated')) 'the exported key is private'
    }
    theirs -pz $container | Out-Null
    theirs -pi $container "$work\ours.xml" | Out-Null
    Test-BothWays Farm 'our key, imported by aspnet_regiis'
    ours -pz $container | Out-Null
    ours -pi $container "$work\theirs.xml" | Out-Null
    Test-BothWays Farm 'their export, imported by configseal'
    Test-BothWays DataProtectionConfigurationProvider 'DPAPI'

    Write-Text "$site\web.config" "<configuration><connectionStrings><add name='Main' connectionString='$secret' /></connectionStrings></configuration>"
    Invoke-OnWindows 'setting an ACL' {
        Invoke-Checked icacls @("$site\web.config", '/grant', '*S-1-5-20:R') | Out-Null
        $script:acl = (Get-Acl "$site\web.config").Sddl
    }
    ours encrypt $site --container $container --cipher aes256 | Out-Null
    Assert (-not (Test-Readable $site)) 'encrypt declares a provider of its own'
    Invoke-OnWindows 'the ACL of a replaced file' {
        Assert ((Get-Acl "$site\web.config").Sddl -eq $acl) 'a replaced file keeps its ACL'
    }
    theirs -pdf connectionStrings $site | Out-Null
    Assert (Test-Readable $site) '.NET accepts our provider declaration and AES'

    $account = 'NT AUTHORITY\NETWORK SERVICE'
    Invoke-OnWindows 'grants by aspnet_regiis' {
        foreach ($pair in @('ours', 'theirs'), @('theirs', 'ours')) {
            & $pair[0] -pa $container $account | Out-Null
            Assert ((ours key show $container).Contains($account)) "$($pair[0]) grants"
            & $pair[1] -pr $container $account | Out-Null
            Assert (-not (ours key show $container).Contains($account)) "$($pair[1]) revokes"
        }
    }
}
finally {
    Remove-Container $container
    Remove-Item -Recurse -Force $work
}
exit 0
