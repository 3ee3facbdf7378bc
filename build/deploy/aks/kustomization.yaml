# The collectors on the workspace route. For a new deployment, use ../aks-zerobus.
# The route and the tables here never change, since running clusters depend on them.
# Edit this file only. docs/aks.md says where each value comes from.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: telemetry

resources:
  - namespace.yaml
  - serviceaccount.yaml
  - statefulset.yaml
  - service.yaml
  - poddisruptionbudget.yaml

images:
  - name: otelcol-databricks
    newName: registry.example.com/otelcol-databricks
    newTag: "1"

configMapGenerator:
  - name: otel-collector
    literals:
      - DATABRICKS_HOST=https://adb-1234567890123456.7.azuredatabricks.net
      # The Databricks service principal, not the managed identity.
      - DATABRICKS_SP_CLIENT_ID=00000000-0000-0000-0000-000000000000
      - DATABRICKS_TRACES_TABLE=main.telemetry.app_otel_spans
      - DATABRICKS_LOGS_TABLE=main.telemetry.app_otel_logs
      - DATABRICKS_METRICS_TABLE=main.telemetry.app_otel_metrics
      # Azure Databricks' resource id, which is the same in every tenant.
      - DATABRICKS_TOKEN_AUDIENCE=2ff814a6-3304-4ab8-85cb-cd0e6f879c1d

patches:
  - patch: |
      apiVersion: v1
      kind: ServiceAccount
      metadata:
        name: otel-collector
        annotations:
          # The managed identity's client id.
          azure.workload.identity/client-id: 22222222-2222-2222-2222-222222222222
