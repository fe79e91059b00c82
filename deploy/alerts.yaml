# Prometheus alert rules. They expect the replicas to be scraped as the job "ec2-gateway".
# Every replica reports the unfinished work of the whole store, so those rules take the maximum.
groups:
  - name: ec2-gateway
    rules:
      - alert: Ec2GatewayDown
        expr: up{job="ec2-gateway"} == 0 or absent(up{job="ec2-gateway"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: A replica does not answer. Read its log.

      - alert: Ec2GatewayStoreDown
        expr: ec2_gateway_store_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The database is away, full or read-only, so changes fail.

      - alert: Ec2GatewayCloudStackUnreachable
        expr: |
          sum by (instance) (rate(ec2_gateway_cloudstack_calls_total{outcome="unreachable"}[5m]))
            / sum by (instance) (rate(ec2_gateway_cloudstack_calls_total[5m])) > 0.25
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Over a quarter of the calls to CloudStack get no answer. Run "ec2-gateway doctor".

      - alert: Ec2GatewayRequestsFailing
        expr: |
          sum(rate(ec2_gateway_requests_total{code=~"InternalError|Unavailable"}[5m]))
            / sum(rate(ec2_gateway_requests_total[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Over 5% of requests get a server error. Their log lines have the reason in "err".

      - alert: Ec2GatewayWorkFailed
        expr: max by (kind) (ec2_gateway_operations{state="failed"}) > 0
        labels: { severity: warning }
        annotations:
          summary: Work was given up. See "ec2-gateway operations", then retry or cancel it.

      - alert: Ec2GatewayWorkRetrying
        expr: max by (kind) (ec2_gateway_operation_age_seconds{state="retrying"}) > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Work keeps failing. "ec2-gateway operations" has the reason.

      # An image of a large disk can take hours.
      - alert: Ec2GatewayWorkSlow
        expr: max by (kind) (ec2_gateway_operation_age_seconds{state="running"}) > 6 * 3600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Work has run for over six hours. Look for a hung job in CloudStack.

      # A counter appears with its first count, which increase() does not see.
      - alert: Ec2GatewayRecordDamaged
        expr: |
          sum by (kind) (
            increase(ec2_gateway_damaged_records_total[1h]) > 0
            or (ec2_gateway_damaged_records_total unless ec2_gateway_damaged_records_total offset 1h)
          )
        labels: { severity: warning }
        annotations:
          summary: A stored record is damaged. The log names it.

      - alert: Ec2GatewayDrift
        expr: sum by (kind) (increase(ec2_gateway_drift_total[15m])) > 0
        for: 30m
        labels: { severity: info }
        annotations:
          summary: CloudStack differs from what was asked, and the gateway may not repair it. The log names the resource.
