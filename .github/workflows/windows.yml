# Builds the zip, and checks it against the real aspnet_regiis.exe, .NET Framework and IIS.
name: windows
on:
  push:
    branches: ["**"]
  pull_request:
  workflow_dispatch:
  workflow_call:
permissions:
  contents: read
jobs:
  zip:
    runs-on: windows-latest
    timeout-minutes: 45
    defaults:
      run:
        # Windows PowerShell 5.1, as a server has it.
        shell: powershell
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - name: The package and aspnet_regiis
        run: ./test/windows/aspnet-regiis.ps1
      - name: Build the zip
        # npm's PowerShell shim would lose the "--".
        shell: cmd
        run: call npm run release -- win-x64
      - name: Unpack it, and set CONFIGSEAL_EXE
        id: unpack
        run: ./test/windows/unpack.ps1
      # One failure does not hide the others.
      - name: The executable and aspnet_regiis
        run: ./test/windows/aspnet-regiis.ps1
      - name: A batch file
        if: ${{ !cancelled() && steps.unpack.outcome == 'success' }}
        run: ./test/windows/batch.ps1
      - name: Key lists, bundles and PFX
        if: ${{ !cancelled() && steps.unpack.outcome == 'success' }}
        run: ./test/windows/keys.ps1
      - name: The PowerShell module
        if: ${{ !cancelled() && steps.unpack.outcome == 'success' }}
        run: ./test/powershell/run.ps1
      - name: An IIS site
        if: ${{ !cancelled() && steps.unpack.outcome == 'success' }}
        run: ./test/windows/iis.ps1
      - uses: actions/upload-artifact@v4
        with:
          name: win-x64
          path: release/*.zip
          if-no-files-found: error
