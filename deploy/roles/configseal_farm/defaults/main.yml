# The container to deliver. It must exist on the controller, and be exportable there.
configseal_container: Farm
# The controller's container that signs each bundle.
configseal_signer: Admin
# Each host's own container. Its private key never leaves the host.
configseal_host_container: Host
# The accounts that get read access, such as 'IIS APPPOOL\Shop'.
configseal_accounts: []
# The files or site folders on the host that have to decrypt.
configseal_sites: []
# The account that the proof runs as. By default it is the one that Ansible connects as.
configseal_check_as: ""

# A folder on the controller with the release archives and their SHA256SUMS. Without it, nothing is installed.
configseal_release_dir: ""
configseal_install_dir: "{{ 'C:/Program Files/configseal' if configseal_windows | bool else '/opt/configseal' }}"

configseal_windows: >-
  {{ (ansible_connection | default('ssh')).split('.') | last in ['winrm', 'psrp']
  or ansible_shell_type | default('sh') in ['cmd', 'powershell'] }}
# How to start configseal, as a list, and with which environment variables.
configseal_command: >-
  {{ [configseal_installed_program] if configseal_release_dir
  else ['cmd', '/c', 'configseal'] if configseal_windows | bool else ['configseal'] }}
configseal_environment: {}
configseal_controller_command: [configseal]
configseal_controller_environment: {}

# Where the controller remembers each host's certificate. A host whose key has changed gets nothing until its file is deleted.
configseal_enrolled_dir: "{{ playbook_dir }}/enrolled"
# Where each host keeps the signer's certificate. It is written once, so a later signer is refused until it is deleted.
configseal_trust_file: "{{ 'C:/Windows/configseal-signer.cer' if configseal_windows | bool else '/etc/configseal-signer.cer' }}"
