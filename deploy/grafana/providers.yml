apiVersion: 1
providers:
  - name: Roundsman
    folder: Roundsman
    type: file
    options:
      path: /etc/grafana/dashboards
