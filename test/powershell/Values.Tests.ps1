BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'Values' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'keeps <Kind> exactly' -ForEach @(
        @{ Kind = 'text outside ASCII'; Text = "p$([char] 0xE4)ss $([char] 0x20AC)$([char]::ConvertFromUtf32(0x1F511))" }
        @{ Kind = 'quotes and backslashes'; Text = '-"a\" \n $1 <&> \' }
        @{ Kind = 'an empty value'; Text = '' }
        @{ Kind = 'a final line end'; Text = "a`r`nb`n" }
        @{ Kind = 'a final carriage return'; Text = "a`r" }
        @{ Kind = 'a date'; Text = '2026-01-02T03:04:05+01:00' }
    ) {
        (Set-ConfigSealValue site appSettings One (New-Secret $Text)).Changed | Should -BeTrue
        $null = Set-ConfigSealValue site -Values @{ Many = New-Secret $Text }
        Show-Secret (Get-ConfigSealValue site appSettings One).Value | Should -BeExactly $Text
        (Get-ConfigSealValue site -AsPlainText | Where-Object Name -in One, Many).Value | Should -BeExactly $Text, $Text
    }

    It 'keeps names that ConvertFrom-Json would alter or refuse' {
        $names = '2026-01-02T03:04:05Z', '__type', 'PSObject', 'a": {', '-x\', "stra$([char] 0xDF)e", 'STRASSE'
        $values = [Collections.Specialized.OrderedDictionary]::new()
        foreach ($name in $names) { $values.Add($name, 'v') }
        (Set-ConfigSealValue site -Values $values).Name | Should -BeExactly $names
        (Get-ConfigSealValue site -AsPlainText | Where-Object Value -eq v).Name | Should -BeExactly $names
        (Remove-ConfigSealValue site appSettings '-x\').Changed | Should -BeTrue
    }

    It 'fills and encrypts in one write, with a public key' {
        $values = @{ Port = 25; Ratio = 1.5; On = $true; ConnectionStrings = [pscustomobject]@{ Main = New-Secret 'Password=filled' } }
        $null = Set-ConfigSealValue site -Values $values -Encrypt -KeyFile "$Root/keys/sample-public.xml" -WarningAction SilentlyContinue
        Read-Text site/web.config | Should -Not -Match 'filled|Port'
        $read = Get-ConfigSealValue site -AsPlainText -KeyFile "$Root/keys/sample-private.xml" -WarningAction SilentlyContinue
        $pairs = $read | ForEach-Object { "$($_.Section)/$($_.Name)=$($_.Value)" }
        foreach ($pair in 'appSettings/Port=25', 'appSettings/Ratio=1.5', 'appSettings/On=true', 'connectionStrings/Main=Password=filled') {
            $pairs -ccontains $pair | Should -BeTrue -Because $pair
        }
    }

    It 'fills each piped site from a file' {
        New-Site shop
        Write-Text values.json '{ "Theme": "light" }'
        ('site', 'shop' | Set-ConfigSealValue -From values.json).Changed | Should -Be $true, $true
        ('site', 'shop' | Get-ConfigSealValue -Section appSettings -Name Theme -AsPlainText).Value | Should -Be light, light
    }

    It 'fills a site from environment variables' {
        $env:CONFIGSEAL_TEST_THEME = 'light'
        $env:CONFIGSEAL_TEST_ConnectionStrings__Main = 'Server=new'
        (Set-ConfigSealValue site -FromEnv CONFIGSEAL_TEST_).Name | Sort-Object | Should -BeExactly Main, Theme
        (Get-ConfigSealValue site connectionStrings Main -AsPlainText).Value | Should -Be 'Server=new'
        Get-Code { Set-ConfigSealValue -LiteralPath site -FromEnv CONFIGSEAL_NONE_ } | Should -Be VALUE_NOT_FOUND
    }

    It 'fills tokens' {
        Write-Text site/web.config (Read-Text site/web.config).Replace('example-Zq8', '#{Db}')
        $env:CONFIGSEAL_TEST_Db = 'a;b'
        (Set-ConfigSealValue site -Tokens CONFIGSEAL_TEST_ -WarningAction SilentlyContinue).Name | Should -Be Main
        (Get-ConfigSealValue site connectionStrings Main/Password -AsPlainText).Value | Should -Be 'a;b'
    }

    It 'replaces a secret in every site, and keeps it out of the session' {
        New-IisServer
        $old, $text = (New-Secret example-Zq8), "$([char] 0xA3)5; `"x`""
        $before = Read-Text site/web.config
        Update-ConfigSealSecret -Iis -OldValue $old -WhatIf
        Get-Code { Update-ConfigSealSecret site -OldValue $old } | Should -Be USAGE
        Get-Code { Update-ConfigSealSecret site -Login other -OldValue $old -NewValue (New-Secret $text) } | Should -Be VALUE_NOT_FOUND
        Read-Text site/web.config | Should -BeExactly $before
        $places = Update-ConfigSealSecret -Iis -OldValue $old -NewValue (New-Secret $text) -WarningAction SilentlyContinue
        $places | ForEach-Object { "$($_.Name) $($_.Server) $($_.Login)" } | Should -Be (, 'Main/Password db shop' * 2)
        ('site', 'blog' | Get-ConfigSealValue -Section connectionStrings -Name Main/Password -AsPlainText).Value | Should -BeExactly $text, $text
        Get-ChildItem Env:CONFIGSEAL_*_VALUE | Should -BeNullOrEmpty
    }

    It 'refuses what is no value, and sets nothing' {
        $before = Read-Text site/web.config
        Get-Code { Set-ConfigSealValue site -Values @{ A = 'a'; B = $null } } | Should -Be VALUE_INVALID
        Get-Code { Set-ConfigSealValue site -Values @{ A = 'a', 'b' } } | Should -Be VALUE_INVALID
        Get-Code { Set-ConfigSealValue site appSettings A ('a', 'b') } | Should -Be VALUE_INVALID
        Get-Code { Set-ConfigSealValue site appSettings A "$([char] 0xD800)" } | Should -Be VALUE_INVALID
        Read-Text site/web.config | Should -BeExactly $before
        Get-Code { Get-ConfigSealValue site appSettings Nope } | Should -Be VALUE_NOT_FOUND
        Get-ConfigSealValue site appSettings Nope -ErrorAction SilentlyContinue | Should -BeNullOrEmpty
    }
}
