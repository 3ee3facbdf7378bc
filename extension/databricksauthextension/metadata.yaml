display_name: Databricks Authenticator Extension
type: databricksauth

status:
  disable_codecov_badge: true
  class: extension
  stability:
    beta: [extension]

tests:
  config:
    token: lifecycle-test

attributes:
  extension:
    description: The id of the extension instance.
    type: string
  kind:
    description: Whether the token was rejected, or a table or permission is missing.
    type: string
    enum: [rejected, forbidden]
  outcome:
    description: Whether the attempt gave a token.
    type: string
    enum: [success, failure]
  stage:
    description: The stage at which the attempt ended.
    type: string
    enum: [identity, exchange]
  table:
    description: The table that the export names.
    type: string
  verdict:
    description: Whether the exporter holds the batch and tries again, or drops it.
    type: string
    enum: [held, dropped]

telemetry:
  metrics:
    databricksauth_exchange_duration:
      enabled: true
      stability: beta
      description: Time taken by an attempt to get a token, the identity source's share included.
      unit: s
      attributes: [extension, outcome, stage]
      histogram:
        value_type: double
        bucket_boundaries: [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30]
    databricksauth_exchanges:
      enabled: true
      stability: beta
      description: Attempts to get a Databricks token.
      unit: "{exchange}"
      attributes: [extension, outcome, stage]
      sum:
        value_type: int
        monotonic: true
    databricksauth_refusals:
      enabled: true
      stability: beta
      description: Tries at an export that were not delivered. A held batch counts once for each try.
      unit: "{request}"
      attributes: [extension, table, verdict]
      sum:
        value_type: int
        monotonic: true
    databricksauth_rejected_records:
      enabled: true
      stability: beta
      description: Spans, log records and data points that Databricks rejected from exports that it otherwise took.
      unit: "{record}"
      attributes: [extension, table]
      sum:
        value_type: int
        monotonic: true
    databricksauth_rejections:
      enabled: true
      stability: beta
      description: Requests whose credentials Databricks rejected, also those that a replay then delivered.
      unit: "{request}"
      attributes: [extension, kind]
      sum:
        value_type: int
        monotonic: true
    databricksauth_token_remaining:
      enabled: true
      stability: beta
      description: Shortest life left among the tokens in use. Zero while one cannot be had, and absent for a static token.
      unit: s
      attributes: [extension]
      gauge:
        value_type: double
        async: true
