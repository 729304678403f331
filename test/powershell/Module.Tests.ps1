BeforeAll { . "$PSScriptRoot/Support.ps1" }

Describe 'The module' {
    It 'has the version of the package, and exports its public files' {
        $manifest = Test-ModuleManifest "$Module/ConfigSeal.psd1"
        "$($manifest.Version)" | Should -Be ((Read-Text "$Root/package.json" | ConvertFrom-Json).version -replace '-.*')
        (Get-Command -Module ConfigSeal).Name | Sort-Object | Should -Be ((Get-ChildItem "$Module/Public").BaseName | Sort-Object)
    }

    It 'gives each command an approved verb, help, and examples that use its own parameters' {
        $verbs = (Get-Verb).Verb
        foreach ($command in Get-Command -Module ConfigSeal) {
            $verbs | Should -Contain $command.Verb
            $help = Get-Help $command.Name -Full
            foreach ($parameter in $help.parameters.parameter | Where-Object name -notin WhatIf, Confirm) {
                $parameter.description.Text | Should -Not -BeNullOrEmpty -Because "$command -$($parameter.name)"
            }
            @($help.examples.example).Count | Should -BeGreaterThan 0
            foreach ($example in $help.examples.example) {
                $call = [scriptblock]::Create($example.code).Ast.Find({
                        $args[0] -is [Management.Automation.Language.CommandAst] -and $args[0].GetCommandName() -eq $command.Name
                    }, $true)
                $call | Should -Not -BeNullOrEmpty -Because $example.code
                foreach ($element in $call.CommandElements | Where-Object { $_ -is [Management.Automation.Language.CommandParameterAst] }) {
                    @($command.Parameters.Keys) | Should -Contain $element.ParameterName
                }
            }
        }
    }

    # 5.1 reads a file with no byte order mark in the system's code page.
    It 'is ASCII, without the syntax and members that 5.1 lacks' {
        $newer = 'AndAnd', 'OrOr', 'QuestionMark', 'QuestionQuestion', 'QuestionQuestionEquals', 'QuestionDot', 'QuestionLBracket', 'Clean'
        foreach ($file in Get-ChildItem $Module, $PSScriptRoot -Recurse -File -Filter *.ps*1) {
            [IO.File]::ReadAllBytes($file.FullName).Where({ $_ -gt 127 }) | Should -BeNullOrEmpty -Because $file.Name
            $tokens = $errors = $null
            $null = [Management.Automation.Language.Parser]::ParseFile($file.FullName, [ref] $tokens, [ref] $errors)
            $errors | Should -BeNullOrEmpty
            $tokens.Where({
                    "$($_.Kind)" -in $newer -or $_.Text -match '^(ArgumentList|StandardInputEncoding|-AsHashtable|-NoEnumerate|\$Is(Windows|Linux))$'
                }) | Should -BeNullOrEmpty -Because $file.Name
        }
    }
}
