# For /etc/ec2-gateway/config.yaml. docs/configuration.md lists every key.
host: 127.0.0.1
port: 7080
database: /var/lib/ec2-gateway/gateway.db

cloudstack:
  endpoint: https://cloud.example.com/client/api

metrics:
  port: 9780
