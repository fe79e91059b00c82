scrape_configs:
  - job_name: node
    ec2_sd_configs:
      # The keys come from the environment. Prometheus expands no variables in this file.
      - endpoint: http://127.0.0.1:7080
        region: us-east-1
        port: 9100
        filters:
          - { name: instance-state-name, values: [running] }
    relabel_configs:
      - { source_labels: [__meta_ec2_tag_Name], target_label: instance }
      - { source_labels: [__meta_ec2_tag_Role], target_label: role }
      - { source_labels: [__meta_ec2_availability_zone], target_label: zone }
