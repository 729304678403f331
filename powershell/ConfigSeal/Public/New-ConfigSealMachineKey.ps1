function New-ConfigSealMachineKey {
    <#
    .SYNOPSIS
    Makes the attributes of a new machineKey, and stores them nowhere.
    .DESCRIPTION
    Set-ConfigSealMachineKey makes its own. Runs `configseal machinekey generate`.
    .EXAMPLE
    New-ConfigSealMachineKey -Validation HMACSHA512 -AsPlainText
    #>
    [CmdletBinding(PositionalBinding = $false)]
    [OutputType('ConfigSeal.MachineKey')]
    param(
        # The validation algorithm; HMACSHA256 by default.
        [ValidateNotNullOrEmpty()] [string] $Validation,
        # The decryption algorithm; AES by default.
        [ValidateNotNullOrEmpty()] [string] $Decryption,
        # Return strings instead of SecureStrings.
        [switch] $AsPlainText
    )
    $run = Invoke-ConfigSeal $PSCmdlet machinekey, generate
    if ($run.Ok -and -not $AsPlainText) { Protect-Property $run.Data ValidationKey, DecryptionKey }
    Add-TypeName $run.Data MachineKey
    Write-RunProblem $PSCmdlet $run
}
