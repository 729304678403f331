@{
    RootModule = 'ConfigSeal.psm1'
    ModuleVersion = '0.1.0'
    GUID = '7e389d95-7e5d-4e80-8088-fb78dbedb910'
    Author = 'The configseal contributors'
    Description = 'Encrypts, decrypts and audits sections of .NET Framework configuration files, through configseal.'
    PowerShellVersion = '5.1'
    CompatiblePSEditions = 'Desktop', 'Core'
    FunctionsToExport = @(
        'Invoke-ConfigSealAudit'
        'Export-ConfigSealCertificate'
        'Protect-ConfigSealFile'
        'Export-ConfigSealKey'
        'Get-ConfigSealKey'
        'Import-ConfigSealKey'
        'New-ConfigSealKey'
        'Remove-ConfigSealKey'
        'Grant-ConfigSealKeyAccess'
        'Revoke-ConfigSealKeyAccess'
        'Compare-ConfigSealMachineKey'
        'New-ConfigSealMachineKey'
        'Set-ConfigSealMachineKey'
        'Update-ConfigSealMachineKey'
        'Invoke-ConfigSealRotation'
        'Update-ConfigSealSecret'
        'Get-ConfigSealSection'
        'Protect-ConfigSealSection'
        'Unprotect-ConfigSealSection'
        'Get-ConfigSealValue'
        'Remove-ConfigSealValue'
        'Set-ConfigSealValue'
    )
    CmdletsToExport = @()
    VariablesToExport = @()
    AliasesToExport = @()
}
