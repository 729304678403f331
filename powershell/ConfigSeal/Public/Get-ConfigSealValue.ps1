function Get-ConfigSealValue {
    <#
    .SYNOPSIS
    Reads values as .NET does, decrypting if need be.
    .DESCRIPTION
    Without -Section and -Name it gives all app settings and connection strings. Runs `configseal get` or `values`.
    .EXAMPLE
    (Get-ConfigSealValue site connectionStrings Main -AsPlainText).Value
    #>
    [CmdletBinding(DefaultParameterSetName = 'All', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Value')]
    param(
        # Configuration files, or folders with a web.config. They may be piped in.
        [Parameter(Mandatory, Position = 0, ValueFromPipeline)] [object[]] $Path,
        # appSettings, connectionStrings or any other section.
        [Parameter(Mandatory, Position = 1, ParameterSetName = 'One')] [string] $Section,
        # An entry, or an attribute such as network/password.
        [Parameter(Mandatory, Position = 2, ParameterSetName = 'One')] [string] $Name,
        # Give strings instead of SecureStrings.
        [switch] $AsPlainText,
        # Work under this <location>.
        [string] $Location,
        # A key file, in place of the key store.
        [object] $KeyFile,
        # For a key file that is a PFX or an encrypted PEM.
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
            Write-Problems $PSCmdlet $run
        }
    }
}
