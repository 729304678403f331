BeforeAll {
    . "$PSScriptRoot/Support.ps1"

    # $Action gets the port of a loopback server, which answers 500 while the file has ciphertext.
    function Use-WebServer([string] $File, [scriptblock] $Action) {
        $info = [Diagnostics.ProcessStartInfo]::new('node', "`"$Root/test/support/site-process.cjs`" `"$(Join-Path $PWD.ProviderPath $File)`" EncryptedData")
        $info.UseShellExecute = $false
        $info.RedirectStandardOutput = $true
        $server = [Diagnostics.Process]::Start($info)
        try { & $Action $server.StandardOutput.ReadLine() } finally { $server.Kill(); $server.WaitForExit() }
    }
}

Describe 'The options that commands share' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'are on every command whose configseal command has them' {
        $commands = @(Get-Command -Module ConfigSeal)
        $having = { param($name) $commands.Where({ $_.Parameters.ContainsKey($name) }).Name }
        $writers = $commands.Where({ $_.Parameters.ContainsKey('LiteralPath') -and $_.Parameters.ContainsKey('WhatIf') -and $_.Noun -notmatch 'SealKey|Certificate' }).Name
        $searchers = & $having Recurse
        $writers.Count | Should -Be 9
        foreach ($name in 'Strict', 'VerifyUrl', 'VerifyTimeout') { & $having $name | Should -Be $writers }
        & $having Exclude | Should -Be $searchers
        & $having Verify | Should -Be $writers.Where({ $_ -in $searchers })
    }

    It '-Exclude leaves a folder out' {
        New-Site old
        $null = New-ConfigSealKey Farm
        (Protect-ConfigSealSection . -Recurse -Container Farm -Exclude old).File | Should -BeLike '*site*web.config'
        Read-Text old/web.config | Should -BeLike "*$Connection*"
    }

    It '-Strict turns a warning into an error, and changes nothing' {
        $before = Read-Text site/web.config
        Get-Code { Set-ConfigSealValue site appSettings PaymentApiKey '$(PaymentApiKey)' -Encrypt -Strict -WarningAction Ignore } | Should -Be STRICT_WARNING
        Read-Text site/web.config | Should -BeExactly $before
    }

    It '-Grant gives the pool the key of a machineKey' {
        New-IisServer
        Use-GrantStore {
            param($prefix)
            $null = New-ConfigSealKey "${prefix}Farm"
            $null = New-ConfigSealKey "${prefix}Host"
            $all = Set-ConfigSealMachineKey -Site Shop -Encrypt -Container "${prefix}Farm" -Grant -Verbose -WarningAction Ignore 4>&1
            "$all" | Should -BeLike "*Granted * access to container ${prefix}Farm*"
            $null = Set-ConfigSealMachineKey -Site Blog -WarningAction Ignore
            $all = Update-ConfigSealMachineKey -Site Blog -Backup keys -Encrypt -Container "${prefix}Host" -Grant -Verbose -WarningAction Ignore 4>&1
            "$all" | Should -BeLike "*Granted * access to container ${prefix}Host*"
        }
    }

    It '-Verify and -VerifyUrl put back a site that fails' {
        New-IisServer
        $null = New-ConfigSealKey Farm
        $before = Read-Text site/web.config
        Use-WebServer site/web.config {
            param($port)
            $binding = "<bindings><binding protocol='http' bindingInformation='127.0.0.1:${port}:' /></bindings>"
            Write-Text iis/applicationHost.config (Read-Text iis/applicationHost.config).Replace("<site name='Shop'>", "<site name='Shop'>$binding")
            $all = Protect-ConfigSealSection -Site Shop, Blog -Container Farm -Verify -VerifyTimeout 30 -Verbose -ErrorAction Continue *>&1
            "$all" | Should -BeLike '*Shop: failed (before: 200, after: 500)*not reached*Blog*Shop recovered*--exclude Shop*'
            Get-Code { Protect-ConfigSealSection site -Container Farm -VerifyUrl "http://127.0.0.1:$port/" -WarningAction Ignore } | Should -Be SITE_FAILED
        }
        Read-Text site/web.config | Should -BeExactly $before
    }
}
