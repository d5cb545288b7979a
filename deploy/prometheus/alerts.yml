# For the job availd, on either page. If that takes the summary, the job
# availd-full brings the connections that are not in trouble. Alerts about
# connections and paths name no instance, so that replicas raise each once.
# The cause and the link are annotations, so a change in them does not page again.
groups:
  - name: availd-connections
    rules:
      # While no daemon has its partition's figures, the alert holds itself, so that a restart does not page again.
      - alert: AvaildConnectionUnavailable
        expr: |
          max by (job, partition, connection) (
            availd_alarm{job="availd"} == 1
            or (
              ALERTS{job="availd", alertname="AvaildConnectionUnavailable"}
              unless on (job, partition) availd_records_total
            )
          )
        labels: {severity: critical, topic: outage}
        annotations:
          summary: "{{ $labels.connection }} has had an outage of ten seconds or more"
          cause: >-
            {{ with printf "availd_alarm_info{job='availd', connection=%q}" $labels.connection | query }}{{ first . | label "cause" }}{{ end }}
          url: &link >-
            {{ with query "availd_page_info{job='availd'}" }}{{ sortByLabel "url" . | first | label "url" }}/
            {{- with $labels.path }}path?name={{ urlquery . }}{{ else }}connection?name={{ urlquery $labels.connection }}{{ end }}{{ end }}

      - alert: AvaildPathUnavailable
        expr: |
          max by (job, path) (
            availd_path_alarm{job="availd"} == 1
            or (
              ALERTS{job="availd", alertname="AvaildPathUnavailable"}
              unless on (job) availd_fleet_incomplete == 0
            )
          )
        labels: {severity: critical, topic: outage}
        annotations:
          summary: "The path {{ $labels.path }} has had an outage of ten seconds or more"
          url: *link

      - alert: AvaildConnectionFlapping
        expr: |
          max by (connection) (
              max_over_time(availd_outages_total{job=~"availd(-full)?", perspective="network"}[15m])
            - min_over_time(availd_outages_total{job=~"availd(-full)?", perspective="network"}[15m])
          ) >= 3
          unless on (connection) max_over_time(availd_excluded[15m]) == 1
        labels: {severity: warning, topic: flapping}
        annotations:
          summary: "{{ $labels.connection }} has had {{ $value }} outages in 15 minutes"
          url: *link

      # The second half is for daemons that are too old to have the first metric.
      - alert: AvaildConnectionUnobserved
        expr: |
          (
            min by (connection) (availd_unobserved_for_seconds{job=~"availd(-full)?"})
            or time() - max by (connection) (availd_last_observed_timestamp_seconds{job=~"availd(-full)?"})
          ) > 600
          unless on (connection) availd_excluded == 1
        labels: {severity: warning, topic: unobserved}
        annotations:
          summary: "{{ $labels.connection }} has been unobserved for ten minutes or more"
          url: *link

      - alert: AvaildObjectiveAtRisk
        expr: |
          max by (connection, path, period) (
            (1 - availd_availability_ratio{job=~"availd(-full)?", perspective="network", period!="total"})
            / on (job, instance, connection) group_left () (1 - availd_objective_availability_ratio)
            or
            (1 - availd_path_availability_ratio{job=~"availd(-full)?", period!="total"})
            / on (job, instance, path) group_left () (1 - availd_path_objective_availability_ratio)
          ) > 0.75 <= 1
        labels: {severity: warning, topic: objective}
        annotations:
          summary: "{{ $labels.connection }}{{ $labels.path }} has spent over three quarters of this {{ $labels.period }}'s budget so far"
          url: *link

      - alert: AvaildObjectiveMissed
        expr: |
          min by (connection, path, period) (
            {__name__=~"availd_(path_)?objective_met", job=~"availd(-full)?", perspective="network", period!="total"}
          ) == 0
        labels: {severity: warning, topic: objective}
        annotations:
          summary: "{{ $labels.connection }}{{ $labels.path }} misses its objective for this {{ $labels.period }} so far"
          url: *link

  # Its counters are only on the full page, so it gains nothing from being evaluated every second.
  - name: availd-quality
    interval: 1m
    rules:
      # "for" is longer than the window, so one burst never fires. The counters ignore exclusions,
      # so the alert waits until the last excluded second has left the window.
      # Without a limit on loss, 1% stands in. A mean is held against the lowest limit on delay.
      - alert: AvaildConnectionDegraded
        expr: |
          (
            label_replace(
              max by (connection, direction) (
                (increase(availd_quality_lost_total{job=~"availd(-full)?"}[10m]) >= 3)
                / increase(availd_quality_sent_total{job=~"availd(-full)?"}[10m])
              ) > on (connection) group_left () (
                max by (connection) (availd_objective_loss_ratio{job=~"availd(-full)?"})
                or 0.01 * group by (connection) (availd_quality_sent_total{job=~"availd(-full)?"})
              ),
              "measure", "loss", "", ""
            )
            or
            label_replace(
              max by (connection, direction) (
                increase(availd_delay_seconds_total{job=~"availd(-full)?"}[10m])
                / (increase(availd_delays_total{job=~"availd(-full)?"}[10m]) > 0)
              ) > on (connection) group_left () min by (connection) (
                {__name__=~"availd_objective_delay_(mean|p95|p99)_seconds", job=~"availd(-full)?"}
              ),
              "measure", "delay", "", ""
            )
          )
          unless on (connection) availd_unavailable == 1
          unless on (connection) max_over_time(availd_excluded[10m]) == 1
        for: 15m
        labels: {severity: warning, topic: degraded}
        annotations:
          summary: >-
            {{ $labels.connection }} is up, but
            {{ if eq $labels.measure "loss" }}loses {{ humanizePercentage $value }}{{ else }}has a mean delay of {{ humanizeDuration $value }}{{ end }}
            {{- if eq $labels.direction "rev" }} in the reverse direction{{ end }}
          url: *link

  - name: availd-daemon
    rules:
      - alert: AvaildDown
        expr: up{job="availd"} == 0 or absent(up{job="availd"})
        for: 1m
        labels: {severity: critical, topic: daemon}
        annotations:
          summary: "availd does not answer, so no outage will page"

      - alert: AvaildIngestStalled
        expr: availd_ingest_stalled{job="availd"} == 1
        for: 30s
        labels: {severity: critical, topic: daemon}
        annotations:
          summary: "The partition {{ $labels.partition }} gets nothing from its log"

      - alert: AvaildIngestLagging
        expr: availd_ingest_lag_seconds{job="availd"} > 30
        for: 1m
        labels: {severity: warning, topic: daemon}
        annotations:
          summary: "The partition {{ $labels.partition }} is over 30 s behind its log"

      - alert: AvaildRetentionNearCheckpoint
        expr: |
          availd_retention_left_seconds{job="availd"} < 3600
          and time() - availd_checkpoint_timestamp_seconds > 120
        labels: {severity: critical, topic: daemon}
        annotations:
          summary: "The log of {{ $labels.partition }} will soon drop records that the ledger lacks"

      - alert: AvaildCheckpointFailing
        expr: availd_checkpoint_failing{job="availd"} == 1
        for: 1m
        labels: {severity: warning, topic: daemon}
        annotations:
          summary: "The ledger of {{ $labels.partition }} cannot be written"

      - alert: AvaildPartitionMissing
        expr: min by (job) (availd_fleet_incomplete{job="availd"}) == 1
        for: 30s
        labels: {severity: critical, topic: daemon}
        annotations:
          summary: "A partition has no live holder, so its outages will not page"

      - alert: AvaildSnapshotFailing
        expr: availd_snapshot_failing{job="availd"} == 1
        for: 10m
        labels: {severity: warning, topic: daemon}
        annotations:
          summary: "No snapshot of {{ $labels.partition }} can be stored"

      - alert: AvaildLedgerDiverged
        expr: availd_ledger_diverged{job="availd"} == 1
        labels: {severity: warning, topic: daemon}
        annotations:
          summary: "The replicas of {{ $labels.partition }} have different histories"

      - alert: AvaildConfigDiffers
        expr: availd_config_differs{job="availd"} == 1
        for: 10m
        labels: {severity: warning, topic: daemon}
        annotations:
          summary: "The partition {{ $labels.partition }} is judged by another configuration than this daemon's file"

      - alert: AvaildConnectionsMisplaced
        expr: max by (partition) (availd_misplaced_connections{job="availd"}) > 0
        labels: {severity: warning, topic: records}
        annotations:
          summary: "{{ $value }} connections report to {{ $labels.partition }} and to another partition"

      - alert: AvaildRecordsRejected
        expr: max by (partition, outcome) (increase(availd_records_total{job="availd", outcome=~"invalid|late"}[10m])) > 0
        labels: {severity: warning, topic: records}
        annotations:
          summary: "The partition {{ $labels.partition }} gets {{ $labels.outcome }} records"

      - alert: AvaildSourceInTrouble
        expr: availd_source_healthy{job="availd"} == 0
        for: 5m
        labels: {severity: warning, topic: sources}
        annotations:
          summary: "The {{ $labels.kind }} source {{ $labels.name }} is in trouble, so its connections may be unobserved"

      - alert: AvaildWebhookFailing
        expr: max by (job, webhook) (availd_webhook_failing{job="availd"}) == 1
        for: 5m
        labels: {severity: warning, topic: webhooks}
        annotations:
          summary: "The webhook {{ $labels.webhook }} has delivered nothing since it failed five minutes or more ago"
