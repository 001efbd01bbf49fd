"""What all the claims of one worker share."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from streams.kafka.client.client import Cluster
from streams.kafka.counters import Counters
from streams.kafka.layout import Layout
from streams.kafka.shard_messages import Address
from streams.kafka.tasks.warmup import Rehearsals
from streams.miners.registry import Roster
from streams.settings.stream import StreamSettings
from streams.settings.worker import WorkerSettings


@dataclass(frozen=True)
class Context:
    cluster: Cluster
    layout: Layout
    roster: Roster
    settings: Callable[[str], StreamSettings]
    worker: WorkerSettings
    counters: Counters
    rehearsals: Rehearsals = field(default_factory=Rehearsals)
    failures: Counter[Address] = field(default_factory=Counter)
    """How often each miner has raised. This outlives the claims that are replaced for it."""
