"""Where a partition is to be read from, and the gaps there that an operator has accepted."""

import asyncio
from typing import NamedTuple

import msgspec
from aiokafka import TopicPartition

from streams.kafka.client.client import KafkaClient
from streams.kafka.layout import Layout
from streams.kafka.snapshots.manifests import Manifest

_POLL_SECONDS = 1.0
RESUME = "run `riffle state resume`"


class Gap(NamedTuple):
    was: int
    """The offset that was to be read next."""
    offset: int
    """The one to go on from."""
    reason: str


class _Accepted(msgspec.Struct):
    topic_id: str
    was: int
    offset: int


async def input_position(
    client: KafkaClient, layout: Layout, partition: TopicPartition, topic_id: str
) -> int | Gap | None:
    """The next offset to route. None for a partition that has never been read."""
    committed = await client.committed(layout.group, partition)
    start, end = await client.extent(partition)
    # A commit carries its topic's id, unless one of Kafka's own tools made it.
    if committed is None or committed.metadata not in ("", topic_id):
        mined = await _mined_up_to(layout, partition, topic_id) if start else 0
        if not 0 < mined < start:
            return None
        return Gap(
            mined,
            start,
            f"Kafka has forgotten the group's offset, and has deleted offsets {mined:,} to "
            f"{start - 1:,}, which no snapshot covers. To go on without them, {RESUME}",
        )
    was = int(committed.offset)
    if was < start:
        lost = f"Kafka deleted offsets {was:,} to {start - 1:,} before they were read"
        return Gap(was, start, f"{lost}. To go on without them, {RESUME}")
    if was > end:
        return Gap(
            was,
            end if topic_id else start,
            f"it was read up to offset {was:,} but now ends at {end:,}, so it was cut short or "
            f"made again. To go on, {RESUME}",
        )
    return was


def log_gap(manifest: Manifest, topic_id: str, start: int, end: int) -> Gap | None:
    """Between a snapshot and what its partition of the shards topic holds."""
    if manifest.topic_id != topic_id or manifest.offset > end:
        return Gap(
            manifest.offset,
            end if manifest.topic_id == topic_id else start,
            "the topic was made again or cut short since its snapshot, so records may be "
            f"missing. To go on from the snapshot, {RESUME}",
        )
    if manifest.offset < start:
        return Gap(manifest.offset, start, deleted_from_log(manifest.offset, start))
    return None


def deleted_from_log(needed: int, start: int) -> str:
    return (
        f"Kafka has deleted offsets {needed:,} to {start - 1:,} of the shards topic, and no "
        f"snapshot covers them. To go on with what the input topics still hold, {RESUME}"
    )


async def accept(layout: Layout, partition: TopicPartition, topic_id: str, gap: Gap) -> None:
    accepted = _Accepted(topic_id, gap.was, gap.offset)
    await layout.index.put(_key(partition), msgspec.json.encode(accepted))


async def accepted(
    layout: Layout, partition: TopicPartition, topic_id: str, gap: Gap
) -> int | None:
    """The offset to go on from, if this very gap has been accepted."""
    if (value := (await layout.index.latest()).get(_key(partition))) is None:
        return None
    found = msgspec.json.decode(value, type=_Accepted)
    return found.offset if (found.topic_id, found.was) == (topic_id, gap.was) else None


async def acceptance(layout: Layout, partition: TopicPartition, topic_id: str, gap: Gap) -> int:
    while (offset := await accepted(layout, partition, topic_id, gap)) is None:  # noqa: ASYNC110
        await asyncio.sleep(_POLL_SECONDS)
    return offset


async def _mined_up_to(layout: Layout, partition: TopicPartition, topic_id: str) -> int:
    marks = [
        mark.position[0] + 1
        for entry in await layout.saved()
        for mark in entry.marks
        if (mark.source.topic, mark.source.partition) == partition
        and mark.source.topic_id == topic_id
    ]
    return max(marks, default=0)


def _key(partition: TopicPartition) -> bytes:
    return f"#accepted:{partition.topic}:{partition.partition}".encode()
