BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'Keys' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'creates, lists and deletes, but keeps a key that is in use' {
        @(Get-ConfigSealKey).Count | Should -Be 0
        $key = New-ConfigSealKey Farm -Size 3072
        $key.Bits | Should -Be 3072
        (Get-ConfigSealKey).Fingerprint | Should -Be $key.Fingerprint
        Get-Code { New-ConfigSealKey Farm } | Should -Be KEY_EXISTS
        New-Site plain
        $null = Protect-ConfigSealSection site -Container Farm
        Get-Code { Remove-ConfigSealKey Farm -IfUnused site, plain -Confirm:$false } | Should -Be KEY_IN_USE
        { Remove-ConfigSealKey Farm -IfUnused @() -Confirm:$false } | Should -Throw '*IfUnused*'
        Remove-ConfigSealKey Farm -IfUnused plain -Confirm:$false | Should -BeNullOrEmpty
        Get-Code { Get-ConfigSealKey Farm } | Should -Be KEY_NOT_FOUND
    }

    It 'keeps a key that an IIS site needs, and checks under -WhatIf too' {
        $null = New-ConfigSealKey Farm
        $null = New-ConfigSealKey Spare
        New-Site plain
        $null = Protect-ConfigSealSection site -Container Farm
        Set-Content host.config '<configuration><system.applicationHost><sites><site name="Shop"><application path="/"><virtualDirectory path="/" physicalPath="site" /></application></site></sites></system.applicationHost></configuration>'
        $env:CONFIGSEAL_APPHOST = (Resolve-Path host.config).ProviderPath
        try {
            Get-Code { Remove-ConfigSealKey Farm -Iis -Confirm:$false } | Should -Be KEY_IN_USE
            Remove-ConfigSealKey Farm -Iis -IfUnused plain -WhatIf 3>&1 | Should -Match 'still needed by'
            Remove-ConfigSealKey Spare -Iis -WhatIf
            (Get-ConfigSealKey).Name | Should -Be Farm, Spare
            Remove-ConfigSealKey Spare -Iis -Confirm:$false
            (Get-ConfigSealKey).Name | Should -Be Farm
        } finally { $env:CONFIGSEAL_APPHOST = $null }
    }

    It 'moves a private key as a SecureString, and as a PFX under a passphrase' {
        $key = New-ConfigSealKey Farm -Exportable
        $content = (Export-ConfigSealKey Farm -Private).Content
        $content | Should -BeOfType securestring
        (Import-ConfigSealKey Copy -Content $content).Fingerprint | Should -Be $key.Fingerprint
        $passphrase = New-Secret "p$([char] 0xE4)ss"
        (Export-ConfigSealKey Farm farm.pfx -Private -Format pfx -Passphrase $passphrase).Protection | Should -Be passphrase
        Test-Path Env:CONFIGSEAL_PASSPHRASE | Should -BeFalse
        Get-Code { Import-ConfigSealKey Pfx farm.pfx -Passphrase (New-Secret wrong) } | Should -Be PASSPHRASE_WRONG
        (Get-Item farm.pfx | Import-ConfigSealKey Pfx -Passphrase $passphrase).Private | Should -BeTrue
    }

    It 'writes no unprotected key when it was given a passphrase' {
        $null = New-ConfigSealKey Farm -Exportable
        Get-Code { Export-ConfigSealKey Farm farm.xml -Private -Passphrase (New-Secret x) } | Should -Be USAGE
        Get-Code { Export-ConfigSealKey Farm farm.pem -Private -Format pem -Passphrase (New-Secret '') } | Should -Be PASSPHRASE_REQUIRED
        Test-Path farm.* | Should -BeFalse
    }

    It 'seals and opens a bundle, and warns of or refuses an unknown sender' {
        $key = New-ConfigSealKey Farm -Exportable
        foreach ($name in 'Host', 'Admin') {
            $null = New-ConfigSealKey $name
            (Export-ConfigSealCertificate $name "$name.cer").Thumbprint | Should -Match '^[0-9A-F]{40}$'
        }
        (Export-ConfigSealKey Farm farm.bundle -Private -SealTo *.cer -SignWith Admin).SealedTo.Count | Should -Be 2
        Get-Code { Import-ConfigSealKey Farm farm.bundle -User -Trust Host.cer } | Should -Be BUNDLE_UNTRUSTED
        $imported = Import-ConfigSealKey Farm farm.bundle -OpenWith Host -WarningVariable warnings -WarningAction SilentlyContinue
        $imported.Fingerprint | Should -Be $key.Fingerprint
        "$warnings" | Should -Match '--trust'
    }

    It 'grants the pools of a site, and revokes and grants an account' {
        New-IisServer
        Use-GrantStore {
            param($prefix)
            $null = New-ConfigSealKey "${prefix}Farm"
            $before = @((Get-ConfigSealKey "${prefix}Farm").Access).Count
            $grant = Grant-ConfigSealKeyAccess "${prefix}Farm" -Site Shop, Blog
            $grant.Changed | Should -BeTrue
            @((Get-ConfigSealKey "${prefix}Farm").Access).Count | Should -Be ($before + 1)
            (Grant-ConfigSealKeyAccess "${prefix}Farm" $grant.Account).Changed | Should -BeFalse
            (Revoke-ConfigSealKeyAccess "${prefix}Farm" $grant.Account, $grant.Account).Changed | Should -Be $true, $false
            Get-Code { Grant-ConfigSealKeyAccess "${prefix}Farm" no-such-account } | Should -Be ACCOUNT_NOT_FOUND
        }
    }
}
