# The collectors of ../aks, on Zerobus.
# Edit this file only. docs/aks.md says where each value comes from.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: telemetry

resources:
  - ../aks

images:
  - name: registry.example.com/otelcol-databricks # As in ../aks.
    newName: myregistry.example.com/otelcol-databricks
    newTag: "1"

configMapGenerator:
  - name: otel-collector
    behavior: merge
    literals:
      - DATABRICKS_HOST=https://adb-1234567890123456.7.azuredatabricks.net
      - DATABRICKS_ZEROBUS_ENDPOINT=1234567890123456.zerobus.eastus2.azuredatabricks.net:443
      # The Databricks service principal, not the managed identity.
      - DATABRICKS_SP_CLIENT_ID=00000000-0000-0000-0000-000000000000
      - DATABRICKS_TRACES_TABLE=main.otel.app_otel_spans
      - DATABRICKS_LOGS_TABLE=main.otel.app_otel_logs
      - DATABRICKS_METRICS_TABLE=main.otel.app_otel_metrics

patches:
  - patch: |
      apiVersion: v1
      kind: ServiceAccount
      metadata:
        name: otel-collector
        annotations:
          # The managed identity's client id.
          azure.workload.identity/client-id: 22222222-2222-2222-2222-222222222222
  - patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata:
        name: otel-collector
      spec:
        template:
          spec:
            containers:
              - name: collector
                args: [--config=/etc/otelcol/collector-production-zerobus.yaml]
