# Production, on Zerobus (OTLP/gRPC). It reads:
#   DATABRICKS_HOST               the workspace's URL
#   DATABRICKS_ZEROBUS_ENDPOINT   <workspace id>.zerobus.<region>.cloud.databricks.com:443, or its Azure or GCP form
#   DATABRICKS_SP_CLIENT_ID       the service principal's application id
#   DATABRICKS_TRACES_TABLE, DATABRICKS_LOGS_TABLE, DATABRICKS_METRICS_TABLE
#   QUEUE_DIRECTORY               a volume with room for three full queues
extensions:
  databricksauth:
    workspace_url: ${env:DATABRICKS_HOST}
    sp_client_id: ${env:DATABRICKS_SP_CLIENT_ID}
    provider: ${env:DBXAUTH_PROVIDER:-}
    audience: ${env:DATABRICKS_TOKEN_AUDIENCE:-}
  file_storage:
    directory: ${env:QUEUE_DIRECTORY:-/var/lib/otelcol/queue}
    create_directory: true
    fsync: true
    # The file shrinks again once a backlog has drained.
    compaction:
      directory: ${env:QUEUE_DIRECTORY:-/var/lib/otelcol/queue}
      on_rebound: true
      cleanup_on_start: true
  # It ignores authentication faults, since a restart mends none of them.
  health_check:
    endpoint: ${env:HEALTH_CHECK_ENDPOINT:-localhost:13133}

receivers:
  otlp:
    protocols:
      grpc:
        endpoint: ${env:OTLP_GRPC_ENDPOINT:-localhost:4317}
      http:
        endpoint: ${env:OTLP_HTTP_ENDPOINT:-localhost:4318}

processors:
  memory_limiter:
    check_interval: 1s
    limit_percentage: 80
    spike_limit_percentage: 20

# A request names one table, so each signal has its own exporter.
exporters:
  otlp_grpc/traces: &databricks
    endpoint: ${env:DATABRICKS_ZEROBUS_ENDPOINT}
    auth:
      authenticator: databricksauth
    # Only a middleware sees a rejection, and so can replay the request.
    middlewares:
      - id: databricksauth
    headers:
      x-databricks-zerobus-table-name: ${env:DATABRICKS_TRACES_TABLE}
    # Longer than a slow first exchange, so that the export waits for it.
    timeout: 30s
    # A persistent queue deletes a batch whose retries run out, so they never do.
    retry_on_failure:
      max_elapsed_time: 0
    # When it is full, the receiver asks senders to retry.
    sending_queue:
      storage: file_storage
      sizer: bytes
      queue_size: 1073741824 # 1 GiB
      batch:
        flush_timeout: 1s
        min_size: 1048576 # 1 MiB
        max_size: 3145728 # 3 MiB, under gRPC's usual limit of 4
  otlp_grpc/logs:
    <<: *databricks
    headers:
      x-databricks-zerobus-table-name: ${env:DATABRICKS_LOGS_TABLE}
  otlp_grpc/metrics:
    <<: *databricks
    headers:
      x-databricks-zerobus-table-name: ${env:DATABRICKS_METRICS_TABLE}

service:
  extensions: [databricksauth, file_storage, health_check]
  pipelines:
    traces:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [otlp_grpc/traces]
    logs:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [otlp_grpc/logs]
    metrics:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [otlp_grpc/metrics]
