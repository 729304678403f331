function Invoke-ConfigSealAudit {
    <#
    .SYNOPSIS
    Finds readable secrets, and broken or weak protection.
    .DESCRIPTION
    Findings are objects, and a clean audit returns none. A file that cannot be checked gives an error record, and also
    a finding with the rule not-checked. Runs `configseal check`.
    .EXAMPLE
    if (Invoke-ConfigSealAudit -Iis -CanDecrypt -ErrorAction Stop | Where-Object Severity -eq error) { throw 'not ready' }
    #>
    [CmdletBinding(DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Finding')]
    param(
        # Configuration files, or folders with a web.config. Wildcards are allowed. Files and sections may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Path')] [object[]] $Path,
        # The same as -Path, but no character is a wildcard.
        [Parameter(Mandatory, ParameterSetName = 'LiteralPath')] [Alias('PSPath', 'LP')] [string[]] $LiteralPath,
        # Search the folders and their subfolders for configuration files.
        [Parameter(ParameterSetName = 'Path')] [Parameter(ParameterSetName = 'LiteralPath')] [switch] $Recurse,
        # Every application of every IIS site.
        [Parameter(Mandatory, ParameterSetName = 'Iis')] [switch] $Iis,
        # Every application of these IIS sites.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # The configuration files of these Windows services.
        [Parameter(Mandatory, ParameterSetName = 'Service')] [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')]
        [ValidateNotNullOrEmpty()] [string[]] $Service,
        # The configuration files of all services outside Windows' own folder.
        [Parameter(Mandatory, ParameterSetName = 'Services')] [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')]
        [switch] $Services,
        # Also test that this account on this machine can decrypt every section.
        [switch] $CanDecrypt,
        # Microsoft's list of disclosed machine keys, as CSV.
        [object] $DisclosedKeys,
        # Decrypt with the private key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase,
        # Leave out these files, folders or IIS sites. A path is relative to each folder that is searched.
        [ValidateNotNullOrEmpty()] [string[]] $Exclude
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end {
        Invoke-FileQuery $PSCmdlet check $paths Finding {
            param($run)
            # A script that looks only at the findings must not pass because a file could not be checked.
            $unchecked = foreach ($failure in $run.Failures) {
                [pscustomobject]@{
                    Rule = 'not-checked'; Severity = 'error'; File = $failure.File; Line = $failure.Line
                    Message = $failure.Message; Remedy = $failure.Hint
                }
            }
            $run.Data = @(@($run.Data) + @($unchecked)).Where({ $_ })
        }
    }
}
