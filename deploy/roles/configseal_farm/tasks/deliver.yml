- name: Look at the controller's keys
  delegate_to: localhost
  become: false
  run_once: true
  environment: "{{ configseal_controller_environment }}"
  block:
    - name: Get the farm key's fingerprint
      ansible.builtin.command:
        argv: "{{ configseal_controller_command + ['key', 'show', configseal_container, '--json'] }}"
      register: configseal_wanted
      changed_when: false

    - name: Get the signer's certificate
      ansible.builtin.command:
        argv: "{{ configseal_controller_command + ['key', 'cert', configseal_signer, '--json'] }}"
      register: configseal_signer_certificate
      changed_when: false

- name: Tell the host which signer to trust
  action: "{{ configseal_copy }}"
  args:
    content: "{{ (configseal_signer_certificate.stdout | from_json).content | trim }}\n"
    dest: "{{ configseal_trust_file }}"
    force: false

- name: See what the host has
  action: "{{ configseal_run }}"
  args:
    argv: "{{ configseal_command + ['key', 'show', configseal_container, '--json'] }}"
  environment:
    CONFIGSEAL_JSON_ERRORS: "1"
  register: configseal_present
  changed_when: false
  failed_when: >-
    configseal_present.rc != 0
    and 'KEY_NOT_FOUND' not in (configseal_present.stderr | default('')).splitlines() | select('match', '[{]"error"')
    | map('from_json') | map(attribute='error.code') | list

- name: Deliver the key
  when: >-
    configseal_present.rc != 0
    or not (configseal_present.stdout | from_json).private
    or (configseal_present.stdout | from_json).fingerprint != (configseal_wanted.stdout | from_json).fingerprint
  block:
    - name: Seal the key to the host
      delegate_to: localhost
      become: false
      environment: "{{ configseal_controller_environment }}"
      ansible.builtin.command:
        argv: >-
          {{ configseal_controller_command + ['key', 'export', configseal_container, '--private',
          '--seal-to', configseal_host_certificate, '--sign-with', configseal_signer, '--json'] }}
      register: configseal_bundle
      changed_when: false
      no_log: true

    - name: Import the sealed key
      action: "{{ configseal_run }}"
      args:
        argv: >-
          {{ configseal_command + ['key', 'import', configseal_container, '-',
          '--open-with', configseal_host_container, '--trust', configseal_trust_file, '--json'] }}
        stdin: "{{ (configseal_bundle.stdout | from_json).content }}"
      register: configseal_imported
      changed_when: configseal_imported.rc == 0 and (configseal_imported.stdout | from_json).changed
      no_log: true
  rescue:
    # no_log hides the cause too, and configseal's messages hold no secret.
    - name: Say why the key was not delivered
      ansible.builtin.fail:
        msg: >-
          {{ (ansible_failed_result.stdout | default('{}', true) | from_json).error
          | default(ansible_failed_result.stderr | default(ansible_failed_result.msg, true)) }}

- name: Grant the accounts
  action: "{{ configseal_run }}"
  args:
    argv: "{{ configseal_command + ['key', 'grant', configseal_container, item, '--json'] }}"
  loop: "{{ configseal_accounts }}"
  register: configseal_grant
  changed_when: configseal_grant.rc == 0 and (configseal_grant.stdout | from_json).changed
