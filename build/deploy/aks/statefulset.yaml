# A StatefulSet, so that a replaced pod finds the queue of the one before it.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: otel-collector
spec:
  replicas: 3
  serviceName: otel-collector-headless
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: otel-collector
  template:
    metadata:
      labels:
        app.kubernetes.io/name: otel-collector
        azure.workload.identity/use: "true"
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8888"
        prometheus.io/path: /metrics
    spec:
      serviceAccountName: otel-collector
      enableServiceLinks: false
      # The platform for which docs/install.md builds the image.
      nodeSelector: {kubernetes.io/os: linux, kubernetes.io/arch: amd64}
      # The preStop sleep, then exports under way, each of which may take 30 s.
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        # A new disk belongs to root until this hands it over.
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: otel-collector
      containers:
        - name: collector
          image: otelcol-databricks
          args: [--config=/etc/otelcol/collector-production-workspace.yaml]
          envFrom:
            - configMapRef:
                name: otel-collector
          env:
            - {name: DBXAUTH_PROVIDER, value: azure}
            - {name: QUEUE_DIRECTORY, value: /var/lib/otelcol/queue}
            - {name: OTLP_GRPC_ENDPOINT, value: "0.0.0.0:4317"}
            - {name: OTLP_HTTP_ENDPOINT, value: "0.0.0.0:4318"}
            - {name: HEALTH_CHECK_ENDPOINT, value: "0.0.0.0:13133"}
            - {name: METRICS_HOST, value: 0.0.0.0}
            - {name: METRICS_PORT, value: "8888"}
            # Just under the point at which memory_limiter starts to refuse data.
            - {name: GOMEMLIMIT, value: 600MiB}
            # The queue is on disk, so the heap is small and would be collected too often.
            - {name: GOGC, value: "400"}
          ports:
            - {name: otlp-grpc, containerPort: 4317}
            - {name: otlp-http, containerPort: 4318}
            - {name: metrics, containerPort: 8888}
            - {name: health, containerPort: 13133}
          # Opening a full queue can take a while.
          startupProbe:
            httpGet: {path: /, port: health}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /, port: health}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /, port: health}
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            # Senders go on arriving until every node has seen the pod leave the Service.
            preStop:
              sleep: {seconds: 10}
          resources:
            requests: {cpu: 250m, memory: 1Gi}
            limits: {memory: 1Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: queue, mountPath: /var/lib/otelcol}
  volumeClaimTemplates:
    - metadata:
        name: queue
      spec:
        accessModes: [ReadWriteOnce]
        storageClassName: managed-csi
        resources:
          requests:
            # Three full queues, and as much again for compaction.
            storage: 8Gi
