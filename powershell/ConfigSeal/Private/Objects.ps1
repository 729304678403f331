# Gives the output objects their type names, and chooses the few properties that a table shows.

$columns = @{
    Finding = 'Severity', 'Rule', 'File', 'Line', 'Message', 'Remedy'
    Key = 'Name', 'Scope', 'Bits', 'Fingerprint'
    Section = 'Section', 'Protected', 'Container', 'File'
    SectionChange = 'Section', 'Action', 'Container', 'File'
    ValueChange = 'Section', 'Name', 'Changed', 'File'
}
foreach ($type in $columns.Keys) {
    Update-TypeData -TypeName "ConfigSeal.$type" -DefaultDisplayPropertySet $columns[$type] -Force -WhatIf:$false -Confirm:$false
}

function Add-TypeName($Objects, [string] $Type) {
    foreach ($object in $Objects) {
        $object.PSObject.TypeNames.Insert(0, "ConfigSeal.$Type")
        $object
    }
}

# The container's properties, and the other properties of the result.
function ConvertTo-KeyObject($Result, [string] $Type) {
    $key = $Result.Container
    foreach ($property in $Result.PSObject.Properties) {
        if ($property.Name -notin 'Ok', 'Warnings', 'Container') { $key.PSObject.Properties.Add($property) }
    }
    Add-TypeName $key $Type
}

function ConvertTo-GrantObject([string] $Name, [string] $Account, [bool] $Changed) {
    Add-TypeName ([pscustomobject]@{ Name = $Name; Account = $Account; Changed = $Changed }) Grant
}
