global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: roundsman
    authorization:
      credentials_file: /run/secrets/metrics_token
    dns_sd_configs:  # Docker answers with the address of every worker
      - names: [ingest, stream, planner, dashboard]
        type: A
        port: 9464
        refresh_interval: 15s
