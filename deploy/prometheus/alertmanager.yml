# Alerts of one topic make one notification, however many they are.
route:
  receiver: operations
  group_by: [topic]
  group_wait: 10s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    # A new outage must not wait behind one that stands.
    - matchers: ['severity="critical"']
      group_wait: 1s
      group_interval: 3s

# A daemon that is not judging makes every connection look unobserved.
inhibit_rules:
  - source_matchers: ['alertname=~"AvaildDown|AvaildIngestStalled|AvaildIngestLagging"']
    target_matchers: ['topic="unobserved"']

receivers:
  - name: operations
    webhook_configs:
      - url: http://127.0.0.1:5001/
        max_alerts: 50
