# Goes into /etc/prometheus/, or add its parts to the file that is there.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [dredge-advisor.rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: dredge-advisor # the rule for a silent ship goes by this name
    static_configs: # each ship's page
      - targets: ["csd-1.example:8080"]
        labels: {ship: csd-1}
      - targets: ["csd-2.example:8080"]
        labels: {ship: csd-2}
