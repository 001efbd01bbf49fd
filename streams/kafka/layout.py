"""Riffle's topics, and which partition of the shards topic owns which miner."""

import hashlib
import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from streams.errors import RiffleError
from streams.kafka.client.client import KafkaClient, is_missing
from streams.kafka.client.creation import TopicPlan, create_topic
from streams.kafka.deployment import Deployment
from streams.kafka.frames import TooNewError
from streams.kafka.shard_messages import Address
from streams.kafka.snapshots.manifests import Entry, Manifest, Snapshots
from streams.kafka.snapshots.stores import DirectoryStore, Index, Store, TopicStore
from streams.kinds import KINDS
from streams.settings.broker import BrokerSettings
from streams.settings.worker import WorkerSettings

log = logging.getLogger(__name__)

_ROOMY: dict[str, object] = {"max.message.bytes": 8_000_000}
_CONFIGS: dict[str, dict[str, object]] = {
    **{kind: {} for kind in KINDS},
    "shards": {"cleanup.policy": "delete", **_ROOMY},
    "results": {**_ROOMY},
    "rejects": {**_ROOMY},
    # Kafka never compacts the newest segment, so segments must be closed often.
    "snapshots": {
        "cleanup.policy": "compact",
        "segment.bytes": 2**26,
        "segment.ms": 600_000,
        "min.cleanable.dirty.ratio": 0.2,
        "delete.retention.ms": 3_600_000,
    },
}
_PINNED = b"#partitions"
"""The key, in the snapshots topic, of how many partitions the streams are spread over."""


@dataclass(frozen=True)
class Layout:
    shards: str
    results: str
    rejects: str
    snapshots: str
    group: str
    result_partitions: int
    store: Store
    partitions: int
    """Fixed at the first start. Were it to follow the topic, streams would lose their state."""
    index: Index

    def owner(self, address: Address) -> int:
        """A stream's shards lie on consecutive partitions. This must never change."""
        name = f"{address.kind}/{address.stream}".encode()
        first = int.from_bytes(hashlib.blake2b(name, digest_size=8).digest())
        return (first + address.shard) % self.partitions

    def owned(self, manifest: Manifest, partition: int) -> list[Entry]:
        """A partition's entries, less those that have moved away or say nothing."""
        return [
            entry
            for entry in manifest.entries
            if self.owner(entry.address) == partition
            and (entry.state or entry.stopped or entry.commands or entry.offset != manifest.offset)
        ]

    async def saved(self) -> list[Entry]:
        """The entries of every partition whose snapshot can be read, whichever worker owns it."""
        saved = []
        for partition in range(self.partitions):
            with suppress(TooNewError):
                if manifest := await Snapshots(self.store, partition).restore():
                    saved += self.owned(manifest, partition)
        return saved


def topic_plans(deployment: Deployment) -> list[TopicPlan]:
    """The topics that a worker makes if they are missing."""
    broker, worker = deployment.broker, deployment.worker
    shape, plans = (worker.topic_partitions, worker.topic_replicas), []
    for name, own in _CONFIGS.items():
        required = {key: value for key, value in own.items() if key == "cleanup.policy"}
        optional = {k: v for k, v in (own | worker.config_of(name)).items() if k not in required}
        plans.append(TopicPlan(broker.topic(name), *shape, required, optional))
    optional = _ROOMY | worker.config_of("filtered")
    return [*plans, *(TopicPlan(name, *shape, {}, optional) for name in deployment.filtered_topics)]


async def create_topics(client: KafkaClient, deployment: Deployment) -> None:
    """Make those that are missing, check those whose settings could lose data, and learn sizes."""
    plans = {plan.name: plan for plan in topic_plans(deployment)}
    listing = await client.survey(list(plans))
    if missing := [name for name, fault in listing.faults.items() if is_missing(fault)]:
        for name in missing:
            await create_topic(client, plans[name])
        await client.await_topics(missing)
    for name, config in (await client.configs(list(plans))).items():
        if fault := policy_fault(plans[name], config):
            raise RiffleError(fault)
        if limit := config.get("max.message.bytes"):
            client.writer.expect(name, int(limit))


async def find_layout(
    client: KafkaClient, broker: BrokerSettings, worker: WorkerSettings, *, pinning: bool = True
) -> Layout:
    shards, results, rejects, snapshots = map(
        broker.topic, ("shards", "results", "rejects", "snapshots")
    )
    topics = await client.describe([shards, results, snapshots])
    if missing := {shards, results, snapshots} - topics.keys():
        raise RiffleError(
            f"there is no topic {min(missing)}, so no worker has run here. "
            "Check --broker and --topic-prefix"
        )
    index = Index(client, snapshots)
    store: Store = TopicStore(client, snapshots, topics[snapshots].partitions, index)
    if worker.snapshot_dir:
        store = DirectoryStore(Path(worker.snapshot_dir) / broker.topic_prefix)
    pinned = await index.latest()
    partitions = int(pinned.get(_PINNED, topics[shards].partitions))
    group = worker.group or broker.topic_prefix
    layout = Layout(
        shards,
        results,
        rejects,
        snapshots,
        group,
        topics[results].partitions,
        store,
        partitions,
        index,
    )
    if pinning and _PINNED not in pinned:
        await pin(layout)
    return layout


async def pin(layout: Layout) -> None:
    await layout.index.put(_PINNED, b"%d" % layout.partitions)


def check_partition_count(layout: Layout, found: int) -> None:
    change = (
        f"{layout.shards} has {found} partitions, and streams are spread over {layout.partitions}"
    )
    if found < layout.partitions:
        raise RiffleError(f"{change}. Add partitions to it until it has {layout.partitions}")
    if found > layout.partitions:
        log.warning(
            "%s. They stay where they are. To use the others, stop every worker and run "
            "`riffle state spread`",
            change,
        )


def policy_fault(plan: TopicPlan, config: Mapping[str, str]) -> str | None:
    needed, policy = plan.required.get("cleanup.policy"), config.get("cleanup.policy")
    if not needed or policy in (needed, None):
        return None
    return (
        f"{plan.name} has cleanup.policy={policy}, under which Kafka would delete what "
        f"Riffle still needs. Set cleanup.policy={needed} on it"
    )
