# A scenario for the create.yml and destroy.yml that come with Molecule's ec2 plugin.
driver:
  name: ec2
platforms:
  - name: ${NAME}
    image: ${IMAGE_ID}
    instance_type: ${INSTANCE_TYPE}
    vpc_subnet_id: ${SUBNET_ID}
provisioner:
  name: ansible
  env:
    # The plugin's playbooks need this from Ansible 2.19 on, whatever the cloud.
    ANSIBLE_ALLOW_BROKEN_CONDITIONALS: 'true'
prerun: false
scenario:
  create_sequence: [create]
  destroy_sequence: [destroy]
