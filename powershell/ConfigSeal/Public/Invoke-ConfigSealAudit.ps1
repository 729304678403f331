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
        # Configuration files, or folders with a web.config. Wildcards are allowed. Files and sections may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'Path')] [object[]] $Path,
        # Search the folders and their subfolders for configuration files.
        [Parameter(ParameterSetName = 'Path')] [switch] $Recurse,
        # Every application of every IIS site.
        [Parameter(Mandatory, ParameterSetName = 'Iis')] [switch] $Iis,
        # Every application of these IIS sites.
        [Parameter(Mandatory, ParameterSetName = 'Site')] [string[]] $Site,
        # Also test that this account on this machine can decrypt every section.
        [switch] $CanDecrypt,
        # Microsoft's list of disclosed machine keys, as CSV.
        [object] $DisclosedKeys,
        # Decrypt with the private key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    begin { $paths = [Collections.Generic.List[object]]::new() }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end { Invoke-FileQuery $PSCmdlet check $paths Finding }
}
