- name: A key pair, a security group, an instance and a volume
  hosts: localhost
  connection: local
  gather_facts: false
  vars:
    prefix: "{{ lookup('env', 'NAME') }}"
  tasks:
    - name: Key pair
      amazon.aws.ec2_key:
        name: '{{ prefix }}'
        key_material: "{{ lookup('env', 'PUBLIC_KEY') }}"

    - name: Security group
      amazon.aws.ec2_security_group:
        name: '{{ prefix }}'
        description: Web servers
        rules:
          - { proto: tcp, ports: [80, 443], cidr_ip: 0.0.0.0/0 }
          - { proto: tcp, ports: [22], cidr_ip: 192.0.2.0/24, rule_desc: Office }
        tags: { Role: web }

    - name: Instance
      amazon.aws.ec2_instance:
        name: '{{ prefix }}'
        state: running
        image_id: "{{ lookup('env', 'IMAGE_ID') }}"
        instance_type: "{{ lookup('env', 'INSTANCE_TYPE') }}"
        key_name: '{{ prefix }}'
        security_groups: ['{{ prefix }}']
        tags: { Role: web }
      register: web

    - name: Volume
      amazon.aws.ec2_vol:
        name: '{{ prefix }}-data'
        instance: '{{ web.instance_ids[0] }}'
        device_name: /dev/sdf
        volume_size: 1
        delete_on_termination: true
