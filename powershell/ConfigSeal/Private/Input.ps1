# Works out which files, sections and values a command was given: as paths, or as objects from this module.

# A remote session adds "Deserialized." to the type names.
function Test-OwnObject($Object, [string] $Types) {
    [bool] (@($Object.PSObject.TypeNames) -match "^(Deserialized\.)?ConfigSeal\.($Types)$")
}

# Returns a File for each input, once. An object from this module may add a Section, a Location and a value's Name.
function Get-Target($Cmdlet, $Inputs) {
    $targets = @(
        foreach ($path in $Cmdlet.MyInvocation.BoundParameters['LiteralPath']) { @{ File = Resolve-OnePath $Cmdlet $path } }
        foreach ($item in $Inputs) {
            if (Test-OwnObject $item 'Section|SectionChange|Value|ValueChange|Finding') {
                $file = if (Test-OwnObject $item Value) { $item.Path } else { $item.File }
                @{ File = Resolve-OnePath $Cmdlet $file; Section = $item.Section; Location = $item.Location; Name = $item.Name }
            } else {
                foreach ($file in Resolve-PathList $Cmdlet (, $item)) { @{ File = $file } }
            }
        }
    )
    $seen = [Collections.Generic.HashSet[string]]::new()
    $targets.Where({ $seen.Add(($_.File, $_.Section, $_.Location, $_.Name -join "`0")) })
}

function Get-TargetFile($Targets) {
    $seen = [Collections.Generic.HashSet[string]]::new()
    foreach ($target in $Targets) { if ($seen.Add($target.File)) { $target.File } }
}

# The -Location parameter overrides the location of a piped object.
function Get-LocationFlag($Cmdlet, $Target) {
    if ($Target.Location -and -not $Cmdlet.MyInvocation.BoundParameters.ContainsKey('Location')) { "--location=$($Target.Location)" }
}

# The values to change: the one in -InputObject, or the one that -Section and -Name name in each file.
function Get-ValueTarget($Cmdlet) {
    $given = $Cmdlet.MyInvocation.BoundParameters
    if ($given.ContainsKey('InputObject')) {
        if (-not (Test-OwnObject $given['InputObject'] 'Value|ValueChange')) {
            Stop-Command $Cmdlet USAGE 'the input is not a value from Get-ConfigSealValue' 'for a file, give -Section and -Name'
        }
        return Get-Target $Cmdlet $given['InputObject']
    }
    foreach ($target in Get-Target $Cmdlet $given['Path']) {
        $target.Section, $target.Name = $given['Section'], $given['Name']
        $target
    }
}

# One run of configseal has one list of sections and one location. This returns the Flags and Files of each run.
function Group-SectionTarget($Cmdlet, $Targets) {
    $given = $Cmdlet.MyInvocation.BoundParameters
    $sections, $files = $Targets.Where({ $_.Section }, 'Split')
    if ($sections.Count -gt 0 -and ($given.ContainsKey('Section') -or $given.ContainsKey('Location') -or $given['Recurse'])) {
        Stop-Command $Cmdlet USAGE 'piped sections cannot be used with -Section, -Location or -Recurse' 'choose them with Where-Object'
    }
    if ($files.Count -gt 0) { @{ Flags = @(); Files = @(Get-TargetFile $files) } }

    # Unlike a hashtable, these keep their order and are case-sensitive.
    $places = [Collections.Specialized.OrderedDictionary]::new()
    foreach ($target in $sections) {
        $key = "$($target.File)`0$($target.Location)"
        if (-not $places.Contains($key)) { $places[$key] = @{ File = $target.File; Flags = @(Get-LocationFlag $Cmdlet $target) } }
        $flag = "--section=$($target.Section)"
        if ($places[$key].Flags -cnotcontains $flag) { $places[$key].Flags += $flag }
    }
    $runs = [Collections.Specialized.OrderedDictionary]::new()
    foreach ($place in $places.Values) {
        $key = $place.Flags -join "`0"
        if (-not $runs.Contains($key)) { $runs[$key] = @{ Flags = $place.Flags; Files = [Collections.Generic.List[string]]::new() } }
        $runs[$key].Files.Add($place.File)
    }
    $runs.Values
}
