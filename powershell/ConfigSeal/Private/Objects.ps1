# Gives the output objects their type names, and chooses the few properties that a table shows.

$columns = @{
    Finding = 'Severity', 'Rule', 'File', 'Line', 'Message', 'Remedy'
    Grant = 'Name', 'Account', 'Changed'
    Key = 'Name', 'Scope', 'Bits', 'Fingerprint'
    MachineKeyGroup = 'Fingerprint', 'Rotated', 'Applications'
    SecretChange = 'Name', 'Server', 'Login', 'File'
    Section = 'Section', 'Protected', 'Container', 'File'
    SectionChange = 'Section', 'Action', 'Container', 'File'
    Value = 'Section', 'Name', 'Value', 'Path'
    ValueChange = 'Section', 'Name', 'Changed', 'File'
}
foreach ($type in $columns.Keys) {
    Update-TypeData -TypeName "ConfigSeal.$type" -DefaultDisplayPropertySet $columns[$type] -Force -WhatIf:$false -Confirm:$false
}

# The JSON leaves these out where they do not apply. Export-Csv takes its columns from the first object, and in strict mode,
# filtering by a missing property is an error.
$optionalProperties = @{
    MachineKeyGroup = , 'Error'
    SecretChange = 'Server', 'Login'
    Section = 'Line', 'Provider', 'Container', 'Cipher', 'KeyTransport', 'Fingerprint', 'ConfigSource', 'Problem'
    SectionChange = 'Note', 'Provider', 'Container', 'Cipher', 'KeyTransport', 'Fingerprint', 'MachineKeyFingerprint'
}

# Export-Csv would write an array as System.Object[].
class ConfigSealList : Collections.ArrayList {
    [string] ToString() {
        return @(foreach ($item in $this) {
                if ($item -is [string]) { $item }
                elseif ($item.PSObject.Properties['Access']) { "$($item.Account) ($($item.Access))" }
                elseif ($item.PSObject.Properties['Account']) { $item.Account }
                else { ConvertTo-Json $item -Compress }
            }) -join '; '
    }
}

function Add-TypeName($Objects, [string] $Type) {
    foreach ($object in $Objects) {
        $object.PSObject.TypeNames.Insert(0, "ConfigSeal.$Type")
        foreach ($name in $optionalProperties[$Type]) {
            if (-not $object.PSObject.Properties[$name]) { $object.PSObject.Properties.Add([psnoteproperty]::new($name, $null)) }
        }
        foreach ($property in $object.PSObject.Properties) {
            if ($property.Value -is [array]) {
                $list = [ConfigSealList]::new()
                $list.AddRange($property.Value)
                $property.Value = $list
            }
        }
        if ($Type -eq 'Key' -and $object.Created) { $object.Created = [datetime] $object.Created }
        $object
    }
}

# The container's properties, and the other properties of the result.
function ConvertTo-KeyObject($Cmdlet, $Result, [string] $Type) {
    $key = $Result.Container
    foreach ($property in $Result.PSObject.Properties) {
        if ($property.Name -notin 'Ok', 'Warnings', 'Container') { $key.PSObject.Properties.Add($property) }
    }
    Add-TypeName (Add-KeyStore $Cmdlet $key) $Type
}

# In a pipeline, User and Csp fill the parameters of those names. Otherwise a user's key would be taken for the machine's
# key of the same name.
function Add-KeyStore($Cmdlet, $Objects) {
    $given = $Cmdlet.MyInvocation.BoundParameters
    foreach ($object in $Objects) {
        $isUser = if ($object.Scope) { $object.Scope -eq 'user' } else { [bool] $given['User'] }
        $object.PSObject.Properties.Add([psnoteproperty]::new('User', $isUser))
        if ($given['Csp']) { $object.PSObject.Properties.Add([psnoteproperty]::new('Csp', $given['Csp'])) }
        $object
    }
}

function ConvertTo-GrantObject($Cmdlet, [string] $Name, [string] $Account, [bool] $Changed) {
    Add-TypeName (Add-KeyStore $Cmdlet ([pscustomobject]@{ Name = $Name; Account = $Account; Changed = $Changed })) Grant
}
