# promtool test rules deploy/prometheus/rules_test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: RiffleNoWorker fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready{instance="a"}', values: 0x6}
    alert_rule_test:
      - eval_time: 6m
        alertname: RiffleNoWorker
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No worker is ready.}
  - name: RiffleNoWorker is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready{instance="a"}', values: 0x6}
      - {series: 'riffle_ready{instance="b"}', values: 1x6}
    alert_rule_test:
      - {eval_time: 6m, alertname: RiffleNoWorker, exp_alerts: []}

  - name: RiffleWorkerDown fires
    interval: 1m
    input_series:
      - {series: 'up{job="riffle", instance="a"}', values: 0x3}
    alert_rule_test:
      - eval_time: 3m
        alertname: RiffleWorkerDown
        exp_alerts:
          - exp_labels: {severity: warning, job: riffle, instance: a}
            exp_annotations: {summary: a does not answer.}
  - name: RiffleWorkerDown is quiet
    interval: 1m
    input_series:
      - {series: 'up{job="riffle", instance="a"}', values: 1 1 0 0}
    alert_rule_test:
      - {eval_time: 3m, alertname: RiffleWorkerDown, exp_alerts: []}

  - name: RiffleWorkerNotReady fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready{instance="a"}', values: 0x11}
    alert_rule_test:
      - eval_time: 11m
        alertname: RiffleWorkerNotReady
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a is not ready.}
  - name: RiffleWorkerNotReady is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready{instance="a"}', values: 0x8 1x3}
    alert_rule_test:
      - {eval_time: 11m, alertname: RiffleWorkerNotReady, exp_alerts: []}

  - name: RiffleBrokerUnreachable fires
    interval: 1m
    input_series:
      - {series: 'riffle_broker_up{instance="a"}', values: 0x3}
    alert_rule_test:
      - eval_time: 3m
        alertname: RiffleBrokerUnreachable
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: a cannot reach Kafka.}
  - name: RiffleBrokerUnreachable is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_broker_up{instance="a"}', values: 1 0 1 0}
    alert_rule_test:
      - {eval_time: 3m, alertname: RiffleBrokerUnreachable, exp_alerts: []}

  - name: RiffleStreamStopped fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_stream_stopped{stream="s", kind="edges"}', values: 0 1}
    alert_rule_test:
      - eval_time: 1m
        alertname: RiffleStreamStopped
        exp_alerts:
          - exp_labels: {severity: critical, stream: s, kind: edges}
            exp_annotations: {summary: Stream s has stopped.}
  - name: RiffleStreamStopped is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_stream_stopped{stream="s", kind="edges"}', values: 0 0}
    alert_rule_test:
      - {eval_time: 1m, alertname: RiffleStreamStopped, exp_alerts: []}

  - name: RifflePartitionStopped fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_consuming_stopped{topic="t", partition="p"}', values: 0 1}
    alert_rule_test:
      - eval_time: 1m
        alertname: RifflePartitionStopped
        exp_alerts:
          - exp_labels: {severity: critical, topic: t, partition: p}
            exp_annotations: {summary: t partition p has stopped.}
  - name: RifflePartitionStopped is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_consuming_stopped{topic="t", partition="p"}', values: 0 0}
    alert_rule_test:
      - {eval_time: 1m, alertname: RifflePartitionStopped, exp_alerts: []}

  - name: RiffleFallingBehind fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_lag_messages{topic="t"}', values: 2000+500x15}
    alert_rule_test:
      - eval_time: 15m
        alertname: RiffleFallingBehind
        exp_alerts:
          - exp_labels: {severity: warning, topic: t}
            exp_annotations: {summary: The lag on t is not falling.}
  - name: RiffleFallingBehind is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_lag_messages{topic="t"}', values: 90000-500x15}
    alert_rule_test:
      - {eval_time: 15m, alertname: RiffleFallingBehind, exp_alerts: []}

  - name: RiffleRejectFlood fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_messages_total{topic="t"}', values: 0+1000x8}
      - {series: 'riffle_rejected_messages_total{topic="t"}', values: 0+100x8}
    alert_rule_test:
      - eval_time: 8m
        alertname: RiffleRejectFlood
        exp_alerts:
          - exp_labels: {severity: warning, topic: t}
            exp_annotations: {summary: Over 5% of t is being rejected.}
  - name: RiffleRejectFlood is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_messages_total{topic="t"}', values: 0+10000x8}
      - {series: 'riffle_rejected_messages_total{topic="t"}', values: 0+100x8}
    alert_rule_test:
      - {eval_time: 8m, alertname: RiffleRejectFlood, exp_alerts: []}

  - name: RiffleSnapshotOld fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x23}
      - {series: 'riffle_snapshot_age_seconds{partition="p"}', values: 0+60x22}
    alert_rule_test:
      - eval_time: 22m
        alertname: RiffleSnapshotOld
        exp_alerts:
          - exp_labels: {severity: warning, partition: p}
            exp_annotations: {summary: Partition p has no recent snapshot.}
  - name: RiffleSnapshotOld is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x23}
      - {series: 'riffle_snapshot_age_seconds{partition="p"}', values: 20x22}
    alert_rule_test:
      - {eval_time: 22m, alertname: RiffleSnapshotOld, exp_alerts: []}

  - name: RiffleSnapshotDamaged fires
    interval: 1m
    input_series:
      - {series: 'riffle_damaged_snapshots_total{instance="a"}', values: _x65 1x5}
    alert_rule_test:
      - eval_time: 70m
        alertname: RiffleSnapshotDamaged
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a passed over a damaged snapshot.}
  - name: RiffleSnapshotDamaged is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_damaged_snapshots_total{instance="a"}', values: 1x70}
    alert_rule_test:
      - {eval_time: 70m, alertname: RiffleSnapshotDamaged, exp_alerts: []}

  - name: RiffleJobFailing fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_job_failures_total{stream="s", task="j"}', values: 0+1x10}
      - {series: 'riffle_job_runs_total{stream="s", task="j"}', values: 4x10}
    alert_rule_test:
      - eval_time: 10m
        alertname: RiffleJobFailing
        exp_alerts:
          - exp_labels: {severity: warning, stream: s, task: j}
            exp_annotations: {summary: The j job of s keeps failing.}
  - name: RiffleJobFailing is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_job_failures_total{stream="s", task="j"}', values: 0 1x9}
      - {series: 'riffle_job_runs_total{stream="s", task="j"}', values: 4+1x10}
    alert_rule_test:
      - {eval_time: 10m, alertname: RiffleJobFailing, exp_alerts: []}

  - name: RiffleOverBudget fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_memory_bytes{stream="s", kind="edges"}', values: 120x12}
      - {series: 'riffle_memory_budget_bytes{stream="s", kind="edges"}', values: 100x12}
    alert_rule_test:
      - eval_time: 12m
        alertname: RiffleOverBudget
        exp_alerts:
          - exp_labels: {severity: warning, stream: s, kind: edges}
            exp_annotations: {summary: Stream s is over its memory budget.}
  - name: RiffleOverBudget is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_memory_bytes{stream="s", kind="edges"}', values: 99x12}
      - {series: 'riffle_memory_budget_bytes{stream="s", kind="edges"}', values: 100x12}
    alert_rule_test:
      - {eval_time: 12m, alertname: RiffleOverBudget, exp_alerts: []}

  - name: RiffleShardMissing fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_triangles_complete{stream="s"}', values: 0x6}
    alert_rule_test:
      - eval_time: 6m
        alertname: RiffleShardMissing
        exp_alerts:
          - exp_labels: {severity: warning, stream: s}
            exp_annotations: {summary: The estimate of s lacks a shard.}
  - name: RiffleShardMissing is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_triangles_complete{stream="s"}', values: 1 0 1x4}
    alert_rule_test:
      - {eval_time: 6m, alertname: RiffleShardMissing, exp_alerts: []}

  - name: RiffleLateRecords fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_records_total{stream="s", kind="edges"}', values: 0+1000x15}
      - {series: 'riffle_late_records_total{stream="s", kind="edges"}', values: 0+50x15}
      - {series: 'riffle_wild_records_total{stream="s", kind="edges"}', values: 0x15}
    alert_rule_test:
      - eval_time: 15m
        alertname: RiffleLateRecords
        exp_alerts:
          - exp_labels: {severity: warning, stream: s, kind: edges}
            exp_annotations: {summary: Over 1% of s misses its windows.}
  - name: RiffleLateRecords is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_records_total{stream="s", kind="edges"}', values: 0+1000x15}
      - {series: 'riffle_late_records_total{stream="s", kind="edges"}', values: 0+5x15}
      - {series: 'riffle_wild_records_total{stream="s", kind="edges"}', values: 0x15}
    alert_rule_test:
      - {eval_time: 15m, alertname: RiffleLateRecords, exp_alerts: []}
  - name: RiffleUnusualGroup fires
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_rings_unusual_groups{stream="s"}', values: 0x10}
      - {series: 'riffle_rings_flagged_total{stream="s"}', values: 0x5 1x5}
    alert_rule_test:
      - eval_time: 10m
        alertname: RiffleUnusualGroup
        exp_alerts:
          - exp_labels: {severity: warning, stream: s}
            exp_annotations: {summary: Stream s holds an unusually dense group.}
  - name: RiffleUnusualGroup is quiet
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_rings_unusual_groups{stream="s"}', values: 0x10}
      - {series: 'riffle_rings_flagged_total{stream="s"}', values: 3x10}
    alert_rule_test:
      - {eval_time: 10m, alertname: RiffleUnusualGroup, exp_alerts: []}

  - name: The margin is half the interval, as a share of the estimate
    interval: 1m
    input_series:
      - {series: 'riffle_ready', values: 1x20}
      - {series: 'riffle_triangles_estimate{stream="s"}', values: 100x1}
      - {series: 'riffle_triangles_low{stream="s"}', values: 75x1}
      - {series: 'riffle_triangles_high{stream="s"}', values: 125x1}
    promql_expr_test:
      - expr: stream:riffle_triangles_margin:ratio
        eval_time: 1m
        exp_samples:
          - {labels: 'stream:riffle_triangles_margin:ratio{stream="s"}', value: 0.25}

  - name: one deployment's ready worker does not cover for another
    interval: 1m
    input_series:
      - {series: 'riffle_worker_info{instance="a", deployment="live"}', values: 1x9}
      - {series: 'riffle_ready{instance="a"}', values: 1x9}
      - {series: 'riffle_topic_waiting{instance="a", topic="t"}', values: 1x9}
      - {series: 'riffle_worker_info{instance="b", deployment="trial"}', values: 1 1 stale}
      - {series: 'riffle_ready{instance="b"}', values: 1 1 stale}
      - {series: 'riffle_topic_waiting{instance="b", topic="t"}', values: 0 0 stale}
    alert_rule_test:
      - {eval_time: 1m, alertname: RiffleTopicWaiting, exp_alerts: []}
      - eval_time: 9m
        alertname: RiffleNoWorker
        exp_alerts:
          - exp_labels: {severity: critical, deployment: trial}
            exp_annotations: {summary: No worker is ready.}
      - eval_time: 9m
        alertname: RiffleTopicWaiting
        exp_alerts:
          - exp_labels: {severity: critical, deployment: live, topic: t}
            exp_annotations: {summary: t cannot be read or written.}

  - name: RiffleWriteFailing fires, and ends
    interval: 1m
    input_series:
      - {series: 'riffle_snapshot_failures_total{instance="a"}', values: 0 1x20}
    alert_rule_test:
      - eval_time: 2m
        alertname: RiffleWriteFailing
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a could not write a snapshot or a whole result.}
      - {eval_time: 20m, alertname: RiffleWriteFailing, exp_alerts: []}
