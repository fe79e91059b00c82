- name: Remove what create.yml made
  hosts: localhost
  connection: local
  gather_facts: false
  vars:
    prefix: "{{ lookup('env', 'NAME') }}"
  tasks:
    - name: Instance, and with it the volume
      amazon.aws.ec2_instance:
        state: absent
        filters: { 'tag:Name': '{{ prefix }}' }

    - name: Security group
      amazon.aws.ec2_security_group:
        name: '{{ prefix }}'
        state: absent

    - name: Key pair
      amazon.aws.ec2_key:
        name: '{{ prefix }}'
        state: absent
