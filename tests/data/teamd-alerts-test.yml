# For `promtool test rules`: each example alert fires when it should, and only then.
rule_files:
  - ../../examples/teamd-alerts.yml

tests:
  - interval: 1m
    input_series:
      - {series: 'teamd_up{lag="hung"}', values: "1 0x20"}
      - {series: 'teamd_up{lag="restarted"}', values: "1 0 1x20"}
      - {series: 'teamd_lag_up{lag="broken"}', values: "0x20"}
      - {series: 'teamd_lag_up{lag="shut"}', values: "0x20"}
      - {series: 'teamd_attention_info{lag="shut",cause="admin_down"}', values: "1x20"}
      - {series: 'teamd_member_working{lag="shut",member="eth0"}', values: "0x20"}
      - {series: 'teamd_member_working{lag="lag0",member="cut"}', values: "0x20"}
      - {series: 'teamd_member_working{lag="lag0",member="drained"}', values: "0x20"}
      - {series: 'teamd_lacp_drained{lag="lag0",member="drained"}', values: "1x20"}
      - {series: 'teamd_lag_carrier_changes_total{lag="restless"}', values: "0+1x20"}
      - {series: 'teamd_lag_carrier_changes_total{lag="steady"}', values: "1x5 3x15"}
      - {series: 'teamd_attention_info{lag="late",cause="start_flapped"}', values: "1x20"}
      - {series: 'teamd_attention_info{lag="full",cause="cannot_save"}', values: "1x20"}
    alert_rule_test:
      - {eval_time: 1m, alertname: TeamdNotAnswering}
      - eval_time: 2m
        alertname: TeamdNotAnswering
        exp_alerts:
          - exp_labels: {lag: hung, severity: critical}
            exp_annotations: {summary: "The teamd of hung is gone or hangs; see teamwarm status"}
      - eval_time: 10m
        alertname: LagDown
        exp_alerts:
          - exp_labels: {lag: broken, severity: critical}
            exp_annotations: {summary: "broken has no carrier"}
      - {eval_time: 4m, alertname: LagMemberDown}
      - eval_time: 10m
        alertname: LagMemberDown
        exp_alerts:
          - exp_labels: {lag: lag0, member: cut, severity: warning}
            exp_annotations: {summary: "lag0/cut carries no traffic"}
      - eval_time: 10m
        alertname: LagFlapping
        exp_alerts:
          - exp_labels: {lag: restless, severity: warning}
            exp_annotations:
              summary: "The carrier of restless keeps changing; see teamwarm history"
      - eval_time: 10m
        alertname: TeamdRestartNoticed
        exp_alerts:
          - exp_labels: {lag: late, cause: start_flapped, severity: warning}
            exp_annotations: {summary: "The partner of late noticed its last restart"}
      - eval_time: 10m
        alertname: TeamdCannotSave
        exp_alerts:
          - exp_labels: {lag: full, cause: cannot_save, severity: warning}
            exp_annotations: {summary: "The teamd of full cannot save its state"}
