# For whoever runs Roundsman. Bins, sensors and trucks have the dispatcher's own alerts.
# `critical` means that data or a shift's plan is at risk. Test with: promtool test rules alerts.test.yml
groups:
  - name: roundsman-services
    rules:
      - alert: RoundsmanServiceMissing
        expr: |
          (
            absent(roundsman_info{service="ingest"}) or absent(roundsman_info{service="stream"})
            or absent(roundsman_info{service="planner"}) or absent(roundsman_info{service="dashboard"})
          ) unless on () roundsman_info{service="up"}
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No {{ $labels.service }} service answers. Read its log.

      - alert: RoundsmanServiceHangs
        expr: roundsman_info and on (instance) roundsman_live == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.service }} worker {{ $labels.worker }} hangs. Restart it.

      - alert: RoundsmanServiceRestarts
        expr: max by (service) (roundsman_info and on (instance) changes(process_start_time_seconds[30m]) > 3)
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.service }} service keeps restarting. Read its log, and check the memory.

      - alert: RoundsmanServerDown
        expr: min by (dependency) (roundsman_dependency_up) == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.dependency }} server does not answer. Run `roundsman check`.

  - name: roundsman-pipeline
    rules:
      - alert: RoundsmanNotSubscribed
        expr: sum by (source) (roundsman_broker_sessions) < max by (source) (roundsman_broker_sessions_wanted)
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: Ingest does not read all that the broker {{ $labels.source }} has. Run `roundsman check`.

      - alert: RoundsmanBrokerDropsMessages
        expr: max by (source) (increase(roundsman_broker_dropped_messages[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: The broker {{ $labels.source }} drops messages. Raise its max_queued_messages.

      - alert: RoundsmanSilence
        expr: |
          sum(increase(roundsman_events_logged_total[3h])) == 0
          and sum(increase(roundsman_events_logged_total[3h] offset 1w)) > 10
        labels: {severity: warning}
        annotations:
          summary: No event has come for 3 hours, unlike a week ago. Check the network server and certificate.

      - alert: RoundsmanManyRejects
        expr: sum(rate(roundsman_rejects_total[30m])) > 0.1 * sum(rate(roundsman_events_logged_total[30m]))
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: There is more than one reject for every ten events. Run `roundsman rejects`.

      - alert: RoundsmanKeptMessagesDeleted
        expr: sum by (shelf) (increase(roundsman_messages_evicted_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: The oldest messages on the {{ $labels.shelf }} shelf are being deleted. Run `roundsman rejects`.

      - alert: RoundsmanStoreStalled
        expr: max(roundsman_log_lag_events) > 0 and sum(increase(roundsman_events_stored_total[5m])) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Events wait in the log and none is stored, so plans use old data. Read the log of stream.

      - alert: RoundsmanStoreBehind
        expr: max(roundsman_log_lag_events) > 10000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The store cannot keep up with the log. Check its disk, or add a stream worker.

  - name: roundsman-planning
    rules:
      - alert: RoundsmanShiftWithoutPlan
        expr: max(roundsman_shifts_unplanned) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A shift is under way and has no published plan. Tell the dispatcher.

      - alert: RoundsmanNoPlannerLeads
        expr: sum(roundsman_planner_leading) == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: Planners run, but none makes plans. Check the control store.

      - alert: RoundsmanEpochsFail
        expr: sum(increase(roundsman_epochs_total{outcome="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Planning failed, and the last plan stands. Read the planner's log.
