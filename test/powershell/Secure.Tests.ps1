BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'Protect-ConfigSealFile' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'creates the container and its backup, and encrypts' {
        $passphrase = New-Secret example
        $before = Read-Text site/web.config
        Get-Code { Protect-ConfigSealFile site -Container Farm -Backup farm.pfx } | Should -Be PASSPHRASE_REQUIRED
        Protect-ConfigSealFile site -Container Farm -Backup farm.pfx -Passphrase $passphrase -WhatIf | Should -BeNullOrEmpty
        Read-Text site/web.config | Should -BeExactly $before
        Test-Path farm.pfx | Should -BeFalse

        $changes = Protect-ConfigSealFile site -Container Farm -Backup farm.pfx -Passphrase $passphrase
        $changes.Section | Should -Be appSettings, connectionStrings
        $changes.Cipher | Should -Be aes256-cbc, aes256-cbc
        (Protect-ConfigSealFile site -Container Farm).Changed | Should -Be $false, $false
        Remove-ConfigSealKey Farm -Confirm:$false
        (Get-ConfigSealValue site connectionStrings Main -KeyFile farm.pfx -Passphrase $passphrase -AsPlainText).Value | Should -Be $Connection
    }

    It 'encrypts what it can, and then fails for a secret that stays readable' {
        Write-Text site/web.config.bak (Read-Text site/web.config)
        $null = New-ConfigSealKey Farm
        $failure = Get-Failure { Protect-ConfigSealFile site -Container Farm }
        $failure.Exception.Data['Code'] | Should -Be app-setting-secret
        $failure.Exception.Message | Should -BeLike '*web.config.bak:*hint: delete this copy*'
        @(Get-ConfigSealSection site | Where-Object Protected).Count | Should -Be 2
    }

    It 'takes its files from IIS, and grants their pool' {
        New-IisServer
        Use-GrantStore {
            param($prefix)
            $null = New-ConfigSealKey "${prefix}Farm"
            $all = Protect-ConfigSealFile -Site Shop -Container "${prefix}Farm" -Verbose 4>&1
            "$all" | Should -BeLike "*Granted * access to container ${prefix}Farm*"
            (Get-ConfigSealSection -Iis | Where-Object Protected).Site | Should -Be Shop, Shop
        }
    }
}
