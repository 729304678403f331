# Checks configseal against the real aspnet_regiis.exe and .NET Framework, in both directions.
name: windows
on: [push, pull_request, workflow_dispatch]
permissions:
  contents: read
jobs:
  aspnet-regiis:
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - run: ./test/windows/aspnet-regiis.ps1
        shell: powershell
