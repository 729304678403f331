# A batch file with no `call` and no Node on the PATH. This machine plays both of its servers.
. "$PSScriptRoot\common.ps1"
$work = New-WorkFolder
$site = "$work\my site"
$container = 'ConfigsealFarm'
$path = $env:PATH

function Test-Server($server, $steps) {
    $process = Start-Process $env:ComSpec "/d /c .\farm.cmd $server >out.txt 2>err.txt" -WorkingDirectory $work -NoNewWindow -Wait -PassThru
    $out = Read-Text "$work\out.txt"
    $err = Read-Text "$work\err.txt"
    $out + $err
    Assert ($process.ExitCode -eq 0 -and $out.EndsWith("Finished`r`n")) "the $server server gets to the end"
    Assert ([regex]::Matches($out, "Succeeded!`r`n").Count -eq $steps) "its $steps steps succeed"
    Assert ($err -eq '' -and $out -notmatch '(?<!\r)\n') 'standard error is empty, and lines end in CR LF'
}

try {
    $env:PATH = "$(Split-Path $env:CONFIGSEAL_EXE);$env:SystemRoot\System32"
    Write-Site $site $container
    Write-Text "$work\farm.cmd" ((Read-Text "$PSScriptRoot\farm.cmd") -replace '\r?\n', "`r`n")
    Test-Server first 5
    ours -pz $container | Out-Null
    Test-Server second 4
    Assert (-not (Test-Readable $site)) 'connectionStrings is still protected'
    theirs -pdf connectionStrings $site | Out-Null
    Assert (Test-Readable $site) 'aspnet_regiis opens it with the imported key'
}
finally {
    $env:PATH = $path
    Remove-Container $container
    Remove-Item -Recurse -Force $work
}
exit 0
