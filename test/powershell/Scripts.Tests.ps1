BeforeAll {
    . "$PSScriptRoot/Support.ps1"

    # In a new process, because inside a try block, such as Pester's, errors end a script that would otherwise go on.
    function Invoke-Script([string] $Text) {
        Write-Text script.ps1 $Text
        $shell = if ($PSVersionTable.PSEdition -eq 'Desktop') { 'powershell.exe' } else { 'pwsh' }
        $ErrorActionPreference = 'Continue'
        $output = & $shell -NoProfile -NonInteractive -File (Resolve-Path script.ps1).ProviderPath 2>&1 | Out-String
        @{ Output = $output; ExitCode = $LASTEXITCODE }
    }
}

Describe 'A deployment script' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'goes on only after a clean audit: <Kind>' -ForEach @(
        @{ Kind = 'a clean file'; Path = 'clean'; Before = ''; GoesOn = $true }
        @{ Kind = 'a readable secret'; Path = 'site'; Before = ''; GoesOn = $false }
        @{ Kind = 'a malformed file'; Path = 'malformed'; Before = ''; GoesOn = $false }
        @{ Kind = 'a missing file'; Path = 'missing'; Before = ''; GoesOn = $false }
        @{ Kind = 'a missing drive'; Path = 'Missing:/site'; Before = ''; GoesOn = $false }
        @{ Kind = 'a missing program'; Path = 'clean'; Before = '$env:CONFIGSEAL_EXE = "missing.exe"'; GoesOn = $false }
    ) {
        Write-Text clean/web.config '<configuration />'
        Write-Text malformed/web.config '<configuration>'
        $documented = [regex]::Match((Get-DocsBlock powershell), '(?m)^if \(Invoke-ConfigSealAudit site .*').Value.Replace(' site ', " $Path ")
        $documented | Should -Match ' -ErrorAction Stop'
        # Scripts that were written for earlier releases have no -ErrorAction.
        foreach ($check in $documented, $documented.Replace(' -ErrorAction Stop', '')) {
            $run = Invoke-Script "Import-Module '$Module'`n$Before`n$check`n'went' + ' on'"
            $run.Output.Contains('went on') | Should -Be $GoesOn -Because $run.Output
            $run.ExitCode | Should -Be ([int] (-not $GoesOn))
        }
    }

    It 'gets one message in Constrained Language Mode' {
        $run = Invoke-Script ('$ExecutionContext.SessionState.LanguageMode = "ConstrainedLanguage"' + "`n" +
            "try { Import-Module '$Module' } catch { }`n" + '$Error | ForEach-Object { "error: $_" }')
        @($run.Output.Trim() -split '\r?\n' | Select-Object -Unique) | Should -HaveCount 1
        $run.Output | Should -Match '^error: The ConfigSeal module cannot run in Constrained Language Mode'
    }
}
