apiVersion: 1
datasources:
  - name: Prometheus for availd
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData: {timeInterval: 1s}
