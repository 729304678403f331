# Finds configseal. It is never started through npm's .cmd shim, where cmd.exe would read the arguments again.

function Find-OnPath([string] $Name) {
    $found = @(Get-Command $Name -CommandType Application -ErrorAction Ignore)
    if ($found) { $found[0].Path }
}

function Get-ProgramCandidate([string] $Suffix) {
    $parent = [IO.DirectoryInfo]::new($PSScriptRoot).Parent.Parent
    # A copy of the module in some other folder must not run a program that happens to be two folders above it.
    if ($parent.Name -ceq 'powershell') {
        [IO.Path]::Combine($parent.Parent.FullName, "configseal$Suffix")
        [IO.Path]::Combine($parent.Parent.FullName, 'bin', 'configseal.js')
    }
}

# The script that an npm shim would start, for a global and for a local install.
function Get-ShimTarget([string] $Shim) {
    foreach ($modules in 'node_modules', '..') {
        $target = [IO.Path]::Combine([IO.Path]::GetDirectoryName($Shim), $modules, 'configseal', 'bin', 'configseal.js')
        if ([IO.File]::Exists($target)) { return $target }
    }
}

# Returns the file to start, and then any arguments that come before those of the command.
function Find-Program($Cmdlet) {
    $suffix = if ([IO.Path]::DirectorySeparatorChar -eq '\') { '.exe' } else { '' }
    if ($env:CONFIGSEAL_EXE) {
        $program = Resolve-OnePath $Cmdlet $env:CONFIGSEAL_EXE
    } else {
        $program = @(Get-ProgramCandidate $suffix).Where({ [IO.File]::Exists($_) })[0]
        if (-not $program) { $program = Find-OnPath "configseal$suffix" }
        if (-not $program) { $program = Find-OnPath 'configseal.cmd' }
    }
    if ($program -match '\.(cmd|bat|ps1)$') { $program = Get-ShimTarget $program }
    if (-not [IO.File]::Exists($program)) {
        Stop-Command $Cmdlet COMMAND_FAILED 'configseal was not found' 'set $env:CONFIGSEAL_EXE to the path of configseal.exe or configseal.js'
    }
    if ($program -notmatch '\.c?js$') { return $program }
    $node = Find-OnPath "node$suffix"
    if (-not $node) { Stop-Command $Cmdlet COMMAND_FAILED "$program needs node, which is not on the PATH" 'install Node.js, or use the release archive' }
    $node, $program
}
