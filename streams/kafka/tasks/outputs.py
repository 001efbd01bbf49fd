"""The results and rejects topics. Each message goes at least once, under a key that names it."""

import logging
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
from aiokafka import TopicPartition

from streams.kafka.client.client import Outgoing
from streams.kafka.shard_messages import Address
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.task import Message
from streams.miners.tracker import Result

log = logging.getLogger(__name__)

_KEPT_BYTES = 100_000
"""What the rejects topic gets of a message that is too large for it."""


class Refusal(NamedTuple):
    message: Message
    stream: str
    reason: str


async def publish_results(context: Context, results: Sequence[tuple[Address, Result]]) -> None:
    topic, partitions = context.layout.results, context.layout.result_partitions
    messages = [_result(address, result, partitions) for address, result in results]
    for refused in await context.client.send_all(topic, messages):
        log.error(
            "Dropped the result %s, which is too large for %s. Raise its max.message.bytes",
            (refused.key or b"").decode(),
            topic,
        )
    context.counters.results += len(messages)


async def publish_rejects(
    context: Context, source: TopicPartition, refusals: Sequence[Refusal]
) -> None:
    topic = context.layout.rejects
    messages = [_reject(source, refusal) for refusal in refusals]
    too_large = await context.client.send_all(topic, messages)
    await context.client.send_all(topic, [_truncated(message) for message in too_large])
    if not context.counters.rejected[source.topic]:
        log.warning(
            "%s partition %d offset %d: %s. It is in %s, where any more will go without a word",
            *source,
            refusals[0].message.offset,
            refusals[0].reason,
            topic,
        )
    context.counters.rejected[source.topic] += len(messages)


def _result(address: Address, result: Result, partitions: int) -> Outgoing:
    """A stream's results share a partition, and so keep their order."""
    key = msgspec.json.encode([address.stream, address.kind, result.type, result.key])
    heading = {"type": result.type, "stream": address.stream, "kind": address.kind}
    value = msgspec.json.encode(heading | msgspec.to_builtins(result.body))
    return Outgoing(key, value, partition=zlib.crc32(address.stream.encode()) % partitions)


def _reject(source: TopicPartition, refusal: Refusal) -> Outgoing:
    message = refusal.message
    about = {
        "topic": source.topic,
        "partition": source.partition,
        "offset": message.offset,
        "stream": refusal.stream,
        "reason": refusal.reason,
    }
    headers = [(name, str(value).encode(errors="replace")) for name, value in about.items()]
    if message.key is not None:
        headers.append(("key", message.key))
    key = f"{source.topic}:{source.partition}:{message.offset}"
    return Outgoing(key.encode(), message.value, headers)


def _truncated(message: Outgoing) -> Outgoing:
    value = message.value or b""
    headers = [(name, header[:_KEPT_BYTES]) for name, header in message.headers]
    return Outgoing(message.key, value[:_KEPT_BYTES], [*headers, ("size", b"%d" % len(value))])
