extensions:
  health_check:
  databricksauth/main:
    workspace_url: ${env:WORKSPACE:-https://dbc-1.example.com}
    sp_client_id: ${env:CLIENT}
    scopes: ${env:SCOPES:-[sql, files]}
    audience: costs-$$5
    on_rejection: drop
    refusal_timeout: 2h
exporters:
  debug:
    verbosity: ${vault:verbosity}
  otlp_http/logs: &exporter
    endpoint: https://dbc-1.example.com/api/2.0/otel
    auth:
      authenticator: databricksauth/main
    headers:
      X-Databricks-UC-Table-Name: main.otel.logs
  otlp_grpc/traces:
    <<: *exporter
    endpoint: 1.zerobus.example.com:443
    retry_on_failure: "${yaml:enabled: false}"
    headers:
      - name: x-databricks-zerobus-table-name
        value: main.otel.spans
service:
  extensions: [health_check, databricksauth/main]
  pipelines:
    logs:
      exporters: [debug, otlp_http/logs]
    traces/app:
      exporters: [otlp_grpc/traces]
