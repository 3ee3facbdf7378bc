# Only what doctor reads. Each test changes a line or two.
extensions:
  databricksauth: {workspace_url: "https://dbc-1.cloud.databricks.com", sp_client_id: id}
  file_storage: {fsync: true}
  oauth2client:
  sigv4auth:
receivers:
  otlp/hop: {protocols: {grpc: {endpoint: "localhost:4319"}}}
processors:
  queue_batch: {sizer: bytes, wait_for_result: true, batch: {max_size: 1000}}
  queue_batch/early:
connectors:
  forward:
exporters:
  otlp_http:
    endpoint: https://dbc-1.cloud.databricks.com/api/2.0/otel
    auth: {authenticator: databricksauth}
    headers: {X-Databricks-UC-Table-Name: main.otel.app_otel_logs}
    retry_on_failure: {max_elapsed_time: 0}
    sending_queue: {storage: file_storage}
  otlp_grpc:
    endpoint: 1.zerobus.us-west-2.cloud.databricks.com:443
    auth: {authenticator: databricksauth}
    middlewares: [{id: databricksauth}]
    headers: [{name: x-databricks-zerobus-table-name, value: main.otel.app_otel_spans}]
    retry_on_failure: {max_elapsed_time: 0}
    sending_queue: {storage: file_storage}
  otlp_grpc/hop:
    endpoint: 127.0.0.1:4319
    sending_queue: {wait_for_result: true}
  otlp_grpc/other:
    endpoint: vendor.example.com:4317
service:
  extensions: [databricksauth, file_storage, oauth2client, sigv4auth]
  pipelines:
    logs: {receivers: [otlp], exporters: [otlp_http]}
    metrics: {receivers: [otlp], exporters: [otlp_grpc/other]}
    traces/front: {receivers: [otlp], exporters: [otlp_grpc/hop]}
    traces: {receivers: [otlp/hop], exporters: [otlp_grpc]}
