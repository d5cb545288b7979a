global:
  evaluation_interval: 1s

rule_files: [alerts.yml]

alerting:
  alertmanagers:
    - static_configs: [{targets: ["alertmanager:9093"]}]

scrape_configs:
  # The daemon's health and the connections in trouble: small at any size of fleet.
  - job_name: availd
    scrape_interval: 1s
    params: {detail: [summary]}
    static_configs: [{targets: ["availd:9357"]}]

  # Every connection. Keep the interval under five minutes, after which Prometheus forgets a series.
  - job_name: availd-full
    scrape_interval: 2m
    scrape_timeout: 90s
    static_configs: [{targets: ["availd:9357"]}]
