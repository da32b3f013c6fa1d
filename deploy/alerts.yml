# Prometheus rules for fieldlens. List this file under rule_files, and set the limits to suit your field.
#
# Every replica reports every monitor, so the rules aggregate by monitor. They look back 15 minutes,
# so that a missed scrape or a restart neither ends an alert nor restarts its wait.
groups:
  - name: fieldlens
    rules:
      - alert: FieldGoneQuiet
        # For a field that reports monthly, allow some 45 days.
        expr: min by (monitor) (last_over_time(fieldlens_monitor_reading_age_seconds[15m])) > 2 * 86400
        for: 15m
        annotations:
          summary: "{{ $labels.monitor }} has no recent reading that its model can use"

      - alert: GaugeInDoubt
        expr: max by (monitor) (last_over_time(fieldlens_monitor_suspects[15m])) > 0
        for: 6h
        annotations:
          summary: "A gauge of {{ $labels.monitor }} disagrees with the others"

      - alert: RunsDoNotSuit
        expr: max by (monitor, cause) (last_over_time(fieldlens_monitor_findings{cause=~"controls|outside_runs"}[15m])) > 0
        annotations:
          summary: "{{ $labels.monitor }} is unlike its runs ({{ $labels.cause }})"

      - alert: RunsEndSoon
        expr: min by (monitor) (last_over_time(fieldlens_monitor_runs_left_seconds[15m])) < 90 * 86400
        annotations:
          summary: "The runs of {{ $labels.monitor }} end within 90 days of its latest reading, or have ended"

      - alert: MonitorNotJudged
        expr: min by (monitor) (last_over_time(fieldlens_monitor_verdict_age_seconds[15m])) > 3600
        annotations:
          summary: "The suspects and findings of {{ $labels.monitor }} are over an hour out of date"

      - alert: CatalogueDown
        expr: fieldlens_catalogue_up == 0
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} cannot read its database"

      - alert: FieldlensDown
        expr: absent_over_time(fieldlens_catalogue_up[5m])
        annotations:
          summary: No fieldlens has answered a scrape for 5 minutes
