- name: Set up the farm key
  environment: "{{ configseal_environment }}"
  block:
    - name: Install configseal
      ansible.builtin.include_tasks: install.yml
      when: configseal_release_dir | length > 0
    - ansible.builtin.import_tasks: enrol.yml
    - ansible.builtin.import_tasks: deliver.yml
    - ansible.builtin.import_tasks: prove.yml
