# docs/operations.md says how to answer each alert.
# A deployment is a scrape job and a consumer group. No rule adds up the series of two.
groups:
  - name: riffle-records
    rules:
      # A worker of the first release does not name its deployment.
      - record: instance:riffle_worker:info
        expr: >-
          group by (job, instance, deployment) (riffle_worker_info)
          or on (job, instance) group by (job, instance) (riffle_ready)
      - record: stream:riffle_records:rate5m
        expr: >-
          sum by (job, deployment, stream, kind) (rate(riffle_records_total[5m])
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
      - record: topic:riffle_lag_messages:sum
        expr: >-
          sum by (job, deployment, topic) (riffle_lag_messages
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
      - record: topic:riffle_rejected_messages:ratio_rate5m
        expr: >-
          sum by (job, deployment, topic) (rate(riffle_rejected_messages_total[5m])
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
          / sum by (job, deployment, topic) ((rate(riffle_messages_total[5m]) > 0)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
      - record: stream:riffle_memory:ratio
        expr: >-
          max by (job, deployment, stream, kind) (riffle_memory_bytes / riffle_memory_budget_bytes
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
      - record: stream:riffle_triangles_margin:ratio
        expr: >-
          max by (job, deployment, stream)
          ((riffle_triangles_high - riffle_triangles_low) / 2 / (riffle_triangles_estimate > 0)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)

  - name: riffle-alerts
    rules:
      - alert: RiffleNoWorker
        expr: >-
          (group by (job, deployment) (last_over_time(instance:riffle_worker:info[1d]))
            unless on (job, deployment) (riffle_ready == 1)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
          or absent(last_over_time(instance:riffle_worker:info[1d]))
        for: 5m
        labels: {severity: critical}
        annotations: {summary: No worker is ready.}
      - alert: RiffleWorkerDown
        expr: >-
          up == 0 and (up{job="riffle"} or up and on (job, instance) last_over_time(riffle_ready[1d]))
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} does not answer."}
      - alert: RiffleWorkerNotReady
        expr: riffle_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} is not ready."}
      - alert: RiffleBrokerUnreachable
        expr: riffle_broker_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot reach Kafka."}
      - alert: RiffleStreamStopped
        expr: >-
          max by (job, deployment, stream, kind) ((riffle_stream_stopped == 1)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
        labels: {severity: critical}
        annotations: {summary: "Stream {{ $labels.stream }} has stopped."}
      - alert: RifflePartitionStopped
        expr: >-
          max by (job, deployment, topic, partition) ((riffle_consuming_stopped == 1)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.topic }} partition {{ $labels.partition }} has stopped."}
      - alert: RiffleTopicWaiting
        expr: >-
          max by (job, deployment, topic) ((riffle_topic_waiting == 1)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.topic }} cannot be read or written."}
      - alert: RiffleWriteFailing
        expr: >-
          increase(riffle_snapshot_failures_total[15m]) > 0
          or increase(riffle_dropped_results_total[15m]) > 0
          or increase(riffle_shortened_results_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} could not write a snapshot or a whole result."}
      - alert: RiffleFallingBehind
        expr: topic:riffle_lag_messages:sum > 1000 and deriv(topic:riffle_lag_messages:sum[5m]) >= 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The lag on {{ $labels.topic }} is not falling."}
      - alert: RiffleRejectFlood
        expr: >-
          topic:riffle_rejected_messages:ratio_rate5m > 0.05
          and sum by (job, deployment, topic) (increase(riffle_rejected_messages_total[5m])
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
          > 100
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Over 5% of {{ $labels.topic }} is being rejected."}
      - alert: RiffleSnapshotOld
        expr: >-
          max by (job, deployment, partition) ((riffle_snapshot_age_seconds > 900)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Partition {{ $labels.partition }} has no recent snapshot."}
      # Damage is found as a worker starts, before its first scrape, so increase() would miss it.
      - alert: RiffleSnapshotDamaged
        expr: >-
          riffle_damaged_snapshots_total > 0
          unless riffle_damaged_snapshots_total == riffle_damaged_snapshots_total offset 1h
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} passed over a damaged snapshot."}
      - alert: RiffleJobFailing
        expr: >-
          sum by (job, deployment, stream, task) ((increase(riffle_job_failures_total[30m]) > 0)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
          unless sum by (job, deployment, stream, task) ((increase(riffle_job_runs_total[30m]) > 0)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.task }} job of {{ $labels.stream }} keeps failing."}
      - alert: RiffleOverBudget
        expr: stream:riffle_memory:ratio > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Stream {{ $labels.stream }} is over its memory budget."}
      - alert: RiffleShardMissing
        expr: >-
          max by (job, deployment, stream) (riffle_triangles_complete
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
          == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The estimate of {{ $labels.stream }} lacks a shard."}
      - alert: RiffleLateRecords
        expr: >-
          sum by (job, deployment, stream, kind)
          ((rate(riffle_late_records_total[5m]) + rate(riffle_wild_records_total[5m]))
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
          > 0.01 * stream:riffle_records:rate5m
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Over 1% of {{ $labels.stream }} misses its windows."}
      - alert: RiffleUnusualGroup
        expr: >-
          max by (job, deployment, stream)
          ((riffle_rings_unusual_groups > 0 or increase(riffle_rings_flagged_total[15m]) > 0)
            * on (job, instance) group_left (deployment) instance:riffle_worker:info)
        labels: {severity: warning}
        annotations: {summary: "Stream {{ $labels.stream }} holds an unusually dense group."}
