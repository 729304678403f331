# The list of key containers, and real providers behind bundles and PFX files.
. "$PSScriptRoot\common.ps1"
$work = New-WorkFolder
$site = "$work\site"

# Each as SCOPE/NAME.
function Get-Container {
    # Windows PowerShell passes a JSON array on as one object, unless it is first put in a variable.
    $containers = ours key list '--json' @args | ConvertFrom-Json
    $containers | ForEach-Object { "$($_.scope)/$($_.name)" }
}

try {
    theirs -pc ConfigsealTheirs | Out-Null
    ours key create ConfigsealHost | Out-Null
    ours key create ConfigsealMine '--user' | Out-Null
    $all = @(Get-Container)
    Invoke-OnWindows 'the list of machine containers' {
        Assert ($all -contains 'machine/ConfigsealTheirs' -and $all -contains 'machine/ConfigsealHost') 'machine containers are listed'
    }
    Assert ($all -contains 'user/ConfigsealMine' -and $all -notcontains 'machine/ConfigsealMine') "a user's container is listed as the user's"
    $user = @(Get-Container '--user')
    Assert ($user -contains 'user/ConfigsealMine' -and -not ($user -match '^machine/|ConfigsealHost')) '--user lists no machine container'

    ours key create ConfigsealSource '--exportable' | Out-Null
    ours key cert ConfigsealHost '--output' "$work\host.cer" | Out-Null
    ours key export ConfigsealSource '--private' '--seal-to' "$work\host.cer" '--sign-with' ConfigsealHost '--output' "$work\farm.bundle" | Out-Null
    ours key import ConfigsealDelivered "$work\farm.bundle" '--open-with' ConfigsealHost '--trust' "$work\host.cer" | Out-Null
    Write-Site $site ConfigsealSource
    theirs -pef connectionStrings $site -prov Farm | Out-Null
    Write-Text "$site\web.config" (Read-Text "$site\web.config").Replace('ConfigsealSource', 'ConfigsealDelivered')
    Assert (-not (Test-Readable $site)) 'aspnet_regiis encrypts with the key that was sealed'
    theirs -pdf connectionStrings $site | Out-Null
    Assert (Test-Readable $site) 'and decrypts with the key from the bundle'

    $env:CONFIGSEAL_PASSPHRASE = 'example-phrase'
    ours key export ConfigsealSource '--private' '--format' pfx '--output' "$work\farm.pfx" | Out-Null
    $certificate = New-Object Security.Cryptography.X509Certificates.X509Certificate2 (Resolve-File "$work\farm.pfx"), $env:CONFIGSEAL_PASSPHRASE
    Assert $certificate.HasPrivateKey '.NET opens an exported PFX'
    Invoke-OnWindows 'the provider of an imported PFX' {
        # .NET Framework has no PrivateKey for a key in CNG.
        $provider = $certificate.PrivateKey.CspKeyContainerInfo.ProviderName
        Assert ($provider -eq 'Microsoft Enhanced RSA and AES Cryptographic Provider') 'its key is imported into CryptoAPI'
    }
    $certificate.Reset()
}
finally {
    $env:CONFIGSEAL_PASSPHRASE = $null
    Remove-Container ConfigsealTheirs ConfigsealHost ConfigsealSource ConfigsealDelivered
    Invoke-Program $regiis @('-pz', 'ConfigsealMine', '-pku') | Out-Null
    Remove-Item -Recurse -Force $work
}
exit 0
