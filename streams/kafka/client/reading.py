"""Reading a range of one partition, outside the group. Nothing is fetched ahead."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from aiokafka import TopicPartition
from aiokafka.consumer.fetcher import READ_COMMITTED, PartitionRecords
from aiokafka.errors import LeaderNotAvailableError, OffsetOutOfRangeError, for_code
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.record import MemoryRecords

_WAIT_MS = 200


class Message(Protocol):
    @property
    def offset(self) -> int: ...
    @property
    def timestamp(self) -> int: ...
    @property
    def key(self) -> bytes | None: ...
    @property
    def value(self) -> bytes | None: ...
    @property
    def headers(self) -> Sequence[tuple[str, bytes]]: ...


class Fetch(NamedTuple):
    """All the messages from `start` up to `end`. Transactions and compaction skip offsets."""

    partition: TopicPartition
    start: int
    end: int
    messages: Sequence[Message]


class _Records(PartitionRecords):  # type: ignore[misc]
    def _consumer_record(self, _: TopicPartition, record: Message) -> Message:
        return record


async def fetch(
    client: Any, partition: TopicPartition, start: int, end: int, size: int
) -> tuple[Fetch, int] | None:
    """One request's messages and the bytes that it cost. None if the log does not hold `start`."""
    topic, number = partition
    await client._wait_on_metadata(topic)
    if (leader := client.cluster.leader_for_partition(partition)) in (None, -1):
        client.force_metadata_update()
        raise LeaderNotAvailableError(topic)
    request = FetchRequest(_WAIT_MS, 1, size, READ_COMMITTED, [(topic, [(number, start, size)])])
    ((_, (answer,)),) = (await client.send(leader, request)).topics
    code, data = answer[1], answer[-1] or b""
    if code == OffsetOutOfRangeError.errno:
        return None
    if code:
        client.force_metadata_update()
        raise for_code(code)(topic)
    aborted = next((part for part in answer if isinstance(part, list)), None)
    records = _Records(
        partition, MemoryRecords(data), aborted, start, None, None, True, READ_COMMITTED
    )
    messages = [message for message in records if message.offset < end]
    reached = records.next_fetch_offset
    if not data and answer[3] >= end:  # Compaction has emptied the rest.
        reached = end
    return Fetch(partition, start, min(reached, end), messages), len(data)
