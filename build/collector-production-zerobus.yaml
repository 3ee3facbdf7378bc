# Production, on Zerobus (OTLP/gRPC), the recommended route. It reads:
#   DATABRICKS_HOST               the workspace's URL
#   DATABRICKS_ZEROBUS_ENDPOINT   <workspace id>.zerobus.<region>.cloud.databricks.com:443, or its Azure or GCP form
#   DATABRICKS_SP_CLIENT_ID       the service principal's application id
#   DATABRICKS_TRACES_TABLE, DATABRICKS_LOGS_TABLE, DATABRICKS_METRICS_TABLE
#   QUEUE_DIRECTORY               a volume with room for three full queues
# docs/collector.md lists the optional variables and explains the queue.
extensions:
  databricksauth:
    workspace_url: ${env:DATABRICKS_HOST}
    sp_client_id: ${env:DATABRICKS_SP_CLIENT_ID}
    provider: ${env:DBXAUTH_PROVIDER:-}
    audience: ${env:DATABRICKS_TOKEN_AUDIENCE:-}
    # Only where federation cannot be had. Empty means unset.
    sp_client_secret: ${env:DATABRICKS_SP_CLIENT_SECRET:-}
    sp_client_secret_file: ${env:DATABRICKS_SP_CLIENT_SECRET_FILE:-}
  file_storage:
    directory: ${env:QUEUE_DIRECTORY:-/var/lib/otelcol/queue}
    create_directory: true
    fsync: true
    # How long to wait for the collector that this one replaces to release the files.
    timeout: ${env:QUEUE_LOCK_TIMEOUT:-3m}
    # The file shrinks again once a backlog has drained.
    compaction:
      directory: ${env:QUEUE_DIRECTORY:-/var/lib/otelcol/queue}
      on_rebound: true
      cleanup_on_start: true
  # It ignores authentication errors, since a restart fixes none of them.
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
  # Tells the sender of a record over queue_batch's max_size not to retry.
  reject_oversized:
  # Each entry of a disk queue costs six syncs, so requests share an entry.
  # This stays last in a pipeline.
  queue_batch:
    # A sender gets its answer only once its batch is on disk, or was refused.
    wait_for_result: true
    block_on_overflow: false
    sizer: bytes
    queue_size: 67108864 # 64 MiB
    batch:
      flush_timeout: 50ms
      min_size: 524288 # 512 KiB
      # Under gRPC's usual limit of 4 MiB. A larger record is refused to its sender.
      max_size: 4000000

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
    retry_on_failure:
      initial_interval: 1s
      max_interval: 5s
      # A persistent queue deletes a batch whose retries run out, so they never do.
      max_elapsed_time: 0
    # When it is full, the receiver asks senders to retry.
    sending_queue:
      storage: file_storage
      sizer: bytes
      queue_size: 1073741824 # 1 GiB
      # This only splits: a queue written without queue_batch can hold larger
      # requests. Merging here would put many entries in flight, and each start
      # has to rewrite those.
      batch:
        min_size: 0
        max_size: 4194304 # 4 MiB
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
  telemetry:
    metrics:
      readers:
        - pull:
            exporter:
              prometheus:
                host: ${env:METRICS_HOST:-localhost}
                port: ${env:METRICS_PORT:-8888}
                # These keep the names that the collector's default reader gives.
                without_scope_info: true
                without_type_suffix: true
                without_units: true
  pipelines:
    traces:
      receivers: [otlp]
      processors: [memory_limiter, reject_oversized, queue_batch]
      exporters: [otlp_grpc/traces]
    logs:
      receivers: [otlp]
      processors: [memory_limiter, reject_oversized, queue_batch]
      exporters: [otlp_grpc/logs]
    metrics:
      receivers: [otlp]
      processors: [memory_limiter, reject_oversized, queue_batch]
      exporters: [otlp_grpc/metrics]
