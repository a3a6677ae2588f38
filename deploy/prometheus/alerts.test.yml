# Each alert stays quiet while all is well, and fires for its fault.
rule_files: [alerts.yml]
evaluation_interval: 15m  # the last test spans a week

tests:
  - name: a healthy city with two workers raises nothing
    interval: 1m
    input_series:
      - {series: 'roundsman_info{instance="a", service="ingest"}', values: 1x60}
      - {series: 'roundsman_info{instance="b", service="ingest"}', values: 1x60}
      - {series: 'roundsman_info{instance="c", service="stream"}', values: 1x60}
      - {series: 'roundsman_info{instance="d", service="planner"}', values: 1x60}
      - {series: 'roundsman_info{instance="e", service="planner"}', values: 1x60}
      - {series: 'roundsman_info{instance="f", service="dashboard"}', values: 1x60}
      - {series: 'roundsman_live{instance="a"}', values: 1x60}
      - {series: 'process_start_time_seconds{instance="a"}', values: 5x40 9x20}
      - {series: 'roundsman_dependency_up{instance="a", dependency="log"}', values: 1x57 0 0 0}
      - {series: 'roundsman_broker_sessions{instance="a", source="main"}', values: 4x60}
      - {series: 'roundsman_broker_sessions{instance="b", source="main"}', values: 3x60}
      - {series: 'roundsman_broker_sessions_wanted{instance="a", source="main"}', values: 7x60}
      - {series: 'roundsman_broker_sessions_wanted{instance="b", source="main"}', values: 7x60}
      - {series: 'roundsman_broker_dropped_messages{source="main"}', values: 12x60}
      - {series: roundsman_events_logged_total, values: 0+100x60}
      - {series: roundsman_events_stored_total, values: 0+100x60}
      - {series: 'roundsman_rejects_total{kind="json"}', values: 0+2x60}
      - {series: 'roundsman_messages_evicted_total{shelf="rejects"}', values: 3x60}
      - {series: roundsman_log_lag_events, values: 40x60}
      - {series: roundsman_shifts_unplanned, values: 0x58 1 1}
      - {series: 'roundsman_planner_leading{instance="d"}', values: 0x60}
      - {series: 'roundsman_planner_leading{instance="e"}', values: 1x60}
      - {series: 'roundsman_epochs_total{outcome="failed"}', values: 1x60}
      - {series: 'roundsman_epochs_total{outcome="published"}', values: 0+1x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 1h, exp_samples: []}

  - name: services that are gone, hang or restart
    interval: 1m
    input_series:
      - {series: 'roundsman_info{instance="a", service="ingest", worker="w1"}', values: 1x60}
      - {series: 'roundsman_info{instance="b", service="stream"}', values: 1x60}
      - {series: 'roundsman_info{instance="c", service="planner"}', values: 1x35 stale}
      - {series: 'roundsman_info{instance="d", service="dashboard"}', values: 1x60}
      - {series: 'roundsman_live{instance="a"}', values: 1x35 0x25}
      - {series: 'process_start_time_seconds{instance="b"}', values: 0+60x60}
      - {series: 'roundsman_dependency_up{instance="a", dependency="log"}', values: 1x60}
      - {series: 'roundsman_dependency_up{instance="b", dependency="log"}', values: 0x60}
    promql_expr_test:
      - expr: &firing count by (alertname, service, worker, dependency, source) (ALERTS{alertstate="firing"})
        eval_time: 1h
        exp_samples:
          - {labels: '{alertname="RoundsmanServiceMissing", service="planner"}', value: 1}
          - {labels: '{alertname="RoundsmanServiceHangs", service="ingest", worker="w1"}', value: 1}
          - {labels: '{alertname="RoundsmanServiceRestarts", service="stream"}', value: 1}
          - {labels: '{alertname="RoundsmanServerDown", dependency="log"}', value: 1}
    alert_rule_test:
      - alertname: RoundsmanServiceMissing
        eval_time: 1h
        exp_alerts:
          - exp_labels: {severity: critical, service: planner}
            exp_annotations: {summary: No planner service answers. Read its log.}

  - name: a pipeline that loses, refuses or stalls
    interval: 1m
    input_series:
      - {series: 'roundsman_info{service="up"}', values: 1x60}
      - {series: 'roundsman_broker_sessions{source="main"}', values: 4x60}
      - {series: 'roundsman_broker_sessions_wanted{source="main"}', values: 7x60}
      - {series: 'roundsman_broker_dropped_messages{source="ttn"}', values: 0x55 9x5}
      - {series: roundsman_events_logged_total, values: 0+1000x60}
      - {series: roundsman_events_stored_total, values: 0+1000x20 20000x40}
      - {series: roundsman_log_lag_events, values: 0x20 1000+1000x40}
      - {series: 'roundsman_rejects_total{kind="json"}', values: 0+200x60}
      - {series: 'roundsman_messages_evicted_total{shelf="rejects"}', values: 0+5x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 1h
        exp_samples:
          - {labels: '{alertname="RoundsmanNotSubscribed", source="main"}', value: 1}
          - {labels: '{alertname="RoundsmanBrokerDropsMessages", source="ttn"}', value: 1}
          - {labels: '{alertname="RoundsmanManyRejects"}', value: 1}
          - {labels: '{alertname="RoundsmanKeptMessagesDeleted"}', value: 1}
          - {labels: '{alertname="RoundsmanStoreStalled"}', value: 1}
          - {labels: '{alertname="RoundsmanStoreBehind"}', value: 1}

  - name: planning that does not happen
    interval: 1m
    input_series:
      - {series: 'roundsman_info{service="up"}', values: 1x60}
      - {series: roundsman_shifts_unplanned, values: 0x35 1x25}
      - {series: roundsman_planner_leading, values: 1x35 0x25}
      - {series: 'roundsman_epochs_total{outcome="failed"}', values: 0x50 1x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 1h
        exp_samples:
          - {labels: '{alertname="RoundsmanShiftWithoutPlan"}', value: 1}
          - {labels: '{alertname="RoundsmanNoPlannerLeads"}', value: 1}
          - {labels: '{alertname="RoundsmanEpochsFail"}', value: 1}

  - name: silence counts only at hours that were busy a week ago
    interval: 1h
    input_series:
      - {series: roundsman_events_logged_total, values: 0x4 100+100x3 400x170}
    alert_rule_test:
      - {alertname: RoundsmanSilence, eval_time: 171h, exp_alerts: []}
      - alertname: RoundsmanSilence
        eval_time: 176h
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: No event has come for 3 hours, unlike a week ago. Check the network server and certificate.
