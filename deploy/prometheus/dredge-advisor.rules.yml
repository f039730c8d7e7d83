# Goes into /etc/prometheus/. Each ship's target needs a label `ship`, as in prometheus.yml.
groups:
  - name: dredge-advisor
    rules:
      # The last value counts, so that an alarm does not pass for cleared when the link fails.
      - alert: DredgeHighAlarm
        expr: last_over_time(dredge_advisor_alarm{alarm=~"plug_risk|stopped_with_solids|line_burst"}[10m]) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.ship }} has the alarm {{ $labels.alarm }}. Call the bridge."

      # A ship's link drops now and then, and a restart takes some seconds.
      - alert: DredgeShipSilent
        expr: up{job="dredge-advisor"} == 0 or dredge_advisor_stalled == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.ship }} is silent, so its alarms cannot be heard. Call the bridge."

      - alert: DredgePlcLost
        expr: dredge_advisor_status{status="no_data"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.ship }} gets no data from its PLC, and gives no advice."

      # A disk that fails comes and goes, so it need not be at fault all the time.
      - alert: DredgeDiskFailing
        expr: avg_over_time(dredge_advisor_part_ok{part="storage"}[5m]) < 0.8
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.ship }} cannot save its record and its model. See its /healthz."
