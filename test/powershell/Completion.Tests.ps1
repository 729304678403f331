BeforeAll {
    . "$PSScriptRoot/Support.ps1"
    $program = if ($env:CONFIGSEAL_EXE) { $env:CONFIGSEAL_EXE } else { "$Root/bin/configseal.js" }
    $lines = if ($program -match '\.c?js$') { node $program completion powershell } else { & $program completion powershell }
    $lines | Out-String | Invoke-Expression
}

Describe 'The completion script' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'completes "<Line>"' -ForEach @(
        @{ Line = 'configseal enc'; Words = 'encrypt' }
        @{ Line = 'configseal.exe key c'; Words = 'create', 'cert' }
        @{ Line = 'configseal machinekey '; Words = 'generate', 'apply', 'rotate', 'compare' }
        @{ Line = 'configseal encrypt site --ci'; Words = '--cipher' }
        @{ Line = 'configseal encrypt site --cipher '; Words = '3des', 'aes256' }
    ) {
        (TabExpansion2 $Line $Line.Length).CompletionMatches.CompletionText | Should -Be $Words
    }

    It 'leaves paths to PowerShell' {
        $line = 'configseal encrypt si'
        (TabExpansion2 $line $line.Length).CompletionMatches.ListItemText | Should -Be site
    }
}
