BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'Machine keys' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'gives one key to more piped paths than a command line holds' {
        $names = 1..300 | ForEach-Object { "many/$('x' * 70)$_" }
        New-Site $names
        $folders = Get-ChildItem many
        ($folders.FullName -join ' ').Length | Should -BeGreaterThan 32767
        $done = $folders | Set-ConfigSealMachineKey -WarningAction SilentlyContinue
        $done.Count | Should -Be 300
        $comparison = $folders | Compare-ConfigSealMachineKey
        $comparison.Same | Should -BeTrue
        $comparison.Groups[0].Files.Count | Should -Be 300
    }

    It 'copies a key, replaces one only with -Force, and never calls an unread file the same' {
        New-Site shop
        $null = New-ConfigSealKey Farm
        $null = Set-ConfigSealMachineKey site -Encrypt -Container Farm
        $null = Set-ConfigSealMachineKey shop -Encrypt -Container Farm -Validation HMACSHA512
        (Compare-ConfigSealMachineKey site, shop).Same | Should -BeFalse
        Get-Code { Set-ConfigSealMachineKey shop -From site } | Should -Be MACHINE_KEY_EXISTS
        (Set-ConfigSealMachineKey shop -From site -Force).Action | Should -Contain replaced
        (Compare-ConfigSealMachineKey site, shop).Same | Should -BeTrue
        (Compare-ConfigSealMachineKey site, missing -ErrorAction SilentlyContinue).Same | Should -BeFalse
    }

    It 'replaces keys group by group, and changes nothing with -WhatIf' {
        New-Site shop, hr
        $null = Set-ConfigSealMachineKey site, shop -WarningAction SilentlyContinue
        $null = Set-ConfigSealMachineKey hr -WarningAction SilentlyContinue
        $before = Read-Text site/web.config
        Update-ConfigSealMachineKey site, shop, hr -Backup keys -WhatIf -WarningVariable warnings -WarningAction SilentlyContinue | Should -BeNullOrEmpty
        "$warnings" | Should -Match 'share a machineKey'
        (Read-Text site/web.config), (Test-Path keys) | Should -Be $before, $false
        Get-Code { Update-ConfigSealMachineKey site -Backup site/keys } | Should -Be USAGE

        $groups = 'site', 'shop', 'hr' | Update-ConfigSealMachineKey -Backup keys -WarningAction SilentlyContinue
        $groups | ForEach-Object { $_.Rotated, $_.Applications.Count } | Should -Be $true, 2, $true, 1
        Read-Text site/web.config | Should -Not -Be $before
        (Compare-ConfigSealMachineKey site, shop).CanShareSignIns | Should -BeTrue
        (Compare-ConfigSealMachineKey site, hr).CanShareSignIns | Should -BeFalse
    }

    It 'generates keys as SecureStrings unless asked' {
        Show-Secret (New-ConfigSealMachineKey).ValidationKey | Should -Match '^[0-9A-F]{64,}$'
        (New-ConfigSealMachineKey -AsPlainText).DecryptionKey | Should -Match '^[0-9A-F]{48,}$'
    }
}

Describe 'The guide to replacing machine keys' {
    BeforeAll {
        function Get-GuideBlock([string] $Name) {
            [regex]::Match((Read-Text "$Root/docs/guides/replace-machine-keys.md"), '(?ms)^```powershell ' + $Name + '\r?\n(.*?)^```').Groups[1].Value
        }
        function Get-Key([string] $Path) { (Get-ConfigSealValue $Path system.web/machineKey validationKey -AsPlainText).Value }
    }
    BeforeEach {
        Enter-Sandbox
        $backup = Join-Path $PWD.ProviderPath 'key backups'
    }
    AfterEach { Exit-Sandbox }

    It 'finds a disclosed key on a server, replaces and encrypts it, repeats that, and goes back' {
        New-IisServer
        $null = New-ConfigSealKey Server
        $null = Set-ConfigSealMachineKey site, blog
        $old = Get-Key site
        $digest = [Security.Cryptography.SHA256]::Create().ComputeHash([Text.Encoding]::ASCII.GetBytes($old))
        Write-Text MachineKeys.csv ([BitConverter]::ToString($digest) -replace '-')
        (& ([scriptblock]::Create((Get-GuideBlock find)))).Rule | Should -Contain disclosed-machine-key
        & ([scriptblock]::Create((Get-GuideBlock preview)))
        Get-Key site | Should -Be $old

        $findings = . ([scriptblock]::Create((Get-GuideBlock server)))
        $findings | Where-Object Rule -like *machine-key | Should -BeNullOrEmpty
        $new = Get-Key site
        $new | Should -Not -Be $old
        Get-Key blog | Should -Be $new

        # The task is not registered here. Its command is run.
        $arguments = & ([scriptblock]::Create(((Get-GuideBlock schedule) -split '\n')[0] + '; $arguments'))
        (Start-Process node "`"$Root/bin/configseal.js`" $arguments --quiet" -Wait -PassThru -NoNewWindow).ExitCode | Should -Be 0
        Get-Key site | Should -Not -BeIn $old, $new

        $null = & ([scriptblock]::Create((Get-GuideBlock back)))
        (Get-Key site), (Get-Key blog) | Should -Be $old, $old
    }

    It 'makes the keys of a farm in one place, and copies them' {
        New-Site sites/shop, web1, web2
        $null = New-ConfigSealKey Farm
        $null = Set-ConfigSealMachineKey sites/shop, web1, web2
        $old = Get-Key web1
        & ([scriptblock]::Create((Get-GuideBlock farm)))
        $copy = (Get-GuideBlock copy) -replace '\\\\(web\d)[^'']+', '$1'
        (& ([scriptblock]::Create($copy)))[-1] | Should -BeTrue
        Get-Key web2 | Should -Be (Get-Key sites/shop)
        Get-Key web2 | Should -Not -Be $old
    }
}
