BeforeAll {
    . "$PSScriptRoot/Support.ps1"

    function Get-CsvRow($Objects) {
        $Objects | Export-Csv report.csv -NoTypeInformation
        Read-Text report.csv | Should -Not -Match 'System\.|ConfigSealList'
        Import-Csv report.csv
    }
}

Describe 'Export-Csv' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'has the key of each section, although the first section is plain' {
        Write-Text site/web.config '<configuration><appSettings /><connectionStrings /></configuration>'
        $key = New-ConfigSealKey Farm
        $null = Protect-ConfigSealSection site -Container Farm
        $rows = Get-CsvRow (Get-ConfigSealSection site)
        $rows[0].Protected | Should -Be 'False'
        ($rows | Where-Object Section -eq connectionStrings).Fingerprint | Should -Be $key.Fingerprint
    }

    It 'has the age of each key, and who can read it' {
        Use-GrantStore {
            param($prefix)
            $start = (Get-Date).AddSeconds(-1)
            $null = New-ConfigSealKey "${prefix}Farm"
            $key = Get-ConfigSealKey | Where-Object Name -eq "${prefix}Farm"
            $key.Created | Should -BeOfType datetime
            $key.Created | Should -BeGreaterThan $start
            $key.Created | Should -BeLessThan (Get-Date)
            $first = $key.Access[0]
            (Get-CsvRow $key).Access.StartsWith("$($first.Account) ($($first.Access))") | Should -BeTrue
            (ConvertTo-Json $key -Depth 3 | ConvertFrom-Json).Access[0].Account | Should -Be $first.Account
        }
    }

    It 'has the applications and backups of a machineKey rotation' {
        $null = Set-ConfigSealMachineKey site
        $row = Get-CsvRow (Update-ConfigSealMachineKey site -Backup bk -Confirm:$false -WarningAction SilentlyContinue)
        $row.Applications | Should -BeLike '*web.config'
        $row.Backups | Should -BeLike '*machinekey apply*'
    }
}
