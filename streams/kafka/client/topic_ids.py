"""Version 10 of Kafka's Metadata request: the first to give topic ids, and one aiokafka lacks."""

from collections.abc import Awaitable, Callable
from io import BytesIO
from typing import Any, NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError, for_code
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Schema,
    TaggedFields,
)


class Topic(NamedTuple):
    id: str
    """Empty on a broker older than Kafka 2.8."""
    leaders: tuple[int, ...]
    """The broker that leads each partition, or -1."""
    replicas: int
    operations: int | None
    """A bit for each of Kafka's ACL operations that this login may do, if that was asked."""

    @property
    def partitions(self) -> int:
        return len(self.leaders)


class Listing(NamedTuple):
    cluster: str
    topics: dict[str, Topic]
    faults: dict[str, KafkaError]
    """Why each of the other topics is not listed."""

    def leaders(self) -> dict[TopicPartition, int]:
        return {
            TopicPartition(name, number): leader
            for name, topic in self.topics.items()
            for number, leader in enumerate(topic.leaders)
        }


async def list_topics(
    ask: Callable[[Any], Awaitable[Any]], names: list[str], *, operations: bool = False
) -> Listing:
    """`ask` sends a request. Asking about a topic does not create it."""
    try:
        response = await ask(_TopicIdsRequest(names, operations))
    except NotImplementedError:
        response = await ask(MetadataRequest(names, allow_auto_topic_creation=False))
    answer = response.to_object()
    listing = Listing(answer.get("cluster_id") or "", {}, {})
    for topic in answer["topics"]:
        if topic["error_code"]:
            listing.faults[topic["topic"]] = for_code(topic["error_code"])(topic["topic"])
            continue
        partitions = sorted(topic["partitions"], key=lambda partition: partition["partition"])
        allowed = topic.get("topic_operations", -1)
        listing.topics[topic["topic"]] = Topic(
            topic.get("id", ""),
            tuple(partition["leader"] for partition in partitions),
            min((len(partition["replicas"]) for partition in partitions), default=0),
            allowed if allowed >= 0 else None,
        )
    return listing


class _Uuid:
    @staticmethod
    def encode(value: str) -> bytes:
        return bytes.fromhex(value)

    @staticmethod
    def decode(data: BytesIO) -> str:
        return data.read(16).hex()


_TEXT = CompactString("utf-8")
_TAGS = ("tags", TaggedFields)


class _Response(Response):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 10
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        (
            "brokers",
            CompactArray(("id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS),
        ),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        (
            "topics",
            CompactArray(
                ("error_code", Int16),
                ("topic", _TEXT),
                ("id", _Uuid),
                ("is_internal", Boolean),
                (
                    "partitions",
                    CompactArray(
                        ("error_code", Int16),
                        ("partition", Int32),
                        ("leader", Int32),
                        ("leader_epoch", Int32),
                        ("replicas", CompactArray(Int32)),
                        ("in_sync_replicas", CompactArray(Int32)),
                        ("offline_replicas", CompactArray(Int32)),
                        _TAGS,
                    ),
                ),
                ("topic_operations", Int32),
                _TAGS,
            ),
        ),
        ("cluster_operations", Int32),
        _TAGS,
    )


class _Request(RequestStruct):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 10
    FLEXIBLE_VERSION = True
    RESPONSE_TYPE = _Response
    SCHEMA = Schema(
        ("topics", CompactArray(("id", _Uuid), ("topic", _TEXT), _TAGS)),
        ("allow_auto_topic_creation", Boolean),
        ("include_cluster_operations", Boolean),
        ("include_topic_operations", Boolean),
        _TAGS,
    )


class _TopicIdsRequest(Request[_Request]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, names: list[str], operations: bool) -> None:
        self._names, self._operations = names, operations

    def build(self, request_struct_class: Any) -> Any:
        by_name: list[tuple[Any, ...]] = [("00" * 16, name, {}) for name in self._names]
        return request_struct_class(by_name, False, False, self._operations, {})
