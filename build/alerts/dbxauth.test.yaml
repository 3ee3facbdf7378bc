# Run by `make test/alerts`. A check with no exp_samples requires that nothing fires.
rule_files: [dbxauth.rules.yaml]
evaluation_interval: 30s
tests:
  - name: A 5-minute token that is renewed is quiet
    interval: 30s
    input_series:
      - series: 'otelcol_databricksauth_token_remaining{instance="a"}'
        values: 300-30x5 300-30x5 300-30x8 300-30x5
    promql_expr_test:
      - {expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 3m}
      - {expr: *firing, eval_time: 10m}
      - {expr: *firing, eval_time: 10m30s}

  - name: A token that is not renewed fires before it expires
    interval: 30s
    input_series:
      - series: 'otelcol_databricksauth_token_remaining{instance="a"}'
        values: 290-30x9 0x10 300x5
    promql_expr_test:
      - {expr: *firing, eval_time: 3m30s}
      - {expr: *firing, eval_time: 4m30s, exp_samples: [{labels: '{alertname="DatabricksTokenRunningOut"}', value: 1}]}
      - {expr: *firing, eval_time: 11m}

  - name: A brief hold is quiet
    interval: 30s
    input_series:
      - series: 'otelcol_databricksauth_refusals{instance="a", table="main.otel.app_otel_logs", verdict="held"}'
        values: _x4 1 5 9x40
    promql_expr_test:
      - {expr: *firing, eval_time: 5m}
      - {expr: *firing, eval_time: 8m}

  - name: A lasting hold fires, and is no loss
    interval: 30s
    input_series:
      - series: 'otelcol_databricksauth_refusals{instance="a", table="main.otel.app_otel_logs", verdict="held"}'
        values: _x4 1+2x20 41x20
    promql_expr_test:
      - {expr: *firing, eval_time: 8m, exp_samples: [{labels: '{alertname="DatabricksExportsHeld"}', value: 1}]}
      - {expr: *firing, eval_time: 16m}

  - name: The first loss fires, though its series starts at 1
    interval: 30s
    input_series:
      - series: 'otelcol_databricksauth_refusals{instance="a", table="main.otel.app_otel_logs", verdict="dropped"}'
        values: _x40 1x80
      - series: 'otelcol_databricksauth_rejected_records{instance="a", table="main.otel.app_otel_logs"}'
        values: _x40 7x80
    promql_expr_test:
      - {expr: *firing, eval_time: 19m}
      - {expr: *firing, eval_time: 21m, exp_samples: [{labels: '{alertname="DatabricksRecordsDropped"}', value: 2}]}
      - {expr: *firing, eval_time: 36m}

  - name: A later loss fires, also after a restart
    interval: 30s
    input_series:
      - series: 'otelcol_databricksauth_refusals{instance="a", table="main.otel.app_otel_logs", verdict="dropped"}'
        values: 3x60 4x60 1x60
    promql_expr_test:
      - {expr: *firing, eval_time: 25m}
      - {expr: *firing, eval_time: 32m, exp_samples: [{labels: '{alertname="DatabricksRecordsDropped"}', value: 1}]}
      - {expr: *firing, eval_time: 55m}
      - {expr: *firing, eval_time: 63m, exp_samples: [{labels: '{alertname="DatabricksRecordsDropped"}', value: 1}]}

  - name: A loss still fires when its collector has gone
    interval: 30s
    input_series:
      - series: 'otelcol_databricksauth_refusals{instance="a", table="main.otel.app_otel_logs", verdict="dropped"}'
        values: _x40 1 1 stale
    promql_expr_test:
      - {expr: *firing, eval_time: 30m, exp_samples: [{labels: '{alertname="DatabricksRecordsDropped"}', value: 1}]}

  - name: An exporter that gives up fires, and a counter at 0 does not
    interval: 30s
    input_series:
      - series: 'otelcol_exporter_send_failed_spans{instance="a", exporter="otlp_grpc/logs"}'
        values: 0x10 5x10
      - series: 'otelcol_exporter_send_failed_log_records{instance="a", exporter="otlp_grpc/logs"}'
        values: 0x10 5x10
      - series: 'otelcol_exporter_send_failed_metric_points{instance="a", exporter="otlp_grpc/logs"}'
        values: 0x10 5x10
    promql_expr_test:
      - {expr: *firing, eval_time: 2m}
      - {expr: *firing, eval_time: 7m, exp_samples: [{labels: '{alertname="DatabricksRecordsDropped"}', value: 3}]}

  - name: A busy queue that delivers is quiet
    interval: 30s
    input_series:
      - series: 'otelcol_exporter_queue_size{instance="a", exporter="otlp_grpc/logs"}'
        values: 10x60
      - series: 'otelcol_exporter_queue_capacity{instance="a", exporter="otlp_grpc/logs"}'
        values: 100x60
      - series: 'otelcol_exporter_sent_log_records{instance="a", exporter="otlp_grpc/logs"}'
        values: 0+5x60
    promql_expr_test:
      - {expr: *firing, eval_time: 20m}

  - name: A queue that delivers nothing stalls, and then fills
    interval: 30s
    input_series:
      - series: 'otelcol_exporter_queue_size{instance="a", exporter="otlp_grpc/logs"}'
        values: 1+1x80
      - series: 'otelcol_exporter_queue_capacity{instance="a", exporter="otlp_grpc/logs"}'
        values: 100x80
    promql_expr_test:
      - {expr: *firing, eval_time: 9m}
      - {expr: *firing, eval_time: 11m, exp_samples: [{labels: '{alertname="DatabricksExportsStalled"}', value: 1}]}
      - {expr: *firing, eval_time: 31m, exp_samples: [{labels: '{alertname="DatabricksExportsStalled"}', value: 1}, {labels: '{alertname="DatabricksQueueFilling"}', value: 1}]}

  - name: An alert names the table and the loss
    interval: 30s
    input_series:
      - series: 'otelcol_databricksauth_refusals{instance="a", table="main.otel.app_otel_logs", verdict="dropped"}'
        values: _x4 1x4
    alert_rule_test:
      - alertname: DatabricksRecordsDropped
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, table: main.otel.app_otel_logs, verdict: dropped, counter: dropped exports}
            exp_annotations:
              summary: "a lost data for main.otel.app_otel_logs: dropped exports"
              description: The collector's log says what was dropped, and why.
