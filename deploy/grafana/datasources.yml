apiVersion: 1
datasources:
  - name: Events
    uid: roundsman-events
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    user: grafana  # may only read
    isDefault: true
    jsonData:
      dbName: roundsman
      httpMode: GET
    secureJsonData:
      password: $__file{/run/secrets/influxdb_grafana}

  - name: Metrics
    uid: roundsman-metrics
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData:
      timeInterval: 15s
