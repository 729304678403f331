# Delivers the farm key to the group "web". The variables are in roles/configseal_farm/defaults/main.yml.
- name: Deliver the farm key
  hosts: web
  gather_facts: false
  roles:
    - configseal_farm
