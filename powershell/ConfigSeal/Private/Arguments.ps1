# Turns a command's parameters into configseal's arguments.

$script:Flags = @{
    CanDecrypt = 'can-decrypt'; Cipher = 'cipher'; Container = 'container'; Csp = 'csp'; Decryption = 'decryption'
    Encrypt = 'encrypt'; Exportable = 'exportable'; Force = 'force'; Format = 'format'; FromEnv = 'from-env'; Full = 'full'
    Grant = 'grant'; Iis = 'iis'; Location = 'location'; OpenWith = 'open-with'; Private = 'private'; Provider = 'provider'
    Recurse = 'recursive'; Section = 'section'; Service = 'service'; Services = 'services'
    SignWith = 'sign-with'; Site = 'site'; Size = 'size'; To = 'to'; User = 'user'; Validation = 'validation'
    Login = 'login'; Tokens = 'tokens'
    Exclude = 'exclude'; Strict = 'strict'; Verify = 'verify'; VerifyTimeout = 'verify-timeout'; VerifyUrl = 'verify-url'
}
$script:PathFlags = @{ Backup = 'backup'; DisclosedKeys = 'disclosed-keys'; From = 'from'; KeyFile = 'key'; OutFile = 'output'; ToKeyFile = 'to-key'; Trust = 'trust' }
$script:PathListFlags = @{ IfUnused = 'if-unused'; SealTo = 'seal-to' }

function ConvertTo-Flag($Cmdlet, [string] $Name, $Value) {
    if ($script:PathFlags.ContainsKey($Name)) { return "--$($script:PathFlags[$Name])=$(Resolve-OnePath $Cmdlet $Value)" }
    if ($script:PathListFlags.ContainsKey($Name)) {
        foreach ($path in Resolve-PathList $Cmdlet $Value) { "--$($script:PathListFlags[$Name])=$path" }
    }
    if (-not $script:Flags.ContainsKey($Name)) { return }
    $flag = "--$($script:Flags[$Name])"
    if ($Value -is [switch]) { if ($Value) { $flag }; return }
    # ValidateSet ignores case, and configseal does not.
    if ($Name -in 'Cipher', 'Format') { $Value = $Value.ToLowerInvariant() }
    # These name a container or a file.
    if ($Name -in 'OpenWith', 'SignWith' -and $Value -match '[\\/]') { $Value = Resolve-OnePath $Cmdlet $Value }
    foreach ($one in $Value) { "$flag=$one" }
}

# With --flag=value, and the operands after --, nothing that starts with a dash is taken for an option.
function Get-ArgumentList($Cmdlet, [string[]] $Command, [string[]] $Operands) {
    $Command
    '--json'
    foreach ($parameter in $Cmdlet.MyInvocation.BoundParameters.GetEnumerator()) {
        if ($parameter.Key -eq 'Section' -and $Command[0] -in 'get', 'set', 'unset') { continue }
        # Here it names a container, and not a file.
        if ($parameter.Key -eq 'From' -and $Command[0] -eq 'rotate') { "--from=$($parameter.Value)"; continue }
        ConvertTo-Flag $Cmdlet $parameter.Key $parameter.Value
    }
    if ($Operands.Count -gt 0) { '--'; $Operands }
}
