BeforeAll {
    . "$PSScriptRoot/Support.ps1"

    function Get-Encrypted([string[]] $Path) {
        Get-ConfigSealSection $Path | Where-Object Protected | ForEach-Object {
            "$($_.File | Split-Path | Split-Path -Leaf):$($_.Location):$($_.Section)"
        }
    }

    # A site with a linked file, a <location> and sections that cannot be encrypted.
    function New-LargerSite([string] $Name) {
        Write-Text "$Name/db.config" '<connectionStrings><add name="Main" connectionString="Password=example-Zq8" /></connectionStrings>'
        Write-Text "$Name/web.config" ('<configuration><appSettings><add key="Theme" value="dark" /></appSettings>' +
            '<connectionStrings configSource="db.config" /><system.webServer><handlers /></system.webServer>' +
            '<location path="admin"><appSettings><add key="Theme" value="red" /></appSettings></location></configuration>')
    }
}

Describe 'Objects in a pipeline' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'encrypts and decrypts exactly the piped sections' {
        New-LargerSite a
        New-LargerSite b
        $null = New-ConfigSealKey Farm
        $sections = Get-ConfigSealSection a, b | Where-Object Section -ne system.webServer
        ($sections + $sections | Protect-ConfigSealSection -Container Farm).Changed | Should -Be (@($true) * 6)
        $null = $sections[0], $sections[4], $sections[5] | Unprotect-ConfigSealSection
        Get-Encrypted a, b | Should -Be 'a::connectionStrings', 'a:admin:appSettings', 'b::appSettings'
        Get-ConfigSealSection a | Unprotect-ConfigSealSection -WhatIf | Should -BeNullOrEmpty
        (Get-ConfigSealSection a, b | Unprotect-ConfigSealSection | Where-Object Changed).Count | Should -Be 3
        Get-Encrypted a, b | Should -BeNullOrEmpty
    }

    It 'takes the result of a change, also from a remote session' {
        $null = New-ConfigSealKey Farm
        $null = Protect-ConfigSealSection site -Container Farm
        $done = Protect-ConfigSealSection site -Section appSettings -Container Farm
        $serializer = [Management.Automation.PSSerializer]
        ($serializer::Deserialize($serializer::Serialize($done)) | Unprotect-ConfigSealSection).Section | Should -Be appSettings
        Get-Encrypted site | Should -Be 'site::connectionStrings'
    }

    It 'uses the file of a section or finding where a command works on whole files' {
        New-LargerSite a
        $null = New-ConfigSealKey Farm
        $null = New-ConfigSealKey Next
        Get-Code { Invoke-ConfigSealAudit site | Protect-ConfigSealSection } | Should -Be USAGE
        Get-Code { Get-ConfigSealSection site | Protect-ConfigSealSection -Section appSettings } | Should -Be USAGE
        $done = Invoke-ConfigSealAudit site | Protect-ConfigSealSection -Section appSettings, connectionStrings -Container Farm
        $done += Protect-ConfigSealSection a -Section appSettings, connectionStrings -Container Farm
        ($done | Invoke-ConfigSealRotation -To Next | Where-Object Changed).Container | Should -Be Next, Next, Next, Next
        $done | Invoke-ConfigSealAudit -CanDecrypt | Where-Object Severity -eq error | Should -BeNullOrEmpty
    }

    It 'reads, sets and removes piped values at their own location' {
        New-LargerSite a
        (Get-ConfigSealSection a | Get-ConfigSealValue -AsPlainText).Value | Should -Be dark, 'Password=example-Zq8', red
        $value = Get-ConfigSealValue a appSettings Theme -Location admin
        ($value | Set-ConfigSealValue -Value blue | Get-ConfigSealValue -AsPlainText).Value | Should -Be blue
        (Get-ConfigSealValue a appSettings Theme -AsPlainText).Value | Should -Be dark
        (Get-ConfigSealValue a | Remove-ConfigSealValue).Name | Should -Be Theme, Main
        (Get-ConfigSealValue a -Location admin -AsPlainText).Value | Should -Be blue
        Get-Code { Get-Item a/web.config | Remove-ConfigSealValue } | Should -Be USAGE
        (Get-Item site/web.config | Remove-ConfigSealValue -Section appSettings -Name Theme).Changed | Should -BeTrue
    }

    It 'never takes a piped user key for the machine key of the same name' {
        $machineKey = New-ConfigSealKey Farm
        $userKey = New-ConfigSealKey Farm -User -Exportable
        ($userKey, $machineKey | Get-ConfigSealKey).Fingerprint | Should -Be $userKey.Fingerprint, $machineKey.Fingerprint
        ($userKey | Export-ConfigSealCertificate).Fingerprint | Should -Be $userKey.Fingerprint
        ($userKey | Export-ConfigSealKey -Private | Import-ConfigSealKey Copy).Fingerprint | Should -Be $userKey.Fingerprint
        ($userKey | Export-ConfigSealKey -OutFile public.xml | Import-ConfigSealKey Public).Private | Should -BeFalse
        $passphrase = New-Secret example
        $export = $userKey | Export-ConfigSealKey -Private -Format pfx -Passphrase $passphrase
        ($export | Import-ConfigSealKey Pfx -Passphrase $passphrase).Private | Should -BeTrue
        Get-ConfigSealKey | Where-Object Fingerprint -eq $userKey.Fingerprint | Remove-ConfigSealKey -Confirm:$false
        (Get-ConfigSealKey).Fingerprint | Should -Be $machineKey.Fingerprint
    }

    It 'grants piped keys, and revokes piped grants' {
        New-IisServer
        Use-GrantStore {
            param($prefix)
            $keys = 'Farm', 'Host' | ForEach-Object { New-ConfigSealKey "$prefix$_" }
            $grants = $keys | Grant-ConfigSealKeyAccess -Site Shop
            $grants.Name | Should -Be $keys.Name
            ($keys | Grant-ConfigSealKeyAccess -Account $grants[0].Account).Changed | Should -Be $false, $false
            ($grants | Revoke-ConfigSealKeyAccess).Changed | Should -Be $true, $true
        }
    }
}

Describe '-LiteralPath' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'is on every command that has -Path' {
        foreach ($command in Get-Command -Module ConfigSeal -ParameterName Path) {
            @($command.Parameters.Keys) | Should -Contain LiteralPath -Because $command.Name
        }
    }

    It 'uses brackets as they are, and never as a wildcard' {
        New-Site 'w[1]'
        $null = Import-ConfigSealKey Farm -LiteralPath "$Root/keys/sample-private.xml" -WarningAction SilentlyContinue
        (Set-ConfigSealValue -LiteralPath 'w[1]' appSettings A 1).Changed | Should -BeTrue
        (Set-ConfigSealValue -LiteralPath 'w[1]' -Values @{ B = 2 }).Changed | Should -BeTrue
        (Get-ConfigSealValue -LiteralPath 'w[1]' appSettings B -AsPlainText).Value | Should -Be 2
        (Remove-ConfigSealValue -LiteralPath 'w[1]' appSettings A).Changed | Should -BeTrue
        (Get-ConfigSealValue -LiteralPath 'w[1]').Name | Should -Contain B
        (Get-ConfigSealSection -LiteralPath 'w[1]' -Recurse).Section | Should -Contain appSettings

        $before = Read-Text site/web.config
        Get-Code { Protect-ConfigSealSection -LiteralPath 'sit[e]' -Container Farm } | Should -Be FILE_NOT_FOUND
        Get-Code { Set-ConfigSealValue -LiteralPath 'sit[e]' appSettings A 1 } | Should -Be FILE_NOT_FOUND
        Get-Code { Set-ConfigSealMachineKey -LiteralPath 'sit[e]' } | Should -Be FILE_NOT_FOUND
        Read-Text site/web.config | Should -BeExactly $before
    }
}
