# The Windows modules take the same arguments, so one list of tasks serves both kinds of host.
configseal_run: "{{ 'ansible.windows.win_command' if configseal_windows | bool else 'ansible.builtin.command' }}"
configseal_copy: "{{ 'ansible.windows.win_copy' if configseal_windows | bool else 'ansible.builtin.copy' }}"
configseal_host_certificate: "{{ configseal_enrolled_dir }}/{{ inventory_hostname }}.cer"
