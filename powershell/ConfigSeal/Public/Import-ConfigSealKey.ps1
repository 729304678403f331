function Import-ConfigSealKey {
    <#
    .SYNOPSIS
    Reads a key file or a sealed bundle into a container.
    .DESCRIPTION
    Importing the same key again succeeds, with Changed false. Runs `configseal key import`.
    .EXAMPLE
    Import-ConfigSealKey Farm Farm.bundle -OpenWith Host -Trust admin.cer
    #>
    [CmdletBinding(SupportsShouldProcess, DefaultParameterSetName = 'Path', PositionalBinding = $false)]
    [OutputType('ConfigSeal.Key')]
    param(
        # The name of the key container.
        [Parameter(Mandatory, Position = 0)] [string] $Name,
        # A key file of any kind, or a bundle. A file, or the result of Export-ConfigSealKey, may be piped in.
        [Parameter(Mandatory, Position = 1, ValueFromPipeline, ParameterSetName = 'Path')] [object] $Path,
        # The same as -Path, which has no wildcards either.
        [Parameter(Mandatory, ParameterSetName = 'LiteralPath')] [Alias('PSPath', 'LP')] [string] $LiteralPath,
        # The text itself: a SecureString for a private key, or a string for a bundle or a public key.
        [Parameter(Mandatory, ParameterSetName = 'Content')] [object] $Content,
        # The container or key file that the bundle is sealed to.
        [ValidateNotNullOrEmpty()] [string] $OpenWith,
        # Accept the bundle only if the key of this certificate file signed it.
        [object] $Trust,
        # The passphrase of a PFX or an encrypted PEM file.
        [ValidateNotNull()] [securestring] $Passphrase,
        # Allow the private key to be exported. Default: not exportable.
        [switch] $Exportable,
        # Replace a different key of that name. The old private key is saved in another container, unless Windows holds it as not exportable.
        [switch] $Force,
        # Use the current user's key store. Default: the machine's key store.
        [switch] $User,
        # On Windows, the cryptographic service provider. Default: the one that Windows chooses.
        [ValidateNotNullOrEmpty()] [string] $Csp
    )
    process {
        $source, $text = $Path, $Content
        if ($LiteralPath) { $source = $LiteralPath } elseif (Test-OwnObject $Path Export) { $source, $text = $Path.File, $Path.Content }
        $file, $stdin = '-', $null
        if ($null -eq $text) { $file = Resolve-OnePath $PSCmdlet $source } else { $stdin = New-InputStream $PSCmdlet $text }
        Invoke-KeyChange $PSCmdlet import $Name, $file 'Import' { param($result) ConvertTo-KeyObject $PSCmdlet $result Key } $stdin
    }
}
