"""The results and rejects topics. Each message goes at least once, under a key that names it."""

import hashlib
import logging
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import msgspec
from aiokafka import TopicPartition

from streams.formats.messages.encode import json_messages
from streams.kafka.client.client import Outgoing, TooLargeError
from streams.kafka.client.reading import Message
from streams.kafka.filtered import SOURCE
from streams.kafka.shard_messages import Address, seal_window
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.task import StopError
from streams.miners.delivery import Unused
from streams.miners.tracker import Result

log = logging.getLogger(__name__)

_KEPT_BYTES = 100_000
"""The most that the rejects topic gets of a message that is too large for it."""


class Refusal(NamedTuple):
    message: Message
    stream: str
    reason: str


async def publish_results(context: Context, results: Sequence[tuple[Address, Result]]) -> None:
    """One shard's part of a window goes to the first shard, which puts the parts together."""
    topic, partitions = context.layout.results, context.layout.result_partitions
    messages = []
    for address, result in results:
        if result.type == "window" and getattr(result.body, "shard", None) is not None:
            first, sealed = seal_window(address, int(result.key), msgspec.json.encode(result.body))
            key, owner = address.stream.encode(), context.layout.owner(first)
            try:
                await context.client.send(context.layout.shards, sealed, key, owner)
            except TooLargeError as error:
                _drop(context, f"window {result.key} of {address}", str(error))
        else:
            messages.append(_result(address, result, partitions))
    context.counters.results += len(messages)
    for refused in await context.client.send_all(topic, messages):
        await _send_shortened(context, refused)


async def _send_shortened(context: Context, message: Outgoing) -> None:
    """Its longest lists lose their ends, and `shortened` gives the length that each had."""
    topic, name = context.layout.results, (message.key or b"").decode()
    body = msgspec.json.decode(message.value or b"")
    lengths: dict[str, int] = body.setdefault("shortened", {})
    while lists := [(path, held) for path, held in _lists(body) if held]:
        path, longest = max(lists, key=lambda found: len(msgspec.json.encode(found[1])))
        lengths.setdefault(path, len(longest))
        del longest[len(longest) // 2 :]
        message = message._replace(value=msgspec.json.encode(body))
        fits = message.size <= context.client.room(topic)
        if fits and not await context.client.send_all(topic, [message]):
            if not context.counters.shortened_results:
                log.warning("Shortened the result %s to fit %s, as any more will be", name, topic)
            context.counters.shortened_results += 1
            return
    context.counters.results -= 1
    _drop(context, f"the result {name}", f"it is too large for {topic}")


def _lists(value: Any, path: str = "") -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list):
        yield path, value
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield from _lists(inner, f"{path}.{name}".lstrip("."))


def _drop(context: Context, what: str, why: str) -> None:
    context.counters.dropped_results += 1
    log.error("Dropped %s: %s. Raise that topic's max.message.bytes", what, why)


async def publish_rejects(
    context: Context, source: TopicPartition, refusals: Sequence[Refusal]
) -> None:
    topic = context.layout.rejects
    messages = [_reject(source, refusal) for refusal in refusals]
    await _send_rejects(context, messages)
    if not context.counters.rejected[source.topic]:
        log.warning(
            "%s partition %d offset %d: %s. It is in %s, where any more will go without a word",
            *source,
            refusals[0].message.offset,
            refusals[0].reason,
            topic,
        )
    context.counters.rejected[source.topic] += len(messages)


async def publish_unused(context: Context, unused: Sequence[tuple[str, Unused]]) -> None:
    """A miner no longer has the messages, so each record goes as Riffle's own JSON."""
    messages = []
    for stream, (batch, delivery, reason) in unused:
        topic, _, partition = delivery.source.rpartition(":")
        offsets = [-1] * len(batch) if delivery.offsets is None else delivery.offsets.tolist()
        for offset, value in zip(offsets, json_messages(stream, batch), strict=True):
            key = f"{delivery.source}:{offset}:{hashlib.blake2b(value, digest_size=8).hexdigest()}"
            headers = _headers(topic, partition, offset, stream, reason)
            messages.append(Outgoing(key.encode(), value, headers))
    if messages:
        await _send_rejects(context, messages)


async def publish_unfiltered(context: Context, stream: str, messages: Sequence[Outgoing]) -> None:
    """Records that were kept, and that the filtered topic does not take."""
    rejects, reason = [], "it is too large for the filtered topic. Raise its max.message.bytes"
    for message in messages:
        place = dict(message.headers)[SOURCE] or b""
        headers = _headers(*place.decode().split(":"), stream, reason)
        rejects.append(Outgoing(place, message.value, headers))
        _drop(context, f"the kept record {place.decode()}", "it is in the rejects topic instead")
    await _send_rejects(context, rejects)


async def _send_rejects(context: Context, messages: Sequence[Outgoing]) -> None:
    topic, kept = context.layout.rejects, _KEPT_BYTES
    too_large = await context.client.send_all(topic, messages)
    while too_large:
        if not (kept := min(kept, context.client.room(topic) // 4)):
            raise StopError(f"{topic} takes no reject. Raise its max.message.bytes, and restart")
        if not await context.client.send_all(topic, [_truncated(m, kept) for m in too_large]):
            return
        kept //= 2


def _headers(*values: object) -> list[tuple[str, bytes]]:
    about = zip(("topic", "partition", "offset", "stream", "reason"), values, strict=True)
    return [(name, str(value).encode(errors="replace")) for name, value in about]


def _result(address: Address, result: Result, partitions: int) -> Outgoing:
    """A stream's results share a partition, and so keep their order."""
    key = msgspec.json.encode([address.stream, address.kind, result.type, result.key])
    heading = {"type": result.type, "stream": address.stream, "kind": address.kind}
    value = msgspec.json.encode(heading | msgspec.to_builtins(result.body))
    return Outgoing(key, value, partition=zlib.crc32(address.stream.encode()) % partitions)


def _reject(source: TopicPartition, refusal: Refusal) -> Outgoing:
    message = refusal.message
    headers = _headers(*source, message.offset, refusal.stream, refusal.reason)
    if message.key is not None:
        headers.append(("key", message.key))
    key = f"{source.topic}:{source.partition}:{message.offset}"
    return Outgoing(key.encode(), message.value, headers)


def _truncated(message: Outgoing, kept: int) -> Outgoing:
    value = message.value or b""
    headers = [(name, header and header[:kept]) for name, header in message.headers]
    return Outgoing(message.key, value[:kept], [*headers, ("size", b"%d" % len(value))])
