# Without this, every file and then every command would fail with an error of its own.
if ($ExecutionContext.SessionState.LanguageMode -ne 'FullLanguage') {
    throw ('The ConfigSeal module cannot run in Constrained Language Mode, because it uses .NET classes. ' +
        'Run configseal.exe directly, or allow the module in your AppLocker or App Control policy.')
}

# The results leave out the properties that do not apply, which a caller's strict mode would make an error.
Set-StrictMode -Off

foreach ($folder in 'Private', 'Public') {
    foreach ($file in [IO.Directory]::GetFiles([IO.Path]::Combine($PSScriptRoot, $folder), '*.ps1')) { . $file }
}
