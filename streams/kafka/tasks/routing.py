"""From a fetch of an input topic to shard messages: for a router, and for a miner in arrears."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints
from streams.batches import EdgeBatch
from streams.formats.messages import Decoded, FieldMapping, Group, Reject, decode_messages
from streams.formats.messages.packed import MAGIC, declarations
from streams.formats.messages.registry import RegistryUnavailableError, with_schema_ids
from streams.formats.sides import apart
from streams.kafka.client.reading import Fetch, Message
from streams.kafka.marks import Source
from streams.kafka.shard_messages import Address, Original, addresses, message_rows, seal
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.outputs import Refusal, publish_rejects
from streams.miners.shards.routing import rows_by_shard
from streams.settings.topics import TopicSettings

log = logging.getLogger(__name__)

_REGISTRY_PAUSE = 5.0


class Routed(NamedTuple):
    fetch: Fetch
    offsets: Ints
    """Of each of its messages."""
    shares: list[tuple[Address, Group]]
    rejects: list[Reject]


class Routing:
    def __init__(self, context: Context, source: Source, mapping: FieldMapping | None) -> None:
        self._context, self._source, self._mapping = context, source, mapping
        self._topic = context.deployment.topics[source.topic]
        self._has_decoded = False

    async def route(self, fetch: Fetch) -> Routed:
        offsets = _offsets(fetch)
        decoded = await self._decode(fetch.messages, offsets)
        shares = [share for group in decoded.groups for share in self._shares(group)]
        return Routed(fetch, offsets, shares, decoded.rejects)

    def seal(self, routed: Routed, address: Address, piece: Group) -> bytes:
        settings = self._context.settings(address.stream)
        timed = len(piece.row) and settings.window.by == "event"
        sources = np.unique(piece.message).tolist() if settings.filters(address.kind) else []
        originals = [_original(routed.fetch.messages[index]) for index in sources]
        written = _written(routed.fetch, piece.message) if timed else None
        offsets = routed.offsets[piece.message]
        return seal(address, self._source, offsets, piece.row, piece.batch, written, originals)

    async def reject(
        self, routed: Routed, rejects: Sequence[Reject]
    ) -> list[tuple[Address, bytes]]:
        """Set messages aside. Gives what has each counted once, by its stream's first miner."""
        messages = routed.fetch.messages
        refusals = [Refusal(messages[index], stream, reason) for index, stream, reason in rejects]
        await publish_rejects(self._context, routed.fetch.partition, refusals)
        by_stream = defaultdict(list)
        for reject in rejects:
            by_stream[reject.stream].append(reject.message)
        return [self.count(s, routed.offsets[np.unique(at)]) for s, at in by_stream.items()]

    def count(self, stream: str, offsets: Ints, row: int = 0) -> tuple[Address, bytes]:
        source = Source(self._source.topic, self._source.topic_id, self._source.partition, True)
        address = addresses(self._topic.kind, stream, self._context.settings(stream))[0]
        return address, seal(address, source, offsets, np.full_like(offsets, row), None)

    async def _decode(self, messages: Sequence[Message], offsets: Ints) -> Decoded:
        decode = partial(decoded, messages, offsets, self._source, self._topic, self._mapping)
        # The first call may have to compile, and any call may have to wait for a registry.
        if self._has_decoded and not self._topic.registry:
            return decode()
        self._has_decoded = True
        with self._context.client.waits.on(self._topic.name) as because:
            while True:
                try:
                    return await asyncio.to_thread(decode)
                except RegistryUnavailableError as error:
                    because(str(error))
                    log.warning("%s waits, and will keep trying: %s", self._topic.name, error)
                    await asyncio.sleep(_REGISTRY_PAUSE)

    def _shares(self, group: Group) -> Iterator[tuple[Address, Group]]:
        if self._topic.bipartite:
            group = group._replace(batch=apart(group.batch))
        settings, batch = self._context.settings(group.stream), group.batch
        owners = addresses(batch.kind, group.stream, settings)
        if len(owners) == 1 or not isinstance(batch, EdgeBatch):
            yield owners[0], group
            return
        if settings.window.window:  # To agree on their windows, all shards must see all times.
            yield from ((address, group) for address in owners)
            return
        if settings.bipartite:  # The miner names the sides, and its shard goes by those names.
            batch = apart(batch)
        for address, rows in zip(owners, rows_by_shard(batch, len(owners)), strict=True):
            whole = address.shard == 0 and settings.needs_whole_graph
            yield address, group if whole else group.take(rows)


def decoded(
    messages: Sequence[Message],
    offsets: Ints,
    source: Source,
    topic: TopicSettings,
    mapping: FieldMapping | None,
) -> Decoded:
    values = [message.value for message in messages]
    keys = [message.key for message in messages] if mapping else None
    if topic.registry:
        headers = [message.headers for message in messages]
        values = with_schema_ids(values, headers, "__value_schema_id")
        keys = keys and with_schema_ids(keys, headers, "__key_schema_id")
    return decode_messages(
        values,
        topic.kind,
        topic.stream,
        keys=keys,
        mapping=mapping,
        id_prefix=f"{source.topic}:{source.partition}:",
        positions=offsets,
    )


def pieces(address: Address, group: Group, size: int) -> Iterator[Group]:
    """In order, the parts of a miner's share that each make a shard message of about this size."""
    declared, batch = declarations(group.batch, size)
    for vertices in declared if address.shard == 0 else ():
        yield Group(group.stream, vertices, group.message[:0], group.row[:0])
    group = group._replace(batch=batch)
    for rows in message_rows(batch, size):
        yield group if len(rows) == len(batch) else group.take(rows)


def _original(message: Message) -> Original:
    is_packed = (message.value or b"").startswith(MAGIC)
    value = None if is_packed else message.value
    return Original(message.offset, message.key, value, [*message.headers], is_packed)


def _offsets(fetch: Fetch) -> Ints:
    if fetch.end - fetch.start == len(fetch.messages):
        return np.arange(fetch.start, fetch.end)
    return np.array([message.offset for message in fetch.messages], np.int64)


def _written(fetch: Fetch, messages: Ints) -> Ints:
    """Each message's timestamp. Its producer may have set that by a wrong clock, or not at all."""
    now, (distinct, rows) = round(time.time() * 1000), np.unique(messages, return_inverse=True)
    stamps = np.array([fetch.messages[index].timestamp or 0 for index in distinct.tolist()])
    return np.where(stamps > 0, np.minimum(stamps, now), now)[rows]
