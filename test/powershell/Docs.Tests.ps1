BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'The manual' {
    BeforeEach { Enter-Sandbox }
    AfterEach { Exit-Sandbox }

    It 'has a first example that runs' {
        $null = & ([scriptblock]::Create((Get-DocsBlock powershell)))
        (Get-ConfigSealSection site | Where-Object Protected).Container | Should -Be Farm2027, Farm2027
        (Get-ConfigSealKey).Name | Should -Be Farm2027
    }

    It 'has pipelines that run' {
        $null = New-ConfigSealKey Farm
        (& ([scriptblock]::Create((Get-DocsBlock 'powershell pipelines'))))[0, 2].Action | Should -Be encrypted, decrypted
        (Get-ConfigSealValue site appSettings Theme -AsPlainText).Value | Should -Be light
        Read-Text farm-public.xml | Should -Match '<Modulus>'
    }

    It 'imports the module from the folder into which the README unpacks the zip' {
        $folder = [regex]::Match((Read-Text "$Root/README.md"), '(?m)^Expand-Archive .*"(.+)"').Groups[1].Value
        $imports = [regex]::Matches((Read-Text "$Root/docs/reference/powershell.md"), 'Import-Module "?([^"\s]+)\\powershell\\ConfigSeal')
        $imports | ForEach-Object { $_.Groups[1].Value } | Should -Be $folder, $folder
    }

    It 'has a remoting recipe whose script block delivers the key, and writes no error record' {
        New-IisServer
        Use-GrantStore {
            param($prefix)
            $key = New-ConfigSealKey "${prefix}Farm" -Exportable
            foreach ($name in 'Host', 'Admin') {
                $null = New-ConfigSealKey "$prefix$name"
                $null = Export-ConfigSealCertificate "$prefix$name" "$name.cer"
            }
            $null = Export-ConfigSealKey "${prefix}Farm" Farm.bundle -Private -SealTo Host.cer -SignWith "${prefix}Admin"
            Remove-ConfigSealKey "${prefix}Farm" -Confirm:$false

            # A job speaks the remoting protocol too, $using: and all, to a process on this machine.
            $recipe = (Get-DocsBlock 'powershell remoting') -creplace ' (Farm|Host) ', " $prefix`$1 "
            $recipe = $recipe.Replace('Invoke-Command web1, web2, web3', 'Start-Job').Replace('"$env:ProgramFiles\configseal\powershell\ConfigSeal"', "'$Module'")
            $recipe = $recipe.Replace('C:\keys\admin.cer', "'$(Resolve-Path Admin.cer)'")
            $job = & ([scriptblock]::Create($recipe)) | Wait-Job
            $output = Receive-Job $job -Wait -AutoRemoveJob -ErrorAction Continue -ErrorVariable errors
            $errors | Should -BeNullOrEmpty
            $output.Changed | Should -Be $true, $true
            (Get-ConfigSealKey "${prefix}Farm").Fingerprint | Should -Be $key.Fingerprint
        }
    }

    It 'lists every command' {
        $listed = [regex]::Matches((Read-Text "$Root/docs/reference/powershell.md"), '(?m)(?<=^\| `)\w+-ConfigSeal\w+').Value
        $listed | Sort-Object | Should -Be ((Get-Command -Module ConfigSeal).Name | Sort-Object)
    }
}
