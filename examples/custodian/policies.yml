# Each policy that changes something touches only what has the tag Custodian=managed.
policies:
  - name: stop-unowned-instances
    resource: aws.ec2
    filters:
      - tag:Custodian: managed
      - tag:Owner: absent
    actions:
      - { type: tag, key: StoppedBy, value: custodian }
      - stop

  - name: close-ssh-to-the-world
    resource: aws.security-group
    filters:
      - tag:Custodian: managed
      - { type: ingress, Ports: [22], Cidr: { value: 0.0.0.0/0 } }
    actions:
      - { type: remove-permissions, ingress: matched }

  - name: delete-detached-volumes
    resource: aws.ebs
    filters:
      - tag:Custodian: managed
      - State: available
    actions: [delete]

  - name: delete-unused-snapshots
    resource: aws.ebs-snapshot
    filters:
      - tag:Custodian: managed
      - unused
    actions: [delete]

  - name: report-vpcs-without-flow-logs
    resource: aws.vpc
    filters:
      - { type: flow-logs, enabled: false }
