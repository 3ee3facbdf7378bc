# The ocb manifest of otelcol-databricks. `make collector/build` runs it.
dist:
  module: github.com/dbxauth/dbxauth/otelcol-databricks
  name: otelcol-databricks
  description: OpenTelemetry Collector with secretless Databricks authentication
  version: 0.1.0
  output_path: dist/otelcol-databricks.src

receivers:
  - gomod: go.opentelemetry.io/collector/receiver/otlpreceiver v0.166.0

processors:
  - gomod: go.opentelemetry.io/collector/processor/batchprocessor v0.166.0
  - gomod: go.opentelemetry.io/collector/processor/memorylimiterprocessor v0.166.0
  - gomod: go.opentelemetry.io/collector/processor/queuebatchprocessor v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/processor/filterprocessor v0.166.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/processor/transformprocessor v0.166.0
  - gomod: github.com/dbxauth/dbxauth/extension/filestorageextension v0.1.0
    import: github.com/dbxauth/dbxauth/extension/filestorageextension/oversizeprocessor

exporters:
  - gomod: go.opentelemetry.io/collector/exporter/debugexporter v0.166.0
  - gomod: go.opentelemetry.io/collector/exporter/otlpexporter v0.166.0
  - gomod: go.opentelemetry.io/collector/exporter/otlphttpexporter v0.166.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/exporter/prometheusremotewriteexporter v0.166.0

extensions:
  - gomod: github.com/dbxauth/dbxauth/extension/databricksauthextension v0.1.0
  - gomod: github.com/dbxauth/dbxauth/extension/sigv4authextension v0.1.0
  - gomod: go.opentelemetry.io/collector/extension/zpagesextension v0.166.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/bearertokenauthextension v0.166.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/healthcheckextension v0.166.0
  # Contrib's file_storage, with a guard around each queue.
  - gomod: github.com/dbxauth/dbxauth/extension/filestorageextension v0.1.0

providers:
  - gomod: go.opentelemetry.io/collector/confmap/provider/envprovider v1.72.0
  - gomod: go.opentelemetry.io/collector/confmap/provider/fileprovider v1.72.0
  - gomod: go.opentelemetry.io/collector/confmap/provider/yamlprovider v1.72.0

# Paths are relative to output_path.
replaces:
  - github.com/dbxauth/dbxauth/exchange => ../../exchange
  - github.com/dbxauth/dbxauth/exchange/otlpauth => ../../exchange/otlpauth
  - github.com/dbxauth/dbxauth/extension/databricksauthextension => ../../extension/databricksauthextension
  - github.com/dbxauth/dbxauth/extension/filestorageextension => ../../extension/filestorageextension
  - github.com/dbxauth/dbxauth/extension/sigv4authextension => ../../extension/sigv4authextension
  - github.com/dbxauth/dbxauth/internal => ../../internal
  - github.com/dbxauth/dbxauth/providers => ../../providers
  - github.com/dbxauth/dbxauth/providers/aws => ../../providers/aws
  - github.com/dbxauth/dbxauth/providers/azure => ../../providers/azure
  - github.com/dbxauth/dbxauth/providers/azuredevops => ../../providers/azuredevops
  - github.com/dbxauth/dbxauth/providers/command => ../../providers/command
  - github.com/dbxauth/dbxauth/providers/gcp => ../../providers/gcp
  - github.com/dbxauth/dbxauth/providers/github => ../../providers/github
  - github.com/dbxauth/dbxauth/providers/static => ../../providers/static
  # queue_batch v0.165.0 compiles only against the exporterhelper of its own release.
  # Remove this line when both can move to one version.
  - go.opentelemetry.io/collector/exporter/exporterhelper => go.opentelemetry.io/collector/exporter/exporterhelper v0.165.0
