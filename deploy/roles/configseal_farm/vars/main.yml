# The Windows modules take the same arguments, so one list of tasks serves both kinds of host.
configseal_modules: "{{ 'ansible.windows.win_' if configseal_windows | bool else 'ansible.builtin.' }}"
configseal_run: "{{ configseal_modules }}command"
configseal_copy: "{{ configseal_modules }}copy"
configseal_host_certificate: "{{ configseal_enrolled_dir }}/{{ inventory_hostname }}.cer"

configseal_installed_program: "{{ configseal_install_dir }}/configseal{{ '.exe' if configseal_windows | bool else '' }}"
configseal_archive_suffix: "{{ 'win-x64.zip' if configseal_windows | bool else 'linux-x64.tar.gz' }}"
# The lines of SHA256SUMS for this kind of host, each as a digest and a file name.
configseal_archives: >-
  {{ lookup('file', configseal_release_dir ~ '/SHA256SUMS')
  | regex_findall('(?m)^([0-9a-f]{64}) [ *](configseal-[0-9A-Za-z.+-]+-' ~ configseal_archive_suffix ~ ')[^!-~]*$') }}
# The paths are in variables, so that no shell reads them. The module loads every script of its folder, so old ones must go.
configseal_unpack:
  linux: [sh, -ec, 'umask 022; mkdir -p "$TARGET"; tar -xzf "$ARCHIVE" -C "$TARGET" --no-same-owner']
  windows:
    - powershell.exe
    - -NoProfile
    - -NonInteractive
    - -Command
    - >-
      $ErrorActionPreference = 'Stop'; $ProgressPreference = 'SilentlyContinue';
      $module = Join-Path $env:TARGET powershell/ConfigSeal;
      if (Test-Path -LiteralPath $module) { Remove-Item -LiteralPath $module -Recurse };
      Expand-Archive -LiteralPath $env:ARCHIVE -DestinationPath $env:TARGET -Force
