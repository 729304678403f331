- name: Set up the farm key
  environment: "{{ configseal_environment }}"
  block:
    - ansible.builtin.import_tasks: enrol.yml
    - ansible.builtin.import_tasks: deliver.yml
    - ansible.builtin.import_tasks: prove.yml
