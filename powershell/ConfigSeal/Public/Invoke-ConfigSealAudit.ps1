function Invoke-ConfigSealAudit {
    <#
    .SYNOPSIS
    Finds readable secrets, and broken or weak protection.
    .DESCRIPTION
    Findings are objects, and a clean audit gives none. Only a file that cannot be read is an error record.
    Runs `configseal check`.
    .EXAMPLE
    if (Invoke-ConfigSealAudit -Iis -CanDecrypt | Where-Object Severity -eq error) { throw 'not ready' }
    #>
    [CmdletBinding(DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Finding')]
    param(
        # Configuration files, or folders with a web.config. They may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Path')] [object[]] $Path,
        # Search the folders for configuration files.
        [Parameter(ParameterSetName = 'Path')] [switch] $Recurse,
        # Every application of every IIS site.
        [Parameter(Mandatory, ParameterSetName = 'Iis')] [switch] $Iis,
        # Every application of these IIS sites.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # Also prove that this machine and account can open every section.
        [switch] $CanDecrypt,
        # Microsoft's list of disclosed machine keys, as CSV.
        [object] $DisclosedKeys,
        # A key file, in place of the key store.
        [object] $KeyFile,
        # For a key file that is a PFX or an encrypted PEM.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-FileQuery $PSCmdlet check $paths Finding }
}
