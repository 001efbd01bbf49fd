"""What all the tasks of one worker share."""

from collections import Counter
from dataclasses import dataclass, field

from streams.kafka.client.client import KafkaClient
from streams.kafka.counters import Counters
from streams.kafka.deployment import Deployment
from streams.kafka.layout import Layout
from streams.kafka.shard_messages import Address
from streams.kafka.tasks.progress import InputProgress
from streams.kafka.tasks.warmup import JitWarmup
from streams.miners.registry import MinerRegistry
from streams.settings.stream import StreamSettings


@dataclass(frozen=True)
class Context:
    client: KafkaClient
    layout: Layout
    registry: MinerRegistry
    deployment: Deployment
    counters: Counters
    uncomposed: frozenset[str]
    """The sharded graphs that keep ids as they are spelled. A shard that starts late must too."""
    progress: InputProgress
    warmup: JitWarmup = field(default_factory=JitWarmup)
    failures: Counter[tuple[Address, str]] = field(default_factory=Counter)
    """How often each miner has raised since a command. This outlives the tasks that it ends."""

    def settings(self, stream: str) -> StreamSettings:
        return self.deployment.settings(stream)
