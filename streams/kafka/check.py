"""Trying a deployment's settings on the live cluster, without changing anything there."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from typing import Literal, NamedTuple

import numpy as np
from aiokafka import TopicPartition

from streams.errors import RiffleError
from streams.formats.messages.encode import json_messages
from streams.kafka.client.client import KafkaClient, is_missing
from streams.kafka.client.connection import reach
from streams.kafka.client.creation import SAFE_REPLICAS, TopicPlan, negotiate
from streams.kafka.client.topic_ids import Listing, Topic
from streams.kafka.client.waits import cause_of
from streams.kafka.deployment import Deployment
from streams.kafka.layout import check_partition_count, find_layout, policy_fault, topic_plans
from streams.kafka.marks import Source
from streams.kafka.shard_messages import addresses
from streams.kafka.snapshots import gaps
from streams.kafka.snapshots.manifests import Entry, Snapshots
from streams.kafka.snapshots.state import SavedState
from streams.kafka.tasks.routing import decoded
from streams.miners import snapshot
from streams.miners.miner import Miner

_PATIENCE = 5.0
_SAMPLED, _SHOWN = 20, 120
_OPERATIONS = {"Read": 3, "Write": 4}
"""Kafka's numbers for them."""
_ROOMY_BYTES, _DAY_MS = 1_000_000, 86_400_000


class Finding(NamedTuple):
    level: Literal["ok", "warning", "fault"]
    subject: str
    text: str


async def findings(deployment: Deployment) -> list[Finding]:
    found, reached = await _brokers(deployment)
    if not reached:
        return found
    async with KafkaClient(deployment.broker, _PATIENCE) as client:
        plans = {plan.name: plan for plan in topic_plans(deployment)}
        listing = await client.survey([*{**plans, **deployment.topics}], operations=True)
        checks = {"group": _group(client, deployment)}
        configs = await client.configs(list(listing.topics))
        for name in {**plans, **deployment.topics}:
            config = configs.get(name, {})
            checks[name] = _topic(client, deployment, listing, name, plans.get(name), config)
        if {deployment.broker.topic(n) for n in ("shards", "snapshots")} <= listing.topics.keys():
            checks["saved state"] = _state(client, deployment, listing)
        for subject, check in checks.items():
            try:
                async for finding in check:
                    found.append(finding)
            except (RiffleError, OSError) as error:
                found.append(Finding("fault", subject, str(error)))
    return found


async def _brokers(deployment: Deployment) -> tuple[list[Finding], bool]:
    """Those that were given, and then those that they name."""
    known, found = deployment.broker.broker.split(","), []
    for address in known:
        try:
            known += sorted(set(await reach(address, deployment.broker)) - set(known))
            found.append(Finding("ok", f"broker {address}", "answers"))
        except RiffleError as error:
            found.append(Finding("fault", f"broker {address}", str(error)))
    return found, any(finding.level == "ok" for finding in found)


async def _group(client: KafkaClient, deployment: Deployment) -> AsyncIterator[Finding]:
    group = deployment.worker.group or deployment.broker.topic_prefix
    yield Finding("ok", f"group {group}", f"has {await client.members(group)} workers")


async def _topic(
    client: KafkaClient,
    deployment: Deployment,
    listing: Listing,
    name: str,
    plan: TopicPlan | None,
    config: Mapping[str, str],
) -> AsyncIterator[Finding]:
    if (fault := listing.faults.get(name)) is not None:
        if plan is None or not is_missing(fault) or deployment.is_attached(name):
            raise RiffleError(cause_of(fault))
        plan, warnings = await negotiate(client, plan)
        yield Finding("ok", name, f"will be created, with {plan.replicas} replicas")
        for warning in warnings:
            yield Finding("warning", name, f"will be created {warning}")
        return
    topic, role = listing.topics[name], name.rpartition(".")[2]
    is_filtered = name in deployment.filtered_topics
    reads = name in deployment.topics or is_filtered or role in ("shards", "snapshots")
    needed = ["Read"] * reads + ["Write"] * (is_filtered or name not in deployment.topics)
    allowed = -1 if topic.operations is None else topic.operations
    if lacking := [need for need in needed if not allowed >> _OPERATIONS[need] & 1]:
        raise RiffleError(f"permission denied. Grant {' and '.join(lacking)} on it")
    if -1 in topic.leaders:
        raise RiffleError(f"partition {topic.leaders.index(-1)} has no leader")
    if plan and (wrong := policy_fault(plan, config)):
        raise RiffleError(wrong)
    yield Finding("ok", name, f"has {topic.partitions} partitions of {topic.replicas} replicas")
    if name in deployment.topics:
        yield await _sample(client, deployment, name, topic)
    else:
        for warning in _weaknesses(topic, role, config):
            yield Finding("warning", name, warning)


def _weaknesses(topic: Topic, role: str, config: Mapping[str, str]) -> list[str]:
    if not config:
        return ["its settings cannot be checked without DescribeConfigs on it"]
    limit, retention = int(config["max.message.bytes"]), int(config["retention.ms"])
    frail = topic.replicas < SAFE_REPLICAS or int(config.get("min.insync.replicas", 1)) < 2
    weaknesses = {
        "a lost broker can lose records. Use 3 replicas and min.insync.replicas=2": frail,
        f"max.message.bytes={limit} is small: a larger record is rejected, a larger result is "
        "shortened": limit < _ROOMY_BYTES and role != "snapshots",
        f"retention.ms={retention} is under a day. Keep it longer than your longest outage": (
            role == "shards" and 0 <= retention < _DAY_MS
        ),
    }
    return [text for text, applies in weaknesses.items() if applies]


async def _sample(client: KafkaClient, deployment: Deployment, name: str, topic: Topic) -> Finding:
    """The last few messages of each partition, as a router would read them."""
    mapping, messages, reasons, example = deployment.mapping(name), 0, [], ""
    for partition in (TopicPartition(name, number) for number in range(topic.partitions)):
        start, end = await client.extent(partition)
        async for fetch in client.read(partition, max(start, end - _SAMPLED), end):
            offsets = np.array([message.offset for message in fetch.messages], np.int64)
            source, settings = Source(name, topic.id, partition.partition), deployment.topics[name]
            groups, rejects = await asyncio.to_thread(
                decoded, fetch.messages, offsets, source, settings, mapping
            )
            messages += len(offsets)
            where = f"partition {partition.partition} offset"
            reasons += [f"{where} {offsets[at]}: {reason}" for at, _, reason in rejects]
            for group in (group for group in groups if len(group.row)):
                (record,) = json_messages(group.stream, group.batch.take(np.arange(1)))
                example = f", as in {record.decode()[:_SHOWN]}"
    if not messages:
        return Finding("warning" if mapping else "ok", name, "has no message to try")
    text = f"{messages - len(reasons)} of its last {messages} messages can be read{example}"
    if not reasons:
        return Finding("ok", name, text)
    return Finding(
        "fault" if 2 * len(reasons) > messages else "warning", name, f"{text}; {reasons[0]}"
    )


async def _state(
    client: KafkaClient, deployment: Deployment, listing: Listing
) -> AsyncIterator[Finding]:
    layout = await find_layout(client, deployment.broker, deployment.worker, pinning=False)
    shards = listing.topics[layout.shards]
    check_partition_count(layout, shards.partitions)
    for partition in listing.leaders():
        if partition.topic in deployment.topics:
            topic_id = listing.topics[partition.topic].id
            gap = await gaps.input_position(client, layout, partition, topic_id)
            if isinstance(gap, gaps.Gap):
                yield Finding("fault", "{} partition {}".format(*partition), gap.reason)
    state = SavedState(client, layout, deployment, shards.id, shards.partitions)
    for number, held in enumerate(await state.partitions(verify=False)):
        if gap := gaps.log_gap(held.manifest, shards.id, held.start, held.end):
            yield Finding("fault", f"{layout.shards} partition {number}", gap.reason)
        for entry in held.manifest.entries:
            if entry.state:
                yield await _stream(deployment, held.snapshots, entry)


async def _stream(deployment: Deployment, snapshots: Snapshots, entry: Entry) -> Finding:
    """It is restored here, as a worker would restore it."""
    address, settings = entry.address, deployment.settings(entry.address.stream)
    assert entry.state
    if address not in addresses(address.kind, address.stream, settings):
        change = f"it has shards = {address.shards}, not {settings.shards}, so no worker will start"
        return Finding("fault", str(address), change)
    try:
        state = snapshot.decode(await snapshots.read(entry.state))
        report = Miner.restore(state, settings, live=True).report()
    except RiffleError as error:
        return Finding("fault", str(address), f"will stop: {error}")
    was, now = state["settings"], settings.saved(address.kind)
    changes = [
        f"{name.removeprefix('stream.')} {was[name] or 'unset'} becomes {now[name] or 'unset'}"
        for name in ("stream.memory", "stream.jobs")
        if was[name] != now[name]
    ]
    changes += [
        f"{job} lacks {late.missed:,} records" for job, late in (report.added_jobs or {}).items()
    ]
    text = "; ".join([f"will go on from {entry.records:,} records", *changes])
    if entry.stopped:
        return Finding("warning", str(address), f"{text}, unless it stops again: {entry.stopped}")
    return Finding("warning" if report.added_jobs else "ok", str(address), text)
