# Prometheus alerts on the output of `teamwarm metrics`. Add this file to `rule_files`.
groups:
  - name: teamd
    rules:
      - alert: TeamdNotAnswering
        expr: teamd_up == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "The teamd of {{ $labels.lag }} is gone or hangs; see teamwarm status"

      - alert: LagDown
        expr: teamd_lag_up == 0 unless ignoring (cause) teamd_attention_info{cause="admin_down"}
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.lag }} has no carrier"

      - alert: LagMemberDown
        expr: >
          teamd_member_working == 0
          unless teamd_lacp_drained == 1
          unless ignoring (member, cause) teamd_attention_info{cause="admin_down"}
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.lag }}/{{ $labels.member }} carries no traffic"

      - alert: LagFlapping
        expr: increase(teamd_lag_carrier_changes_total[15m]) > 3
        labels:
          severity: warning
        annotations:
          summary: "The carrier of {{ $labels.lag }} keeps changing; see teamwarm history"

      - alert: TeamdRestartNoticed
        expr: teamd_attention_info{cause="start_flapped"}
        labels:
          severity: warning
        annotations:
          summary: "The partner of {{ $labels.lag }} noticed its last restart"

      - alert: TeamdCannotSave
        expr: teamd_attention_info{cause="cannot_save"}
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The teamd of {{ $labels.lag }} cannot save its state"
