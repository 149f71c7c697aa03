# Prometheus alert rules for `editq serve --http ADDRESS`. Scrape that address, and add to
# prometheus.yml:
#
#   rule_files: [/usr/share/editq/configs/alerts.yml]

groups:
  - name: editq
    rules:
      # One alert for each channel, so that a sensor long dead doesn't hide the next.
      - alert: EditqChannelFault
        expr: editq_channel_open_faults > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.channel }} has a lasting fault, or is silent"
          description: The events and the live page give the reason and the evidence.

      - alert: EditqChannelsSilent
        expr: editq_open_faults{reason="silent"} > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Silent channels on {{ $labels.instance }}: {{ $value }}"
          description: Check the loggers and their links.

      # /healthz fails at the same 10 s. A Kafka worker has no such metric.
      - alert: EditqOutputStalled
        expr: editq_output_stalled_seconds >= 10
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "The output of {{ $labels.instance }} is stalled"
          description: Senders are held back until it takes data again.

      - alert: EditqSourceMuted
        expr: editq_muted_sources > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "Sources of {{ $labels.instance }} that give no samples: {{ $value }}"
          description: /healthz and the log give the cause.

      - alert: EditqRejects
        expr: increase(editq_rejects_total[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} gets input that it can't read"
          description: The log gives the cause, and the rejects file or topic has the input.
