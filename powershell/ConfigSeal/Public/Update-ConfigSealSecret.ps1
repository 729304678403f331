function Update-ConfigSealSecret {
    <#
    .SYNOPSIS
    Changes one password wherever it is.
    .DESCRIPTION
    Returns each place, with its server and login. No file is changed if a section does not open, and finding no place is
    an error. With -WhatIf it lists the places, and needs only -OldValue. Runs `configseal replace`.
    .EXAMPLE
    Update-ConfigSealSecret -Iis -OldValue (Read-Host Old -AsSecureString) -WhatIf
    .EXAMPLE
    Update-ConfigSealSecret D:\Sites -Recurse -Login shop -OldValue $old -NewValue $new
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.SecretChange')]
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
        # The secret to look for.
        [Parameter(Mandatory)] [securestring] $OldValue,
        # The secret to put in its place.
        [ValidateNotNull()] [securestring] $NewValue,
        # Change only the passwords of this user name.
        [ValidateNotNullOrEmpty()] [string] $Login,
        # Decrypt and encrypt with the private key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase,
        # Leave out these files, folders or IIS sites. A path is relative to each folder that is searched.
        [ValidateNotNullOrEmpty()] [string[]] $Exclude,
        # If there would be any warning, fail and change nothing.
        [switch] $Strict,
        # Request each application before and after its change, and undo the change if it fails.
        [Parameter(ParameterSetName = 'Iis')] [Parameter(ParameterSetName = 'Site')] [switch] $Verify,
        # Request these pages before and after the change, and undo the change if one fails.
        [ValidateNotNullOrEmpty()] [string[]] $VerifyUrl,
        # How many seconds to wait for an answer. Default: 120.
        [ValidateRange(1, 86400)] [int] $VerifyTimeout
    )
    begin {
        if ($null -eq $NewValue -and -not (Test-WhatIf $PSCmdlet)) {
            Stop-Command $PSCmdlet USAGE '-NewValue is missing' 'give it, or add -WhatIf to list the places'
        }
        $paths = [Collections.Generic.List[object]]::new()
    }
    process { if ($null -ne $Path) { $paths.AddRange($Path) } }
    end {
        Invoke-FileChange $PSCmdlet replace $paths 'Replace the secret' {
            param($result)
            foreach ($file in $result.Files) { Add-TypeName $file.Values SecretChange }
        }
    }
}
