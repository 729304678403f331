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
        $pages = (Read-Text "$Root/docs/reference/powershell.md") + (Read-Text "$Root/docs/guides/farm.md")
        $imports = [regex]::Matches($pages, 'Import-Module "?([^"\s]+)\\powershell\\ConfigSeal')
        $imports | ForEach-Object { $_.Groups[1].Value } | Should -Be $folder, $folder, $folder
    }

    It 'lists every command' {
        $listed = [regex]::Matches((Read-Text "$Root/docs/reference/powershell.md"), '(?m)(?<=^\| `)\w+-ConfigSeal\w+').Value
        $listed | Sort-Object | Should -Be ((Get-Command -Module ConfigSeal).Name | Sort-Object)
    }
}
