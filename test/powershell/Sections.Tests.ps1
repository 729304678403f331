BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'Sections and paths' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'encrypts, lists and decrypts back to the same text, with no error record' {
        $before = Read-Text site/web.config
        $null = New-ConfigSealKey Farm
        $Error.Clear()
        $done = Protect-ConfigSealSection site -Section appSettings, connectionStrings -Container Farm -Cipher AES256
        $done.Action | Should -Be encrypted, encrypted
        $done[0].PSObject.TypeNames[0] | Should -Be ConfigSeal.SectionChange
        (Get-ConfigSealSection site | Where-Object Protected).Cipher | Should -Be aes256-cbc, aes256-cbc
        (Unprotect-ConfigSealSection site).Changed | Should -Be $true, $true
        Read-Text site/web.config | Should -Match ([regex]::Escape($Connection))
        $key = "$Root/keys/sample-private.xml"
        New-Site other
        $null = Protect-ConfigSealSection other -KeyFile $key -WarningAction SilentlyContinue
        $null = Unprotect-ConfigSealSection other -KeyFile $key -WarningAction SilentlyContinue
        Read-Text other/web.config | Should -BeExactly $before
        $global:Error.Count | Should -Be 0
    }

    It 'takes strings, items, wildcards, drives and odd names' {
        $odd = '-dash', 'br[ack]ets', "caf$([char] 0xE9) & 100%"
        New-Site ($odd + 'w1' + 'w2')
        $null = New-PSDrive Sites FileSystem $PWD.ProviderPath
        $paths = $odd + 'w?' + "Sites:/site$([IO.Path]::DirectorySeparatorChar)"
        $files = ($paths | Get-ConfigSealSection | Where-Object Section -eq appSettings).File
        $files | Split-Path | Split-Path -Leaf | Sort-Object | Should -Be ($odd + 'w1', 'w2', 'site' | Sort-Object)
        (Get-ChildItem -Recurse -Filter web.config | Get-ConfigSealSection | Where-Object Section -eq appSettings).Count | Should -Be 6
        Push-Location Sites:/w1
        try { (Get-ConfigSealSection ../w2)[0].File | Should -BeLike '*w2?web.config' } finally { Pop-Location }
    }

    It 'does nothing for an empty pipeline, and refuses what is no path' {
        @() | Protect-ConfigSealSection | Should -BeNullOrEmpty
        Get-Code { [pscustomobject]@{ File = 'site' } | Unprotect-ConfigSealSection } | Should -Be USAGE
        Get-Code { Get-ConfigSealSection Env:PATH } | Should -Be USAGE
        Get-Code { Protect-ConfigSealSection site -KeyFile $null } | Should -Be USAGE
        Get-Code { Get-ConfigSealSection 'none*' } | Should -Be FILE_NOT_FOUND
    }

    It 'reports a bad file as one error record, and does the rest' {
        Write-Text bad/web.config "<configuration>`n<appSettings>"
        $null = New-ConfigSealKey Farm
        $output = 'bad', 'site' | Protect-ConfigSealSection -Container Farm -ErrorAction Continue 2>&1
        $output.Count | Should -Be 2
        $output[0].Action | Should -Be encrypted
        $output[1].FullyQualifiedErrorId | Should -Be 'XML_MALFORMED,Protect-ConfigSealSection'
        $output[1].CategoryInfo.Category | Should -Be InvalidData
        $output[1].TargetObject | Should -BeLike '*bad?web.config'
        $output[1].Exception.Data['Line'] | Should -Be 2
    }

    It 'follows the error preference of the script that calls it, unless a parameter overrides it' {
        $ErrorActionPreference = 'Continue'
        (Get-ConfigSealSection missing 2>&1).Exception.Data['Code'] | Should -Be FILE_NOT_FOUND
        Get-Code { Get-ConfigSealSection missing -ErrorAction Stop } | Should -Be FILE_NOT_FOUND
        $ErrorActionPreference = 'Stop'
        Get-Code { Get-ConfigSealSection missing } | Should -Be FILE_NOT_FOUND
    }

    It 'changes nothing under -WhatIf, also when a calling script got it' {
        $null = New-ConfigSealKey Farm -Exportable
        $null = Protect-ConfigSealSection site -Container Farm
        $null = New-ConfigSealKey Next
        $before = Read-Text site/web.config
        function Deploy {
            [CmdletBinding(SupportsShouldProcess)] param()
            Protect-ConfigSealSection site -Section appSettings -Container Farm
            Unprotect-ConfigSealSection site
            Invoke-ConfigSealRotation site -To Next
            Set-ConfigSealValue site appSettings Theme light
            Remove-ConfigSealValue site appSettings Theme
            Set-ConfigSealMachineKey site
            New-ConfigSealKey Other
            Import-ConfigSealKey Other "$Root/keys/sample-private.xml"
            Export-ConfigSealKey Farm out.xml
            Export-ConfigSealCertificate Farm out.cer
            Grant-ConfigSealKeyAccess Farm no-such-account
            Revoke-ConfigSealKeyAccess Farm no-such-account
            Remove-ConfigSealKey Farm
        }
        Deploy -WhatIf | Should -BeNullOrEmpty
        Unprotect-ConfigSealSection site -WhatIf | Should -BeNullOrEmpty
        Read-Text site/web.config | Should -BeExactly $before
        (Get-ConfigSealKey).Name | Should -Be Farm, Next
        Test-Path out.* | Should -BeFalse
        Get-Code { Invoke-ConfigSealRotation site -To Missing -WhatIf } | Should -Be KEY_NOT_FOUND
    }

    It 'gives findings as objects, whether none, one or many' {
        Write-Text clean/web.config '<configuration />'
        @(Invoke-ConfigSealAudit clean).Count | Should -Be 0
        (Invoke-ConfigSealAudit site).Rule | Should -Be app-setting-secret, connection-string-secret
        $null = Remove-ConfigSealValue site appSettings PaymentApiKey
        (Invoke-ConfigSealAudit . -Recurse).PSObject.TypeNames[0] | Should -Be ConfigSeal.Finding
        Get-Code { Invoke-ConfigSealAudit missing } | Should -Be FILE_NOT_FOUND
    }

    It 'recovers a site from the copy of a replaced key' {
        $old = New-ConfigSealKey Farm
        $null = Protect-ConfigSealSection site -Container Farm -WarningAction SilentlyContinue
        $null = Import-ConfigSealKey Farm "$Root/keys/sample-private.xml" -Force -WarningAction SilentlyContinue
        Get-Code { Get-ConfigSealValue site connectionStrings Main } | Should -Be DECRYPTION_FAILED
        (Invoke-ConfigSealRotation site -From "Farm.replaced-$($old.Fingerprint)").Container | Should -Be Farm
        (Get-ConfigSealValue site connectionStrings Main -AsPlainText).Value | Should -BeLike 'Server=db;*'
    }

    It 'takes its files from IIS' {
        New-IisServer
        $null = New-ConfigSealKey Farm
        $null = New-ConfigSealKey Next
        (Protect-ConfigSealSection -Site Shop -Container Farm).File | Should -BeLike '*site?web.config'
        (Get-ConfigSealSection -Iis | Where-Object Protected).Site | Should -Be Shop
        (Invoke-ConfigSealRotation -Iis -To Next | Where-Object Changed).Container | Should -Be Next
        $null = Set-ConfigSealMachineKey -Site Shop, Blog -WarningAction SilentlyContinue
        (Compare-ConfigSealMachineKey -Iis).Same | Should -BeTrue
        Get-Code { Get-ConfigSealSection -Site Nope } | Should -Be SITE_NOT_FOUND
    }
}
