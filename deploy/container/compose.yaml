# Each has an address of its own, so the others keep theirs when availd restarts. They find each other by name.
name: availd

services:
  availd:
    build: {context: ../.., dockerfile: deploy/container/Dockerfile}
    command: [serve, --config, /etc/availd.yaml]
    restart: unless-stopped
    sysctls: {net.ipv4.ping_group_range: 0 65535} # lets probes ping
    ports: ["127.0.0.1:4222:4222", "127.0.0.1:9357:9357"]
    volumes: ["./availd.yaml:/etc/availd.yaml:ro", "availd:/var/lib/availd"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus

  alertmanager:
    image: prom/alertmanager:v0.28.1
    restart: unless-stopped
    ports: ["127.0.0.1:9093:9093"]
    volumes: ["../prometheus:/etc/alertmanager:ro"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./datasource.yml:/etc/grafana/provisioning/datasources/availd.yml:ro
      - ../grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../grafana/dashboards:/etc/grafana/availd:ro

volumes:
  availd:
  prometheus:
