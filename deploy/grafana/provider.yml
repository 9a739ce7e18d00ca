apiVersion: 1
providers:
  - name: mulewatch
    folder: Mulewatch
    type: file
    options:
      path: /etc/grafana/dashboards
