function Get-ConfigSealValue {
    <#
    .SYNOPSIS
    Reads values as .NET does, and decrypts them if needed.
    .DESCRIPTION
    Without -Section and -Name it returns all app settings and connection strings. Runs `configseal get` or `values`.
    .EXAMPLE
    (Get-ConfigSealValue site connectionStrings Main -AsPlainText).Value
    #>
    [CmdletBinding(DefaultParameterSetName = 'All', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Value')]
    param(
        # Configuration files, or folders with a web.config. Wildcards are allowed. Files and sections may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'All')]
        [Parameter(Mandatory, Position = 0, ValueFromPipeline, ParameterSetName = 'One')]
        [object[]] $Path,
        # The same as -Path, but no character is a wildcard.
        [Parameter(Mandatory, ParameterSetName = 'LiteralAll')]
        [Parameter(Mandatory, ParameterSetName = 'LiteralOne')]
        [Alias('PSPath', 'LP')] [string[]] $LiteralPath,
        # appSettings, connectionStrings or any other section.
        [Parameter(Mandatory, Position = 1, ParameterSetName = 'One')]
        [Parameter(Mandatory, Position = 1, ParameterSetName = 'LiteralOne')]
        [string] $Section,
        # An entry, or a path to a value, such as Main/Password or network/host.
        [Parameter(Mandatory, Position = 2, ParameterSetName = 'One')]
        [Parameter(Mandatory, Position = 2, ParameterSetName = 'LiteralOne')]
        [string] $Name,
        # Return strings instead of SecureStrings.
        [switch] $AsPlainText,
        # The path of the <location> that holds the section. Default: outside any <location>.
        [string] $Location,
        # Decrypt with the private key in this file. Default: CONFIGSEAL_KEY, or else the key container.
        [object] $KeyFile,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase
    )
    process {
        foreach ($target in Get-Target $PSCmdlet $Path) {
            if ($Name) { $target.Section, $target.Name = $Section, $Name }
            $flags = @(Get-LocationFlag $PSCmdlet $target)
            if ($target.Name) {
                $run = Invoke-ConfigSeal $PSCmdlet (@('get') + $flags) $target.File, $target.Section, $target.Name -Raw
                $entries = @{ Section = $target.Section; Name = $target.Name; Value = [regex]::Unescape(($run.Out -replace '^"|"\s*\z')) }
            } elseif ($target.Section -and $target.Section -cnotin 'appSettings', 'connectionStrings') {
                $PSCmdlet.WriteVerbose("$($target.File): the values of $($target.Section) can only be read with -Section and -Name")
                continue
            } else {
                $run = Invoke-ConfigSeal $PSCmdlet (@('values') + $flags) $target.File -Raw
                $entries = @(ConvertFrom-SettingsJson $run).Where({ -not $target.Section -or $_.Section -ceq $target.Section })
            }
            if (-not $run.Ok) { $entries = @() }
            foreach ($entry in $entries) {
                if (-not $AsPlainText) { Protect-Property $entry Value }
                [pscustomobject]@{
                    PSTypeName = 'ConfigSeal.Value'; Section = $entry.Section; Name = $entry.Name; Value = $entry.Value
                    Path = $target.File; Location = if ($flags) { $target.Location } else { $Location }
                }
            }
            Write-RunProblem $PSCmdlet $run
        }
    }
}
