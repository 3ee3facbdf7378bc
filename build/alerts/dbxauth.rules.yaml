# Prometheus alert rules for a collector that sends to Databricks. List this
# file under rule_files, and scrape the collector at least once a minute.
# The names are the collector's defaults, with no _total or unit suffix.
groups:
  - name: dbxauth
    rules:
      # A 5-minute token is renewed with about 150 s left, so a higher threshold would fire all day.
      - alert: DatabricksTokenRunningOut
        expr: otelcol_databricksauth_token_remaining < 60
        for: 30s
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} cannot renew its Databricks token"
          description: Exports wait in the queue once it runs out. The collector's log has the cause and the fix.

      # The window is shorter than `for`, so a brief fault does not fire.
      - alert: DatabricksExportsHeld
        expr: increase(otelcol_databricksauth_refusals{verdict="held"}[3m]) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Databricks keeps refusing exports to {{ $labels.table }}"
          description: They are held and retried. The collector's log has the cause and the fix.

      # This also covers a network fault, in which Databricks gives no answer to count.
      - alert: DatabricksExportsStalled
        expr: |
          otelcol_exporter_queue_size > 0
          unless on (job, instance, exporter) (
               increase(otelcol_exporter_sent_spans[3m]) > 0
            or increase(otelcol_exporter_sent_log_records[3m]) > 0
            or increase(otelcol_exporter_sent_metric_points[3m]) > 0
          )
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.exporter }} on {{ $labels.instance }} has data queued and delivers none"
          description: Read the collector's log, or run `dbxauth doctor --collector-config` beside it.

      - alert: DatabricksQueueFilling
        expr: otelcol_exporter_queue_size / otelcol_exporter_queue_capacity > 0.5
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "The queue of {{ $labels.exporter }} on {{ $labels.instance }} is {{ $value | humanizePercentage }} full"
          description: A full queue refuses senders, which soon drop their data. Restore delivery, or raise queue_size.

      # Every counter of lost data, under one name. The label `counter` tells them apart.
      - record: dbxauth:losses:total
        expr: |
          label_replace(otelcol_databricksauth_refusals{verdict="dropped"}, "counter", "dropped exports", "", "")
          or label_replace(otelcol_databricksauth_rejected_records, "counter", "rejected records", "", "")
          or label_replace(otelcol_exporter_send_failed_spans, "counter", "unsent spans", "", "")
          or label_replace(otelcol_exporter_send_failed_log_records, "counter", "unsent log records", "", "")
          or label_replace(otelcol_exporter_send_failed_metric_points, "counter", "unsent data points", "", "")

      # A counter's series starts with its first loss, which increase() cannot
      # see. The second line catches a series that is new.
      - alert: DatabricksRecordsDropped
        expr: |
          increase(dbxauth:losses:total[15m]) > 0
          or (max_over_time(dbxauth:losses:total[15m]) > 0 unless dbxauth:losses:total offset 15m)
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} lost data for {{ or $labels.table $labels.exporter }}: {{ $labels.counter }}"
          description: The collector's log says what was dropped, and why.
