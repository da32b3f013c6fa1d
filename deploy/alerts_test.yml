# Run with: promtool test rules deploy/alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: A suspect alerts once after six hours, in spite of a restart and of a second replica
    interval: 1m
    input_series:
      - series: fieldlens_monitor_suspects{monitor="north", instance="a"}
        values: 1x180 stale _x9 1x200 0x30
      - series: fieldlens_monitor_suspects{monitor="north", instance="b"}
        values: _x299 1x91 0x30
      - series: fieldlens_monitor_suspects{monitor="south", instance="a"}
        values: 1x300 0x120
    alert_rule_test:
      - { alertname: GaugeInDoubt, eval_time: 5h59m }
      - alertname: GaugeInDoubt
        eval_time: 6h1m
        exp_alerts:
          - exp_labels: { monitor: north }
            exp_annotations: { summary: A gauge of north disagrees with the others }
      - { alertname: GaugeInDoubt, eval_time: 6h40m }

  - name: A field is quiet after two days, until a reading comes
    interval: 10m
    input_series:
      - series: fieldlens_monitor_reading_age_seconds{monitor="north"}
        values: 0+600x300 0+600x10
    alert_rule_test:
      - { alertname: FieldGoneQuiet, eval_time: 48h }
      - alertname: FieldGoneQuiet
        eval_time: 49h
        exp_alerts:
          - exp_labels: { monitor: north }
            exp_annotations: { summary: north has no recent reading that its model can use }
      - { alertname: FieldGoneQuiet, eval_time: 51h }

  - name: Only findings about the runs alert, as do runs near their end and an old verdict
    interval: 1m
    input_series:
      - { series: 'fieldlens_monitor_findings{monitor="north", cause="controls"}', values: 1x5 }
      - { series: 'fieldlens_monitor_findings{monitor="north", cause="outside_runs"}', values: 0x5 }
      - { series: 'fieldlens_monitor_findings{monitor="north", cause="gauge_fault"}', values: 2x5 }
      - { series: 'fieldlens_monitor_runs_left_seconds{monitor="north"}', values: 7000000x5 }
      - { series: 'fieldlens_monitor_runs_left_seconds{monitor="south"}', values: 8000000x5 }
      - { series: 'fieldlens_monitor_verdict_age_seconds{monitor="north"}', values: 30x5 }
      - { series: 'fieldlens_monitor_verdict_age_seconds{monitor="south"}', values: 4000x5 }
    alert_rule_test:
      - alertname: RunsDoNotSuit
        eval_time: 5m
        exp_alerts:
          - exp_labels: { monitor: north, cause: controls }
            exp_annotations: { summary: north is unlike its runs (controls) }
      - alertname: RunsEndSoon
        eval_time: 5m
        exp_alerts:
          - exp_labels: { monitor: north }
            exp_annotations:
              summary: The runs of north end within 90 days of its latest reading, or have ended
      - alertname: MonitorNotJudged
        eval_time: 5m
        exp_alerts:
          - exp_labels: { monitor: south }
            exp_annotations:
              summary: The suspects and findings of south are over an hour out of date

  - name: The database fails, and later the service
    interval: 1m
    input_series:
      - series: fieldlens_catalogue_up{instance="a"}
        values: 1x9 0x9 stale
    alert_rule_test:
      - { alertname: CatalogueDown, eval_time: 14m }
      - alertname: CatalogueDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: { instance: a }
            exp_annotations: { summary: a cannot read its database }
      - { alertname: FieldlensDown, eval_time: 22m }
      - alertname: FieldlensDown
        eval_time: 26m
        exp_alerts:
          - exp_annotations: { summary: No fieldlens has answered a scrape for 5 minutes }
