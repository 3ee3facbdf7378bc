# Makes either production config a gateway that several teams share:
#   otelcol-databricks --config collector-production-zerobus.yaml --config collector-gateway-overlay.yaml
# It also reads:
#   GATEWAY_TOKEN                         the bearer token that senders must present
#   GATEWAY_CERT_FILE, GATEWAY_KEY_FILE   the receivers' TLS certificate and its key
extensions:
  bearertokenauth:
    token: ${env:GATEWAY_TOKEN}
  # Shows the running pipelines at /debug/pipelinez, with no authentication.
  zpages:
    endpoint: ${env:ZPAGES_ENDPOINT:-localhost:55679}

receivers:
  otlp:
    protocols:
      http: &closed
        auth:
          authenticator: bearertokenauth
        tls:
          cert_file: ${env:GATEWAY_CERT_FILE}
          key_file: ${env:GATEWAY_KEY_FILE}
      grpc:
        <<: *closed
        # An agent takes 20 MiB over HTTP, and forwards each request whole.
        max_recv_msg_size_mib: 32

# These rules are examples: adapt them to your own attributes. They run before
# the queue, so what they remove never reaches the disk.
processors:
  # Drops whole records.
  filter/personal:
    error_mode: propagate
    trace_conditions:
      - span.attributes["data.classification"] == "personal"
    log_conditions:
      - log.attributes["data.classification"] == "personal"
    metric_conditions:
      - datapoint.attributes["data.classification"] == "personal"
  # Removes attributes, and masks email addresses in the text of logs.
  transform/personal:
    # A record that a rule fails on must not pass unmasked.
    error_mode: propagate
    # Each statement is a group of its own. A group runs in its narrowest context,
    # so one that names spanevent would skip the spans that have no events.
    trace_statements:
      - statements: ['delete_matching_keys(resource.attributes, "^(user|enduser)\\.")']
      - statements: ['delete_matching_keys(span.attributes, "^(user|enduser)\\.")']
      - statements: ['delete_matching_keys(spanevent.attributes, "^(user|enduser)\\.")']
    log_statements:
      - statements: ['delete_matching_keys(resource.attributes, "^(user|enduser)\\.")']
      - statements: ['delete_matching_keys(log.attributes, "^(user|enduser)\\.")']
      - statements: ['replace_pattern(log.body, "[\\w.+-]+@[\\w-]+(\\.[\\w-]+)+", "[email]") where IsString(log.body)']
    metric_statements:
      - statements: ['delete_matching_keys(resource.attributes, "^(user|enduser)\\.")']
      - statements: ['delete_matching_keys(datapoint.attributes, "^(user|enduser)\\.")']

# A list replaces the production config's, so these name every component.
service:
  extensions: [databricksauth, file_storage, health_check, bearertokenauth, zpages]
  pipelines:
    traces: &scrubbed
      processors: [memory_limiter, filter/personal, transform/personal, reject_oversized, queue_batch]
    logs: *scrubbed
    metrics: *scrubbed
