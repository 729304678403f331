# Turns PowerShell paths into file system paths. PowerShell's current location and drives differ from the process's.

# A drive that the calling script made is in its own scope, which a module does not see.
function Expand-Drive($Cmdlet, [string] $Path) {
    if ($Path -notmatch '^([^:\\/]+):[\\/](.*)') { return $Path }
    $name, $rest = $Matches[1], $Matches[2]
    $drive = @($Cmdlet.SessionState.Drive.GetAllForProvider('FileSystem')).Where({ $_.Name -eq $name })
    if ($drive) { $drive[0].Root.TrimEnd('\', '/') + [IO.Path]::DirectorySeparatorChar + $rest } else { $Path }
}

function Resolve-OnePath($Cmdlet, $Path) {
    # On 5.1 the text of a FileInfo can be just its name.
    if ($Path -is [IO.FileSystemInfo]) { return $Path.FullName }
    if ($Path -is [Management.Automation.PathInfo]) { $Path = $Path.Path }
    elseif ($Path -isnot [string] -and $Path.PSPath) { $Path = $Path.PSPath }
    if ($Path -isnot [string] -or $Path -eq '') { Stop-Command $Cmdlet USAGE 'a path must be a file, a folder, or text that is not empty' }
    $provider = $drive = $null
    try { $resolved = $Cmdlet.SessionState.Path.GetUnresolvedProviderPathFromPSPath((Expand-Drive $Cmdlet $Path), [ref] $provider, [ref] $drive) } catch {
        Stop-Command $Cmdlet FILE_NOT_FOUND $_.Exception.GetBaseException().Message
    }
    if ($provider.Name -ne 'FileSystem') { Stop-Command $Cmdlet USAGE "$Path is not in the file system" 'for a site of IIS, use -Site' }
    $resolved
}

# A name that exists is used as it is, even with brackets in it. One that matches nothing is left for configseal to report.
function Resolve-PathList($Cmdlet, $Paths) {
    foreach ($path in $Paths) {
        $literal = Resolve-OnePath $Cmdlet $path
        $found = $null
        if ($path -is [string] -and $path -match '[*?[]' -and -not ([IO.File]::Exists($literal) -or [IO.Directory]::Exists($literal))) {
            $provider = $null
            try { $found = $Cmdlet.GetResolvedProviderPathFromPSPath((Expand-Drive $Cmdlet $path), [ref] $provider) } catch { $found = $null }
        }
        if ($found) { $found } else { $literal }
    }
}
