apiVersion: 1
providers:
  - name: Riffle
    type: file
    options: {path: /var/lib/riffle-dashboards}
