# Stand-ins for the farm guide. Each server is a folder, and a PowerShell process that speaks the real remoting protocol.
function New-PSSession {
    [CmdletBinding()]
    param([string[]] $ComputerName)
    foreach ($name in $ComputerName) {
        $process = [Management.Automation.Runspaces.PowerShellProcessInstance]::new()
        $runspace = [runspacefactory]::CreateOutOfProcessRunspace($null, $process)
        $runspace.Open()
        $session = [Management.Automation.Runspaces.PSSession]::Create($runspace, 'Process', $PSCmdlet)
        Invoke-Command $session -ArgumentList (Convert-Path $name) {
            param($folder)
            $env:ProgramFiles = $folder
            $env:CONFIGSEAL_KEYSTORE = "$folder/store"
            $env:CONFIGSEAL_APPHOST = "$folder/applicationHost.config"
            $env:CONFIGSEAL_TEST_REGISTRY = "$folder/registry.json"
        }
        $session | Add-Member ComputerName $name -Force -PassThru
    }
}

function Read-Host { ConvertTo-SecureString example -AsPlainText -Force }

function Publish-Site {
    foreach ($server in $servers) { Copy-Item apps $server.ComputerName -Recurse -Force }
}
