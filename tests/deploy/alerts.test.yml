# For `promtool test rules`. Ship a has the trouble, and ship b only what must wake nobody.
rule_files: [../../deploy/prometheus/dredge-advisor.rules.yml]
tests:
  - name: a high alarm is told at once, and outlasts a link that fails
    interval: 1m
    input_series:
      - series: dredge_advisor_alarm{ship="a", alarm="plug_risk"}
        values: 0 1 1 stale
      - series: dredge_advisor_alarm{ship="b", alarm="soil_changed"}
        values: 1x9
      - series: dredge_advisor_alarm{ship="b", alarm="line_burst"}
        values: 0 0 1 0x6
    alert_rule_test:
      - {eval_time: 0m, alertname: DredgeHighAlarm, exp_alerts: []}
      - eval_time: 1m
        alertname: DredgeHighAlarm
        exp_alerts: &plug
          - exp_labels: {ship: a, alarm: plug_risk, severity: critical}
            exp_annotations: {summary: a has the alarm plug_risk. Call the bridge.}
      - {eval_time: 9m, alertname: DredgeHighAlarm, exp_alerts: *plug}

  - name: a ship is silent if it cannot be reached or has stalled, but not for a short drop
    interval: 1m
    input_series:
      - series: up{ship="a", job="dredge-advisor"}
        values: 1 0x9
      - series: up{ship="b", job="dredge-advisor"}
        values: 1 0 0 0 1 0x5
      - series: up{job="another"}
        values: 0x9
      - series: dredge_advisor_stalled{ship="c"}
        values: 0 1x9
    alert_rule_test:
      - {eval_time: 5m, alertname: DredgeShipSilent, exp_alerts: []}
      - eval_time: 6m
        alertname: DredgeShipSilent
        exp_alerts:
          - exp_labels: {ship: a, job: dredge-advisor, severity: critical}
            exp_annotations: {summary: "a is silent, so its alarms cannot be heard. Call the bridge."}
          - exp_labels: {ship: c, severity: critical}
            exp_annotations: {summary: "c is silent, so its alarms cannot be heard. Call the bridge."}

  - name: a disk that comes and goes, and a lost PLC
    interval: 15s
    input_series:
      - series: dredge_advisor_part_ok{ship="a", part="storage"}
        values: 1x20 0x3 1x3 0x3 1x3 0x3 1x3
      - series: dredge_advisor_part_ok{ship="b", part="storage"}
        values: 1x25 0 1x20
      - series: dredge_advisor_part_ok{ship="b", part="mqtt"}
        values: 0x45
      - series: dredge_advisor_status{ship="a", status="no_data"}
        values: 1x45
      - series: dredge_advisor_status{ship="b", status="stopped"}
        values: 1x45
    alert_rule_test:
      - eval_time: 11m
        alertname: DredgeDiskFailing
        exp_alerts:
          - exp_labels: {ship: a, part: storage, severity: warning}
            exp_annotations: {summary: a cannot save its record and its model. See its /healthz.}
      - eval_time: 11m
        alertname: DredgePlcLost
        exp_alerts:
          - exp_labels: {ship: a, status: no_data, severity: warning}
            exp_annotations: {summary: "a gets no data from its PLC, and gives no advice."}
