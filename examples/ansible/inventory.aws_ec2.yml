plugin: amazon.aws.aws_ec2
hostnames: ['tag:Name', instance-id]
keyed_groups:
  - { key: tags.Role, prefix: role }
