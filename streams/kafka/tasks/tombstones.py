"""Notices that a compacted topic may have lost a delete before it was read."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from aiokafka import TopicPartition

from algorithms.core.arrays import Ints
from streams.kafka.client.client import KafkaClient

EXPIRED = (
    "compaction removed messages here that were older than the topic's delete.retention.ms, so a "
    "delete may have expired unread. Run `riffle state reset`, and send the whole table again"
)


class Vanished(NamedTuple):
    """Stands for the messages that are gone."""

    offset: int
    timestamp: int = 0
    key: None = None
    value: None = None
    headers: Sequence[tuple[str, bytes]] = ()


async def expiry_horizon(client: KafkaClient, partition: TopicPartition) -> int | None:
    """The offset below which a tombstone may have expired. None if the topic is not compacted."""
    config = (await client.configs([partition.topic])).get(partition.topic, {})
    if "compact" not in config.get("cleanup.policy", ""):
        return None
    return await client.offset_at(
        partition, time.time() - int(config["delete.retention.ms"]) / 1000
    )


def has_gap_below(horizon: int, start: int, end: int, offsets: Ints) -> bool:
    """Whether a fetch from `start` to `end`, which held these offsets, lacks one below that."""
    return bool(np.count_nonzero(offsets < horizon) < min(end, horizon) - start)
