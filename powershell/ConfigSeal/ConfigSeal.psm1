# The results leave out the properties that do not apply, which a caller's strict mode would make an error.
Set-StrictMode -Off

foreach ($folder in 'Private', 'Public') {
    foreach ($file in [IO.Directory]::GetFiles([IO.Path]::Combine($PSScriptRoot, $folder), '*.ps1')) { . $file }
}
