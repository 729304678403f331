BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'What the program is given' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'has secrets on standard input, in UTF-8 with no mark, and a passphrase in its environment' {
        $env:CONFIGSEAL_EXE = "$PSScriptRoot/recorder.cjs"
        Set-ConfigSealValue site appSettings Name (New-Secret "$([char] 0xE9)") -Passphrase (New-Secret phrase)
        $seen = Read-Text seen.json | ConvertFrom-Json
        $seen.args | Should -Be set, --json, '--', (Join-Path $PWD.ProviderPath site), appSettings, Name
        $seen.input | Should -Be c3a90a
        $seen.passphrase | Should -Be phrase
    }

    It 'has each argument as it was' {
        $env:CONFIGSEAL_EXE = "$PSScriptRoot/recorder.cjs"
        $names = 'C:\a b\', 'two\\', '"', 'a\"b', 'a\\" b', '%PATH% & ^', "line\`n"
        Protect-ConfigSealSection -Site $names
        (Read-Text seen.json | ConvertFrom-Json).args | Select-Object -Skip 2 | Should -BeExactly ($names | ForEach-Object { "--site=$_" })
    }

    It 'fails if the program is missing, or ends with no result' {
        $env:CONFIGSEAL_EXE = "$PSScriptRoot/recorder.cjs"
        (Get-Failure { New-ConfigSealKey crash }).Exception.Message | Should -Match 'exit code 9'
        $env:CONFIGSEAL_EXE = 'missing.exe'
        Get-Code { Get-ConfigSealKey } | Should -Be COMMAND_FAILED
    }

    It 'runs the script behind an npm shim, and not the shim' {
        Write-Text npm/configseal.cmd '@exit 1'
        Write-Text npm/node_modules/configseal/bin/configseal.js (Read-Text "$PSScriptRoot/recorder.cjs")
        $env:CONFIGSEAL_EXE = 'npm/configseal.cmd'
        Protect-ConfigSealSection -Iis
        (Read-Text seen.json | ConvertFrom-Json).args | Should -Be encrypt, --json, --iis
    }
}
