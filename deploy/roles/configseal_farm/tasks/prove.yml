- name: Prove that the sites decrypt
  when: configseal_sites | length > 0
  block:
    - name: See that each site has something to decrypt
      action: "{{ configseal_run }}"
      args:
        argv: "{{ configseal_command + ['list', item, '--json'] }}"
      loop: "{{ configseal_sites }}"
      register: configseal_listing
      changed_when: false
      failed_when: configseal_listing.rc != 0 or not (configseal_listing.stdout | from_json | selectattr('protected') | list)

    # Exit 3 also covers readable secrets, which are no reason to hold the key back.
    - name: Open every protected section
      become: "{{ true if configseal_check_as else omit }}"
      become_user: "{{ configseal_check_as or omit }}"
      action: "{{ configseal_run }}"
      args:
        argv: "{{ configseal_command + ['check', '--can-decrypt', '--json'] + configseal_sites }}"
      register: configseal_check
      changed_when: false
      failed_when: >-
        configseal_check.rc not in [0, 3]
        or configseal_check.stdout | from_json | selectattr('rule', 'in', ['cannot-decrypt', 'unloadable-section']) | list | length > 0
