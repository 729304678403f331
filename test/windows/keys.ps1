# What Wine cannot show of key containers: the machine's list, and real providers behind bundles and PFX files.
. "$PSScriptRoot\common.ps1"
$work = New-WorkFolder
$site = "$work\site"

function Get-ContainerName {
    # Windows PowerShell passes a JSON array on as one object, unless it is first put in a variable.
    $containers = ours key list '--json' @args | ConvertFrom-Json
    $containers | ForEach-Object { $_.name }
}

try {
    theirs -pc ConfigsealTheirs | Out-Null
    ours key create ConfigsealHost | Out-Null
    ours key create ConfigsealMine '--user' | Out-Null
    $machine = @(Get-ContainerName)
    Assert ($machine -contains 'ConfigsealTheirs' -and $machine -contains 'ConfigsealHost') 'machine containers are listed'
    Assert ($machine -notcontains 'ConfigsealMine') "a user's container is not among them"
    $user = @(Get-ContainerName '--user')
    Assert ($user -contains 'ConfigsealMine' -and $user -notcontains 'ConfigsealHost') 'it is in the list of the user'

    ours key create ConfigsealSource '--exportable' | Out-Null
    ours key cert ConfigsealHost '--output' "$work\host.cer" | Out-Null
    ours key export ConfigsealSource '--private' '--seal-to' "$work\host.cer" '--sign-with' ConfigsealHost '--output' "$work\farm.bundle" | Out-Null
    ours key import ConfigsealDelivered "$work\farm.bundle" '--open-with' ConfigsealHost '--trust' "$work\host.cer" | Out-Null
    Write-Site $site ConfigsealSource
    theirs -pef connectionStrings $site -prov Farm | Out-Null
    $sealed = [IO.File]::ReadAllText("$site\web.config")
    [IO.File]::WriteAllText("$site\web.config", $sealed.Replace('ConfigsealSource', 'ConfigsealDelivered'))
    Assert (-not (Test-Readable $site)) 'aspnet_regiis encrypts with the key that was sealed'
    theirs -pdf connectionStrings $site | Out-Null
    Assert (Test-Readable $site) 'and decrypts with the key from the bundle'

    $env:CONFIGSEAL_PASSPHRASE = 'example-phrase'
    ours key export ConfigsealSource '--private' '--format' pfx '--output' "$work\farm.pfx" | Out-Null
    $certificate = New-Object Security.Cryptography.X509Certificates.X509Certificate2 "$work\farm.pfx", $env:CONFIGSEAL_PASSPHRASE
    Assert $certificate.HasPrivateKey 'Windows opens an exported PFX'
    $certificate.Reset()
}
finally {
    $env:CONFIGSEAL_PASSPHRASE = $null
    Remove-Container ConfigsealTheirs ConfigsealHost ConfigsealSource ConfigsealDelivered
    & $regiis -pz ConfigsealMine -pku | Out-Null
    Remove-Item -Recurse -Force $work
}
exit 0
