"""What a worker counts of its own doings. A stream's metrics come from its report."""

from collections.abc import Iterator, Mapping

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily


class Counters:
    def __init__(self, topics: list[str]) -> None:
        self.messages = dict.fromkeys(topics, 0)
        self.rejected = dict.fromkeys(topics, 0)
        self.repeats = 0
        self.results = 0
        self.snapshots = 0
        self.snapshot_failures = 0
        self.damaged_snapshots = 0
        self.rebalances = 0
        self.shortened_results = 0
        self.dropped_results = 0
        self.snapshot_bytes_written = 0
        self.expired_streams = 0
        self.bytes_read: Mapping[str, int] = {}

    def collect(self) -> Iterator[Metric]:
        for name, help, by_topic in (
            ("messages", "Kafka messages consumed.", self.messages),
            ("rejected_messages", "Kafka messages sent to the rejects topic.", self.rejected),
            ("read_back_bytes", "Bytes read to restore or to catch up.", self.bytes_read),
        ):
            family = CounterMetricFamily(f"riffle_{name}", help, labels=["topic"])
            for topic, count in by_topic.items():
                family.add_metric([topic], count)
            yield family
        for name, help, count in (
            ("skipped_repeats", "Rows that a router sent twice, counted once.", self.repeats),
            ("results", "Messages sent to the results topic.", self.results),
            ("snapshots", "Snapshots written.", self.snapshots),
            ("snapshot_failures", "Snapshots that could not be written.", self.snapshot_failures),
            ("damaged_snapshots", "Snapshots that a restore passed over.", self.damaged_snapshots),
            ("snapshot_written_bytes", "Bytes of state written.", self.snapshot_bytes_written),
            ("shortened_results", "Results cut to fit their topic.", self.shortened_results),
            ("dropped_results", "Results that no message could hold.", self.dropped_results),
            ("expired_streams", "Streams deleted for being idle.", self.expired_streams),
            ("rebalances", "Assignments received from the consumer group.", self.rebalances),
        ):
            yield CounterMetricFamily(f"riffle_{name}", help, count)
