BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'Services' {
    BeforeEach {
        Enter-Sandbox
        New-IisServer
        Write-Text app/Job.exe.config (Read-Text site/web.config)
        $values = @{ ImagePath = Join-Path $PWD.ProviderPath app/Job.exe; ObjectName = $(if ($OnWindows) { 'LocalService' } else { 'daemon' }) }
        Write-Text registry.json (ConvertTo-Json @{ 'SYSTEM\CurrentControlSet\Services\Job' = $values })
        $env:CONFIGSEAL_TEST_REGISTRY = Join-Path $PWD.ProviderPath registry.json
    }
    AfterEach { Exit-Sandbox }

    It 'works on a service alone, and beside IIS' {
        Use-GrantStore {
            param($prefix)
            $null = New-ConfigSealKey "${prefix}Farm"
            $null = New-ConfigSealKey "${prefix}Host"
            $output = Protect-ConfigSealSection -Service Job -Container "${prefix}Farm" -Grant -Verbose 4>&1
            "$output" | Should -Match 'Restart service Job'
            (Get-ConfigSealSection -Services | Where-Object Protected).Service | Select-Object -Unique | Should -Be Job
            (Grant-ConfigSealKeyAccess "${prefix}Farm" -Service Job).Changed | Should -BeFalse
            Grant-ConfigSealKeyAccess "${prefix}Host" -Site Shop -Services | Should -HaveCount 2
            (Invoke-ConfigSealRotation -Iis -Services -To "${prefix}Host" -Grant).Container | Select-Object -Unique | Should -Be "${prefix}Host"
            $null = Unprotect-ConfigSealSection -Service Job
            (Invoke-ConfigSealAudit -Service Job | Where-Object Severity -eq error).File | Should -BeLike '*Job.exe.config'
            Get-Code { Protect-ConfigSealFile -Service Jbo -Container "${prefix}Farm" } | Should -Be SERVICE_NOT_FOUND
        }
    }
}
