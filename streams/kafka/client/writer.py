"""Writing within the sizes that topics take.

A login with the least ACLs may not read a topic's `max.message.bytes`, and an operator may change
it at any time. So the broker's refusals have the last word.
"""

import asyncio
from collections.abc import Sequence
from typing import Any, NamedTuple

from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError

from streams.errors import RiffleError
from streams.kafka.client.failover import limit_batches

BATCH_BYTES = 2**18
TOO_LARGE = (MessageSizeTooLargeError, RecordListTooLargeError)

_USUAL_ROOM = 1_000_000
"""Under the size that Kafka allows a message by default."""
_FRAMING_BYTES = 1024
"""Ample for a key, and for Kafka's own headers of a record and its batch."""


class TooLargeError(RiffleError):
    """The topic does not take a message of this size."""


class Outgoing(NamedTuple):
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]] = ()
    partition: int | None = None

    @property
    def size(self) -> int:
        headers = sum(len(name) + len(value or b"") for name, value in self.headers)
        return len(self.key or b"") + len(self.value or b"") + headers


class Writer:
    def __init__(self, producer: Any) -> None:
        """The producer must have been made with `max_batch_size=BATCH_BYTES`."""
        self._producer = producer
        self._batch_bytes = BATCH_BYTES
        self._room: dict[str, int] = {}

    def room(self, topic: str) -> int:
        """The size to cut values to. After a refusal, it is at most half of what was refused."""
        return self._room.get(topic, _USUAL_ROOM)

    def expect(self, topic: str, max_message_bytes: int) -> None:
        self._room[topic] = max(max_message_bytes - _FRAMING_BYTES, max_message_bytes // 2)
        self._shrink_batches(max_message_bytes)

    async def write(self, topic: str, messages: Sequence[Outgoing]) -> list[int | None]:
        """Each one's offset, or None if it is too large. Any may be written more than once."""
        offsets: list[int | None] = []
        while rest := messages[len(offsets) :]:
            batch_bytes = self._batch_bytes
            acks = [await self._queue(topic, message) for message in rest]
            answers = await asyncio.gather(*acks, return_exceptions=True)
            for message, answer in zip(rest, answers, strict=True):
                if not isinstance(answer, BaseException):
                    offsets.append(answer.offset)
                elif not isinstance(answer, TOO_LARGE):
                    raise answer
                elif message.size >= batch_bytes:
                    self._note_refusal(topic, message.size)
                    offsets.append(None)
                else:
                    # Kafka's limit is on a batch, and this message may have shared one.
                    self._shrink_batches(batch_bytes // 2)
                    break
        return offsets

    async def write_batch(self, topic: str, partition: int, messages: Sequence[Outgoing]) -> range:
        """As many of the first as fit one batch, which Kafka writes whole or not at all."""
        while True:
            batch, count = self._producer.create_batch(), 0
            for key, value, headers, _ in messages:
                if batch.append(timestamp=None, key=key, value=value, headers=[*headers]) is None:
                    break
                count += 1
            try:
                ack = await (await self._producer.send_batch(batch, topic, partition=partition))
            except TOO_LARGE:
                if count == 1:
                    self._note_refusal(topic, size := messages[0].size)
                    raise TooLargeError(f"{topic} takes no message of {size:,} bytes") from None
                self._shrink_batches(min(self._batch_bytes, batch.size()) // 2)
            else:
                return range(ack.offset, ack.offset + count)

    def _note_refusal(self, topic: str, size: int) -> None:
        self._room[topic] = max(1, min(self.room(topic), size // 2))

    def _shrink_batches(self, size: int) -> None:
        if size < self._batch_bytes:
            self._batch_bytes = size
            limit_batches(self._producer, size)

    async def _queue(self, topic: str, message: Outgoing) -> "asyncio.Future[Any]":
        try:
            ack: asyncio.Future[Any] = await self._producer.send(
                topic, message.value, message.key, message.partition, headers=[*message.headers]
            )
        except MessageSizeTooLargeError as error:
            ack = asyncio.get_running_loop().create_future()
            ack.set_exception(error)
        return ack
