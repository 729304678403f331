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

    It 'generates keys as SecureStrings unless asked' {
        Show-Secret (New-ConfigSealMachineKey).ValidationKey | Should -Match '^[0-9A-F]{64,}$'
        (New-ConfigSealMachineKey -AsPlainText).DecryptionKey | Should -Match '^[0-9A-F]{48,}$'
    }
}
