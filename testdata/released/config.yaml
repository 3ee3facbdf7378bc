# Every key of the first release, except token, which excludes an identity.
workspace_url: https://dbc-1234.cloud.databricks.com
sp_client_id: 11111111-1111-1111-1111-111111111111
account_id: 22222222-2222-2222-2222-222222222222
workspace_id: 1234567890123456
provider: aws
audience: databricks
scopes: [sql, unity-catalog]
expiry_buffer: 2m
timeout: 10s
proxy_url: http://proxy.example.com:3128
tls:
  ca_file: certs/ca.pem
aws:
  region: us-east-1
  duration: 600s
  role_arn: arn:aws:iam::123456789012:role/telemetry
  external_id: "0123"
azure:
  tenant_id: contoso.com
  client_id: 33333333-3333-3333-3333-333333333333
  authority_host: https://login.microsoftonline.us
  scopes:
    - openid
    - email
azure_devops:
  service_connection_id: 44444444-4444-4444-4444-444444444444
env:
  name: CI_JOB_JWT
file:
  path: jwt
token_cache:
  method: keyring
  fallback: none
otlp:
  endpoint: 1234567890123456.zerobus.us-east-1.cloud.databricks.com
  tables:
    traces: main.otel.spans
    logs: main.otel.logs
    metrics: main.otel.metrics
claude:
  base_url: https://gateway.example.com/anthropic
  endpoint_name: team-claude
  model: claude-sonnet-4-5
  telemetry: true
