# An agent that forwards to a shared gateway. It runs on a stock collector, and
# needs no Databricks identity. It reads:
#   GATEWAY_ENDPOINT   the host and port of the gateway's gRPC receiver
#   GATEWAY_TOKEN      the gateway's bearer token
#   GATEWAY_CA_FILE    optional: the gateway's CA, if the system does not trust it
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

exporters:
  otlp_grpc/gateway:
    endpoint: ${env:GATEWAY_ENDPOINT}
    tls:
      ca_file: ${env:GATEWAY_CA_FILE:-}
    headers:
      authorization: Bearer ${env:GATEWAY_TOKEN}
    # The agent keeps no data: it passes the gateway's answer on, so a sender is
    # acknowledged only once its request is on the gateway's disk.
    sending_queue:
      enabled: false
    retry_on_failure:
      initial_interval: 1s
      max_interval: 5s

service:
  pipelines:
    traces: &forward
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [otlp_grpc/gateway]
    logs: *forward
    metrics: *forward
