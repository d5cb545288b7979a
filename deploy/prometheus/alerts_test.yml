# promtool test rules alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a page holds through a restart, and ends with the outage or the connection
    interval: 1m
    input_series:
      - {series: 'availd_alarm{job="availd", instance="i", partition="p", connection="a"}', values: "0 1 stale _x9 1 0"}
      - {series: 'availd_alarm{job="availd", instance="i", partition="p", connection="retired"}', values: "0 1 stale"}
      - {series: 'availd_path_alarm{job="availd", instance="i", path="route"}', values: "0 1 stale _x9 1 0"}
      - {series: 'availd_records_total{job="availd", instance="i", partition="p", outcome="accepted"}', values: "2 2 stale _x9 2 2"}
      - {series: 'availd_fleet_incomplete{job="availd", instance="i"}', values: "0 0 stale _x9 0 0"}
    promql_expr_test:
      - expr: sum by (connection, path) (count_over_time(ALERTS{alertstate="firing", severity="critical", topic="outage"}[20m]))
        eval_time: 15m
        exp_samples:
          - {labels: '{connection="a"}', value: 12}
          - {labels: '{connection="retired"}', value: 11}
          - {labels: '{path="route"}', value: 12}

  - name: replicas page once, and the one that is left ends the page
    interval: 1m
    input_series:
      - {series: 'availd_alarm{job="availd", instance="i", partition="p", connection="a"}', values: "0 1 1 stale"}
      - {series: 'availd_alarm{job="availd", instance="j", partition="p", connection="a"}', values: "0 1 1 1 0x9"}
      - {series: 'availd_records_total{job="availd", instance="j", partition="p", outcome="accepted"}', values: "2x12"}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertname="AvaildConnectionUnavailable"}[20m])
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="AvaildConnectionUnavailable", alertstate="firing", job="availd", partition="p", connection="a", severity="critical", topic="outage"}', value: 3}

  - name: each warning fires for its own connection, and not for the one beside it
    interval: 1m
    input_series:
      - {series: 'up{job="availd", instance="i"}', values: "1x20"}
      - {series: 'availd_outages_total{job="availd", instance="i", perspective="network", connection="flaps"}', values: "5x10 8x10"}
      - {series: 'availd_outages_total{job="availd", instance="i", perspective="network", connection="twice"}', values: "5x10 7x10"}
      - {series: 'availd_outages_total{job="availd", instance="i", perspective="network", connection="works"}', values: "5x10 9x10"}
      - {series: 'availd_excluded{job="availd", instance="i", connection="works"}', values: "1x20"}
      - {series: 'availd_last_observed_timestamp_seconds{job="availd-full", instance="i", connection="works"}', values: "1x20"}
      - {series: 'availd_last_observed_timestamp_seconds{job="availd-full", instance="i", connection="silent"}', values: "1x20"}
      - {series: 'availd_last_observed_timestamp_seconds{job="availd-full", instance="i", connection="heard"}', values: "0+60x20"}
      - {series: 'availd_last_observed_timestamp_seconds{job="availd-full", instance="i", connection="blind"}', values: "0+60x20"}
      - {series: 'availd_unobserved_for_seconds{job="availd-full", instance="i", connection="blind"}', values: "0+60x20"}
      - {series: 'availd_last_observed_timestamp_seconds{job="availd-full", instance="i", connection="hourly"}', values: "1x20"}
      - {series: 'availd_unobserved_for_seconds{job="availd-full", instance="i", connection="hourly"}', values: "0x20"}
      # Circuits of the inventory that nobody has heard from have no time of last observation.
      - {series: 'availd_unobserved_for_seconds{job="availd-full", instance="i", connection="listed"}', values: "1+60x20"}
      - {series: 'availd_excluded{job="availd-full", instance="i", connection="listed"}', values: "0x20"}
      - {series: 'availd_unobserved_for_seconds{job="availd-full", instance="i", connection="just-listed"}', values: "_x10 1+60x10"}
      - {series: 'availd_unobserved_for_seconds{job="availd-full", instance="i", connection="planned"}', values: "0x20"}
      - {series: 'availd_excluded{job="availd-full", instance="i", connection="planned"}', values: "1x20"}
      - {series: 'availd_objective_availability_ratio{job="availd", instance="i", connection="near"}', values: "0.99x20"}
      - {series: 'availd_objective_availability_ratio{job="availd", instance="i", connection="safe"}', values: "0.99x20"}
      - {series: 'availd_objective_availability_ratio{job="availd", instance="i", connection="over"}', values: "0.99x20"}
      - {series: 'availd_availability_ratio{job="availd", instance="i", perspective="network", period="month", connection="near"}', values: "0.992x20"}
      - {series: 'availd_availability_ratio{job="availd", instance="i", perspective="network", period="month", connection="safe"}', values: "0.995x20"}
      - {series: 'availd_availability_ratio{job="availd", instance="i", perspective="network", period="month", connection="over"}', values: "0.98x20"}
      - {series: 'availd_objective_met{job="availd", instance="i", perspective="network", period="month", connection="near"}', values: "1x20"}
      - {series: 'availd_objective_met{job="availd", instance="i", perspective="network", period="month", connection="over"}', values: "0x20"}
      - {series: 'availd_path_alarm{job="availd", instance="i", path="cut"}', values: "1x20"}
      - {series: 'availd_path_alarm{job="availd", instance="i", path="near"}', values: "0x20"}
      - {series: 'availd_path_objective_availability_ratio{job="availd", instance="i", path="near"}', values: "0.99x20"}
      - {series: 'availd_path_availability_ratio{job="availd", instance="i", perspective="network", period="month", path="near"}', values: "0.992x20"}
    promql_expr_test:
      - expr: count by (alertname, connection, path) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="AvaildConnectionFlapping", connection="flaps"}', value: 1}
          - {labels: '{alertname="AvaildConnectionUnobserved", connection="blind"}', value: 1}
          - {labels: '{alertname="AvaildConnectionUnobserved", connection="listed"}', value: 1}
          - {labels: '{alertname="AvaildConnectionUnobserved", connection="silent"}', value: 1}
          - {labels: '{alertname="AvaildObjectiveAtRisk", connection="near"}', value: 1}
          - {labels: '{alertname="AvaildObjectiveAtRisk", path="near"}', value: 1}
          - {labels: '{alertname="AvaildObjectiveMissed", connection="over"}', value: 1}
          - {labels: '{alertname="AvaildPathUnavailable", path="cut"}', value: 1}

  - name: a sick daemon alerts, and a healthy one does not
    interval: 1m
    input_series:
      - {series: 'up{job="availd", instance="sick"}', values: "0x10"}
      - {series: 'up{job="availd", instance="well"}', values: "1x10"}
      - {series: 'availd_ingest_stalled{job="availd", instance="sick"}', values: "1x10"}
      - {series: 'availd_ingest_stalled{job="availd", instance="well"}', values: "0x10"}
      - {series: 'availd_ingest_lag_seconds{job="availd", instance="sick"}', values: "0+60x10"}
      - {series: 'availd_ingest_lag_seconds{job="availd", instance="well"}', values: "1x10"}
      - {series: 'availd_checkpoint_failing{job="availd", instance="sick"}', values: "1x10"}
      - {series: 'availd_retention_left_seconds{job="availd", instance="sick"}', values: "1800x10"}
      - {series: 'availd_retention_left_seconds{job="availd", instance="well"}', values: "1800x10"}
      - {series: 'availd_checkpoint_timestamp_seconds{job="availd", instance="sick"}', values: "0x10"}
      - {series: 'availd_checkpoint_timestamp_seconds{job="availd", instance="well"}', values: "0+60x10"}
      - {series: 'availd_records_total{job="availd", instance="sick", partition="p", outcome="invalid"}', values: "0+1x10"}
      - {series: 'availd_records_total{job="availd", instance="well", partition="q", outcome="invalid"}', values: "7x10"}
      - {series: 'availd_records_total{job="availd", instance="well", partition="q", outcome="accepted"}', values: "0+9x10"}
      - {series: 'availd_fleet_incomplete{job="availd", instance="sick"}', values: "1x10"}
      - {series: 'availd_ledger_diverged{job="availd", instance="sick"}', values: "1x10"}
      - {series: 'availd_snapshot_failing{job="availd", instance="sick"}', values: "1x10"}
      - {series: 'availd_config_differs{job="availd", instance="sick"}', values: "1x10"}
      - {series: 'availd_config_differs{job="availd", instance="well"}', values: "0x10"}
      - {series: 'availd_misplaced_connections{job="availd", instance="sick", partition="p"}', values: "2x10"}
      - {series: 'availd_misplaced_connections{job="availd", instance="well", partition="q"}', values: "0x10"}
    promql_expr_test:
      - expr: count by (alertname, instance, partition) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="AvaildDown", instance="sick"}', value: 1}
          - {labels: '{alertname="AvaildIngestStalled", instance="sick"}', value: 1}
          - {labels: '{alertname="AvaildIngestLagging", instance="sick"}', value: 1}
          - {labels: '{alertname="AvaildCheckpointFailing", instance="sick"}', value: 1}
          - {labels: '{alertname="AvaildRetentionNearCheckpoint", instance="sick"}', value: 1}
          - {labels: '{alertname="AvaildRecordsRejected", partition="p"}', value: 1}
          - {labels: '{alertname="AvaildConnectionsMisplaced", partition="p"}', value: 1}
          - {labels: '{alertname="AvaildPartitionMissing"}', value: 1}
          - {labels: '{alertname="AvaildSnapshotFailing", instance="sick"}', value: 1}
          - {labels: '{alertname="AvaildConfigDiffers", instance="sick"}', value: 1}
          - {labels: '{alertname="AvaildLedgerDiverged", instance="sick"}', value: 1}

  - name: a page has the cause and a link, and stays the same alert when they change
    interval: 1m
    input_series:
      - {series: 'availd_alarm{job="availd", instance="i", partition="p", connection="r1/é \"a\" & b+c#\\"}', values: "1 1 stale"}
      - {series: 'availd_alarm{job="availd", instance="j", partition="p", connection="r1/é \"a\" & b+c#\\"}', values: "1x5"}
      - {series: 'availd_alarm_info{job="availd", instance="j", cause="frame_loss", connection="r1/é \"a\" & b+c#\\"}', values: "1 1 stale"}
      - {series: 'availd_alarm_info{job="availd", instance="j", cause="inactive", connection="r1/é \"a\" & b+c#\\"}', values: "_ _ 1x3"}
      - {series: 'availd_alarm_info{job="availd", instance="j", cause="ais", connection="another"}', values: "1x5"}
      - {series: 'availd_path_alarm{job="availd", instance="j", path="a&b"}', values: "1x5"}
      - {series: 'availd_page_info{job="availd", instance="i", url="http://i:9357"}', values: "1 1 stale"}
      - {series: 'availd_page_info{job="availd", instance="j", url="http://j:9357"}', values: "1x5"}
    alert_rule_test:
      - alertname: AvaildConnectionUnavailable
        eval_time: 1m
        exp_alerts:
          - exp_labels: &identity {job: availd, partition: p, connection: 'r1/é "a" & b+c#\', severity: critical, topic: outage}
            exp_annotations:
              summary: &summary 'r1/é "a" & b+c#\ has had an outage of ten seconds or more'
              cause: frame_loss
              url: http://i:9357/connection?name=r1%2F%C3%A9+%22a%22+%26+b%2Bc%23%5C
      - alertname: AvaildConnectionUnavailable
        eval_time: 4m
        exp_alerts:
          - exp_labels: *identity
            exp_annotations:
              summary: *summary
              cause: inactive
              url: http://j:9357/connection?name=r1%2F%C3%A9+%22a%22+%26+b%2Bc%23%5C
      - alertname: AvaildPathUnavailable
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: availd, path: a&b, severity: critical, topic: outage}
            exp_annotations:
              summary: The path a&b has had an outage of ten seconds or more
              url: http://j:9357/path?name=a%26b

  - name: a source or a webhook alerts after five minutes of trouble, and not for a short one
    interval: 1m
    input_series:
      - {series: 'up{job="availd", instance="i"}', values: "1x10"}
      - {series: 'availd_source_healthy{job="availd", instance="i", kind="snmp", name="dead"}', values: "1 0x9"}
      - {series: 'availd_source_healthy{job="availd", instance="i", kind="snmp", name="slow"}', values: "1 0 0 0 1 0 0 0"}
      - {series: 'availd_webhook_failing{job="availd", instance="i", webhook="dead"}', values: "0 1 1 1 0x6"}
      - {series: 'availd_webhook_failing{job="availd", instance="j", webhook="dead"}', values: "0 0 0 0 1x6"}
      - {series: 'availd_webhook_failing{job="availd", instance="i", webhook="slow"}', values: "0 1 1 1 0 1 1 1"}
    promql_expr_test:
      - expr: ALERTS{alertstate="firing"}
        eval_time: 5m
        exp_samples: []
      - expr: count by (alertname, kind, name, webhook) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="AvaildSourceInTrouble", kind="snmp", name="dead"}', value: 1}
          - {labels: '{alertname="AvaildWebhookFailing", webhook="dead"}', value: 1}

  - name: lasting loss or delay is degraded, but not a burst, nor a line that is down, excluded or within its limits
    interval: 2m
    input_series:
      - {series: 'availd_quality_sent_total{job="availd-full", instance="i", connection="lossy", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_quality_lost_total{job="availd-full", instance="i", connection="lossy", direction="fwd"}', values: "0+50x20"}
      - {series: 'availd_quality_sent_total{job="availd-full", instance="j", connection="lossy", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_quality_lost_total{job="availd-full", instance="j", connection="lossy", direction="fwd"}', values: "0+50x20"}
      - {series: 'availd_quality_sent_total{job="availd-full", instance="i", connection="fair", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_quality_lost_total{job="availd-full", instance="i", connection="fair", direction="fwd"}', values: "0+5x20"}
      - {series: 'availd_quality_sent_total{job="availd-full", instance="i", connection="strict", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_quality_lost_total{job="availd-full", instance="i", connection="strict", direction="fwd"}', values: "0+5x20"}
      - {series: 'availd_objective_loss_ratio{job="availd-full", instance="i", connection="strict"}', values: "0.001x20"}
      - {series: 'availd_quality_sent_total{job="availd-full", instance="i", connection="lax", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_quality_lost_total{job="availd-full", instance="i", connection="lax", direction="fwd"}', values: "0+50x20"}
      - {series: 'availd_objective_loss_ratio{job="availd-full", instance="i", connection="lax"}', values: "0.1x20"}
      - {series: 'availd_quality_sent_total{job="availd-full", instance="i", connection="burst", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_quality_lost_total{job="availd-full", instance="i", connection="burst", direction="fwd"}', values: "0x3 900x16"}
      - {series: 'availd_quality_sent_total{job="availd-full", instance="i", connection="down", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_quality_lost_total{job="availd-full", instance="i", connection="down", direction="fwd"}', values: "0+50x20"}
      - {series: 'availd_unavailable{job="availd-full", instance="i", connection="down"}', values: "0x6 1x13"}
      - {series: 'availd_quality_sent_total{job="availd-full", instance="i", connection="works", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_quality_lost_total{job="availd-full", instance="i", connection="works", direction="fwd"}', values: "0+50x20"}
      - {series: 'availd_excluded{job="availd-full", instance="i", connection="works"}', values: "1x9 0x10"}
      - {series: 'availd_delays_total{job="availd-full", instance="i", connection="slow", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_delay_seconds_total{job="availd-full", instance="i", connection="slow", direction="fwd"}', values: "0+20x20"}
      - {series: 'availd_delays_total{job="availd-full", instance="i", connection="slow", direction="rev"}', values: "0+1000x20"}
      - {series: 'availd_delay_seconds_total{job="availd-full", instance="i", connection="slow", direction="rev"}', values: "0+80x20"}
      - {series: 'availd_objective_delay_mean_seconds{job="availd-full", instance="i", connection="slow"}', values: "0.03x20"}
      - {series: 'availd_objective_delay_p99_seconds{job="availd-full", instance="i", connection="slow"}', values: "0.1x20"}
      - {series: 'availd_delays_total{job="availd-full", instance="i", connection="far", direction="fwd"}', values: "0+1000x20"}
      - {series: 'availd_delay_seconds_total{job="availd-full", instance="i", connection="far", direction="fwd"}', values: "0+600x20"}
    promql_expr_test:
      - expr: count by (connection) (count_over_time(ALERTS{alertname="AvaildConnectionDegraded", alertstate="firing"}[1h]))
        eval_time: 40m
        exp_samples:
          - {labels: '{connection="lossy"}', value: 1}
          - {labels: '{connection="strict"}', value: 1}
          - {labels: '{connection="slow"}', value: 1}
    alert_rule_test:
      - {alertname: AvaildConnectionDegraded, eval_time: 15m, exp_alerts: []}
      - alertname: AvaildConnectionDegraded
        eval_time: 30m
        exp_alerts:
          - exp_labels: {connection: lossy, direction: fwd, measure: loss, severity: warning, topic: degraded}
            exp_annotations: {summary: "lossy is up, but loses 5%", url: ""}
          - exp_labels: {connection: strict, direction: fwd, measure: loss, severity: warning, topic: degraded}
            exp_annotations: {summary: "strict is up, but loses 0.5%", url: ""}
          - exp_labels: {connection: slow, direction: rev, measure: delay, severity: warning, topic: degraded}
            exp_annotations: {summary: "slow is up, but has a mean delay of 80ms in the reverse direction", url: ""}
