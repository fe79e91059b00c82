- name: Deregister an image and delete its snapshots
  hosts: localhost
  connection: local
  gather_facts: false
  tasks:
    - name: Image
      amazon.aws.ec2_ami:
        image_id: '{{ image_id }}'
        delete_snapshot: true
        wait: true
        state: absent
