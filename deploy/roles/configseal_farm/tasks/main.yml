# Ansible's default is sudo on every kind of host. A template in become_method would break the tasks that loop.
- name: Set up a Windows host
  ansible.builtin.include_tasks:
    file: steps.yml
    apply:
      become_method: runas
  when: configseal_windows | bool

- name: Set up another host
  ansible.builtin.include_tasks: steps.yml
  when: not configseal_windows | bool
