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
        [Parameter(Mandatory, Position = 0, ValueFromPipeline)] [object[]] $Path,
        # appSettings, connectionStrings or any other section.
        [Parameter(Mandatory, Position = 1, ParameterSetName = 'One')] [string] $Section,
        # An entry, or an attribute such as network/password.
        [Parameter(Mandatory, Position = 2, ParameterSetName = 'One')] [string] $Name,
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
        foreach ($file in Resolve-PathList $PSCmdlet $Path) {
            if ($PSCmdlet.ParameterSetName -eq 'One') {
                $run = Invoke-ConfigSeal $PSCmdlet get $file, $Section, $Name -Raw
                $entries = @{ Section = $Section; Name = $Name; Value = [regex]::Unescape(($run.Out -replace '^"|"\s*\z')) }
            } else {
                $run = Invoke-ConfigSeal $PSCmdlet values $file -Raw
                $entries = ConvertFrom-SettingsJson $run
            }
            if (-not $run.Ok) { $entries = @() }
            foreach ($entry in $entries) {
                if (-not $AsPlainText) { Protect-Property $entry Value }
                [pscustomobject]@{ PSTypeName = 'ConfigSeal.Value'; Section = $entry.Section; Name = $entry.Name; Value = $entry.Value; Path = $file }
            }
            Write-RunProblem $PSCmdlet $run
        }
    }
}
