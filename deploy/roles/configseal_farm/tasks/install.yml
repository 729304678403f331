- name: Find this host's archive in SHA256SUMS
  ansible.builtin.assert:
    that: configseal_archives | length == 1
    fail_msg: "{{ configseal_release_dir }}/SHA256SUMS must list one configseal-VERSION-{{ configseal_archive_suffix }}."
    quiet: true

# The note is written last, so an installation that was cut short is done again.
- name: See what is installed
  action: "{{ configseal_modules }}stat"
  args:
    path: "{{ item }}"
  loop:
    - "{{ configseal_install_dir }}/archive.sha256"
    - "{{ configseal_installed_program }}"
  register: configseal_installed

- name: Install the archive
  vars:
    configseal_digest: "{{ configseal_archives[0][0] }}"
    configseal_archive: "{{ configseal_archives[0][1] }}"
    configseal_note: "{{ configseal_digest }}  {{ configseal_archive }}"
    configseal_copied: "{{ configseal_scratch.path }}/{{ configseal_archive }}"
  when: >-
    configseal_installed.results[0].stat.checksum | default('') != configseal_note | hash('sha1')
    or not configseal_installed.results[1].stat.exists
  block:
    - name: Make a temporary folder
      action: "{{ configseal_modules }}tempfile"
      args:
        state: directory
      register: configseal_scratch

    - name: Copy the archive
      action: "{{ configseal_copy }}"
      args:
        src: "{{ configseal_release_dir }}/{{ configseal_archive }}"
        dest: "{{ configseal_copied }}"

    - name: Get the digest of what arrived
      action: "{{ configseal_modules }}stat"
      args:
        path: "{{ configseal_copied }}"
        checksum_algorithm: sha256
      register: configseal_arrived

    - name: Check it against SHA256SUMS
      ansible.builtin.assert:
        that: configseal_arrived.stat.checksum == configseal_digest
        fail_msg: "{{ configseal_archive }} does not match SHA256SUMS, so it was not installed."
        quiet: true

    - name: Forget the old archive
      action: "{{ configseal_modules }}file"
      args:
        path: "{{ configseal_install_dir }}/archive.sha256"
        state: absent

    - name: Unpack the archive
      action: "{{ configseal_run }}"
      args:
        argv: "{{ configseal_unpack.windows if configseal_windows | bool else configseal_unpack.linux }}"
      environment:
        ARCHIVE: "{{ configseal_copied }}"
        TARGET: "{{ configseal_install_dir }}"

    - name: See that it starts
      action: "{{ configseal_run }}"
      args:
        argv: ["{{ configseal_installed_program }}", --version]
      changed_when: false

    - name: Note which archive it was
      action: "{{ configseal_copy }}"
      args:
        content: "{{ configseal_note }}"
        dest: "{{ configseal_install_dir }}/archive.sha256"
  always:
    - name: Remove the temporary folder
      action: "{{ configseal_modules }}file"
      args:
        path: "{{ configseal_scratch.path }}"
        state: absent
      when: configseal_scratch.path is defined
