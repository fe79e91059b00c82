# For "promtool test rules".
rule_files: [alerts.yaml]

tests:
  - name: a healthy gateway, with a VPC whose router is off, raises nothing
    interval: 1m
    input_series:
      - { series: 'up{job="ec2-gateway"}', values: 1x60 }
      - { series: ec2_gateway_store_up, values: 1x60 }
      - { series: 'ec2_gateway_requests_total{code="InvalidVolume.NotFound"}', values: 0+50x60 }
      - { series: 'ec2_gateway_requests_total{code="Unavailable"}', values: 0+1x60 }
      - { series: 'ec2_gateway_cloudstack_calls_total{outcome="431"}', values: 0+50x60 }
      - { series: 'ec2_gateway_operations{kind="vpc-routers", state="dormant"}', values: 1x60 }
      - { series: 'ec2_gateway_operation_age_seconds{kind="vpc-routers", state="dormant"}', values: 90000+60x60 }
      - { series: 'ec2_gateway_operation_age_seconds{kind="make-image", state="running"}', values: 0+60x60 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 60m, exp_samples: [] }

  - name: each fault raises its alert, once for all replicas
    interval: 1m
    input_series:
      - { series: 'up{job="ec2-gateway"}', values: 0+0x60 }
      - { series: ec2_gateway_store_up, values: 0+0x60 }
      - { series: 'ec2_gateway_requests_total{code="Unavailable"}', values: 0+5x60 }
      - { series: 'ec2_gateway_cloudstack_calls_total{outcome="unreachable"}', values: 0+5x60 }
      - { series: 'ec2_gateway_operations{instance="a", kind="make-image", state="failed"}', values: 1x60 }
      - { series: 'ec2_gateway_operations{instance="b", kind="make-image", state="failed"}', values: 1x60 }
      - { series: 'ec2_gateway_operation_age_seconds{kind="vpc-routers", state="retrying"}', values: 0+60x60 }
      - { series: 'ec2_gateway_operation_age_seconds{kind="make-image", state="running"}', values: 30000+60x60 }
      - { series: 'ec2_gateway_damaged_records_total{kind="vpc"}', values: _x20 1x40 }
      - { series: 'ec2_gateway_drift_total{kind="address"}', values: 0+2x60 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples:
          - { labels: '{alertname="Ec2GatewayDown"}', value: 1 }
          - { labels: '{alertname="Ec2GatewayStoreDown"}', value: 1 }
          - { labels: '{alertname="Ec2GatewayCloudStackUnreachable"}', value: 1 }
          - { labels: '{alertname="Ec2GatewayRequestsFailing"}', value: 1 }
          - { labels: '{alertname="Ec2GatewayWorkFailed"}', value: 1 }
          - { labels: '{alertname="Ec2GatewayWorkRetrying"}', value: 1 }
          - { labels: '{alertname="Ec2GatewayWorkSlow"}', value: 1 }
          - { labels: '{alertname="Ec2GatewayRecordDamaged"}', value: 1 }
          - { labels: '{alertname="Ec2GatewayDrift"}', value: 1 }
