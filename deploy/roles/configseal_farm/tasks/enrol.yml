- name: Create the host's own key
  action: "{{ configseal_run }}"
  args:
    argv: "{{ configseal_command + ['key', 'create', configseal_host_container, '--json'] }}"
  register: configseal_created
  changed_when: configseal_created.rc == 0
  failed_when: >-
    configseal_created.rc != 0
    and (configseal_created.stdout | default('{}', true) | from_json).error.code | default('') != 'KEY_EXISTS'

- name: Get the host's certificate
  action: "{{ configseal_run }}"
  args:
    argv: "{{ configseal_command + ['key', 'cert', configseal_host_container, '--json'] }}"
  register: configseal_certificate
  changed_when: false

- name: Remember the host
  delegate_to: localhost
  become: false
  block:
    - name: Make the folder of enrolled hosts
      ansible.builtin.file:
        path: "{{ configseal_enrolled_dir }}"
        state: directory
        mode: "0755"
      run_once: true

    - name: Keep the certificate of a new host
      ansible.builtin.copy:
        content: "{{ (configseal_certificate.stdout | from_json).content | trim }}\n"
        dest: "{{ configseal_host_certificate }}"
        force: false
        mode: "0644"

- name: Check that it is the host that was enrolled
  ansible.builtin.assert:
    that: lookup('file', configseal_host_certificate).split() == (configseal_certificate.stdout | from_json).content.split()
    fail_msg: "The host's key has changed. If it was rebuilt, delete {{ configseal_host_certificate }}."
    quiet: true
