# Runs configseal as a process of its own, since PowerShell's call operator alters both arguments and input.

$script:Utf8 = [Text.UTF8Encoding]::new($false)
# Windows allows 32,767 characters, with the program's own path.
$script:LongestCommandLine = 30000
# The parameters that only the child gets, in its environment.
$script:SecretVariables = @{ Passphrase = 'CONFIGSEAL_PASSPHRASE'; OldValue = 'CONFIGSEAL_OLD_VALUE'; NewValue = 'CONFIGSEAL_NEW_VALUE' }

# Backslashes mean themselves, except before a quote, and that includes the closing one.
function ConvertTo-CommandLine([string[]] $Arguments) {
    $quoted = foreach ($argument in $Arguments) { '"' + ($argument -replace '(\\*)"', '$1$1\"' -replace '(\\+)\z', '$1$1') + '"' }
    $quoted -join ' '
}

# .NET Framework opens standard input in the console's encoding, and at once writes its byte order mark.
function Start-WithoutBom([Diagnostics.ProcessStartInfo] $Info) {
    $original = $null
    if ($PSVersionTable.PSEdition -eq 'Desktop' -and [Console]::InputEncoding.GetPreamble().Length -gt 0) {
        $original = [Console]::InputEncoding
        # That fails without a console. configseal then skips the mark.
        try { [Console]::InputEncoding = $script:Utf8 } catch { $original = $null }
    }
    try { [Diagnostics.Process]::Start($Info) } finally { if ($original) { [Console]::InputEncoding = $original } }
}

function New-StartInfo($Cmdlet, [string] $File) {
    $info = [Diagnostics.ProcessStartInfo]::new($File)
    $info.UseShellExecute = $false
    # In a console the child shares it, and so receives Ctrl-C.
    $info.CreateNoWindow = $Host.Name -ne 'ConsoleHost'
    $info.RedirectStandardInput = $info.RedirectStandardOutput = $info.RedirectStandardError = $true
    $info.StandardOutputEncoding = $info.StandardErrorEncoding = $script:Utf8
    $location = $Cmdlet.SessionState.Path.CurrentFileSystemLocation.ProviderPath
    if ([IO.Directory]::Exists($location)) { $info.WorkingDirectory = $location }
    $info.EnvironmentVariables['CONFIGSEAL_JSON_ERRORS'] = '1'
    foreach ($name in $script:SecretVariables.Keys) {
        $secret = $Cmdlet.MyInvocation.BoundParameters[$name]
        if ($null -ne $secret) { $info.EnvironmentVariables[$script:SecretVariables[$name]] = Get-PlainText $secret }
    }
    $info
}

function Wait-Child([Diagnostics.Process] $Process, [IO.MemoryStream] $Stdin) {
    $out = $Process.StandardOutput.ReadToEndAsync()
    $err = $Process.StandardError.ReadToEndAsync()
    # A child that refuses its arguments reads no input, and its own error is the one to report.
    try {
        if ($Stdin) { $Stdin.WriteTo($Process.StandardInput.BaseStream) }
        $Process.StandardInput.BaseStream.Close()
    } catch [IO.IOException] { Write-Debug 'configseal did not read its input' }
    # In short waits, or PowerShell could not be stopped.
    while (-not $Process.WaitForExit(100)) { }
    @{ Out = $out.Result; Err = $err.Result; ExitCode = $Process.ExitCode }
}

function Invoke-Program($Cmdlet, [string[]] $Arguments, [IO.MemoryStream] $Stdin) {
    $file, $first = Find-Program $Cmdlet
    $first = @($first).Where({ $_ })
    $info = New-StartInfo $Cmdlet $file
    $info.Arguments = ConvertTo-CommandLine (@($first) + $Arguments)
    $Cmdlet.WriteVerbose("$file $($info.Arguments)")
    $process = $argumentFile = $null
    try {
        if ($info.Arguments.Length -gt $script:LongestCommandLine) {
            $argumentFile = [IO.Path]::GetTempFileName()
            [IO.File]::WriteAllText($argumentFile, (ConvertTo-Json -InputObject $Arguments -Compress), $script:Utf8)
            $info.Arguments = ConvertTo-CommandLine (@($first) + "@$argumentFile")
        }
        try { $process = Start-WithoutBom $info } catch {
            Stop-Command $Cmdlet COMMAND_FAILED "cannot start ${file}: $($_.Exception.GetBaseException().Message)"
        }
        Wait-Child $process $Stdin
    } finally {
        if ($process) {
            # After Ctrl-C it first finishes the files in progress. Its writes are atomic, so ending it damages no file.
            if (-not $process.WaitForExit(3000)) { $process.Kill() }
            $process.Dispose()
        }
        if ($argumentFile) { [IO.File]::Delete($argumentFile) }
        if ($Stdin) { [Array]::Clear($Stdin.GetBuffer(), 0, $Stdin.Length) }
    }
}
