"""What all the claims of one worker share."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from streams.kafka.cluster import Cluster
from streams.kafka.counters import Counters
from streams.kafka.layout import Layout
from streams.kafka.parcels import Address
from streams.kafka.rehearsals import Rehearsals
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
