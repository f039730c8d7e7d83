# Goes into /etc/prometheus/. Put in your own pager and mail server.
route:
  receiver: office
  group_by: [ship, alertname]
  routes:
    - matchers: ['severity="critical"']
      receiver: on-call
      group_wait: 0s
      group_interval: 1m
      repeat_interval: 15m

receivers:
  # Anything that rings a phone: a gateway for text messages, or pagerduty_configs or pushover_configs.
  - name: on-call
    webhook_configs:
      - url: "https://pager.example/alerts"
  - name: office
    email_configs:
      - to: office@contractor.example
        from: alerts@contractor.example
        smarthost: "mail.example:587"
