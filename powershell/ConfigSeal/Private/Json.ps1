# Reads configseal's JSON in the same way on every PowerShell.

$script:JsonString = '"((?>[^"\\]+|\\.)*)"'

function ConvertFrom-MarkedNode($Node) {
    if ($Node -is [array]) {
        $items = foreach ($item in $Node) { ConvertFrom-MarkedNode $item }
        return , @($items)
    }
    if ($Node -is [string]) { return $Node.Substring(1) }
    if ($Node -isnot [Management.Automation.PSCustomObject]) { return $Node }
    $properties = [ordered]@{}
    foreach ($property in $Node.PSObject.Properties) {
        $value = $property.Value
        if ($value -is [string]) { $value = $value.Substring(1) }
        elseif ($null -ne $value -and $value -isnot [ValueType]) { $value = ConvertFrom-MarkedNode $value }
        $properties[$property.Name.Substring(1, 1).ToUpperInvariant() + $property.Name.Substring(2)] = $value
    }
    [pscustomobject] $properties
}

# A mark before each string keeps PowerShell 7 from converting some of them to dates. The wrapper keeps an array whole, which 5.1
# and 7 would otherwise unroll differently. Property names get a capital letter.
function ConvertFrom-ResultJson([string] $Json) {
    $marked = [regex]::Replace($Json, $script:JsonString, '"~$1"')
    (ConvertFrom-MarkedNode (ConvertFrom-Json -InputObject "{`"~data`":$marked}")).Data
}

# What `values` prints. Its names are the user's, and ConvertFrom-Json refuses empty ones and those that differ by case.
function ConvertFrom-SettingsJson([hashtable] $Run) {
    $section = 'appSettings'
    foreach ($pair in [regex]::Matches($Run.Out, "$script:JsonString\s*:\s*(?:$script:JsonString|\{)")) {
        if (-not $pair.Groups[2].Success) { $section = 'connectionStrings'; continue }
        @{ Section = $section; Name = [regex]::Unescape($pair.Groups[1].Value); Value = [regex]::Unescape($pair.Groups[2].Value) }
    }
}
