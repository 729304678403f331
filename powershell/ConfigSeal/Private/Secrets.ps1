# Passes secrets on standard input, and turns those on standard output into SecureStrings.

function Get-PlainText([securestring] $Secret) {
    [Net.NetworkCredential]::new('', $Secret).Password
}

function Protect-Property($Object, [string[]] $Names) {
    foreach ($name in $Names) {
        $secret = [securestring]::new()
        foreach ($character in $Object.$name.ToCharArray()) { $secret.AppendChar($character) }
        $secret.MakeReadOnly()
        $Object.$name = $secret
    }
}

# Returns nothing unless this is a single value, so that a type name such as System.Object[] is never stored.
function Get-ValueText($Value) {
    if ($Value -is [securestring]) { return Get-PlainText $Value }
    if ($Value -is [bool]) { return "$Value".ToLowerInvariant() }
    if ($Value -is [string] -or $Value -is [decimal] -or ($null -ne $Value -and $Value.GetType().IsPrimitive)) { "$Value" }
}

function Get-ValuesJson($Node) {
    $text = Get-ValueText $Node
    if ($null -ne $text) {
        return '"' + [regex]::Replace($text, '[^ !#-\[\]-~]', { '\u{0:x4}' -f [int] $args[0].Value[0] }) + '"'
    }
    if ($Node -is [Collections.IDictionary]) { $entries = $Node.GetEnumerator() }
    elseif ($Node -is [Management.Automation.PSCustomObject]) { $entries = $Node.PSObject.Properties }
    else { return 'null' } # configseal refuses it, by name.
    $pairs = foreach ($entry in $entries) { (Get-ValuesJson "$($entry.Name)") + ':' + (Get-ValuesJson $entry.Value) }
    '{' + ($pairs -join ',') + '}'
}

function New-InputStream($Cmdlet, $Value, [switch] $AsJson) {
    $text = if ($AsJson) { Get-ValuesJson $Value } else { Get-ValueText $Value }
    if ($null -eq $text) { Stop-Command $Cmdlet VALUE_INVALID 'the value is not a SecureString, text, a number or a boolean' }
    # configseal drops one line end, LF or CR LF, and refuses an input of no bytes.
    $text += if ($text -match '\r\z') { "`r`n" } else { "`n" }
    try { $bytes = [Text.UTF8Encoding]::new($false, $true).GetBytes($text) } catch {
        Stop-Command $Cmdlet VALUE_INVALID 'the value holds half of a surrogate pair'
    }
    [IO.MemoryStream]::new($bytes, 0, $bytes.Length, $true, $true)
}
