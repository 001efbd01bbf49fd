"""Version 10 of Kafka's Metadata request: the first to give topic ids, and one aiokafka lacks."""

from io import BytesIO
from typing import Any, NamedTuple

from aiokafka import AIOKafkaClient
from aiokafka.errors import UnknownTopicOrPartitionError, for_code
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
    partitions: int


async def describe_topics(client: AIOKafkaClient, names: list[str]) -> dict[str, Topic]:
    """Those of these topics that exist. Asking does not create the others."""
    node = client.get_random_node()
    try:
        response = await client.send(node, _TopicIdsRequest(names))
    except NotImplementedError:
        response = await client.send(node, MetadataRequest(names, allow_auto_topic_creation=False))
    found = {}
    for topic in response.to_object()["topics"]:
        if not topic["error_code"]:
            found[topic["topic"]] = Topic(topic.get("id", ""), len(topic["partitions"]))
        elif (error := for_code(topic["error_code"])) is not UnknownTopicOrPartitionError:
            raise error(topic["topic"])
    return found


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

    def __init__(self, names: list[str]) -> None:
        self._names = names

    def build(self, request_struct_class: Any) -> Any:
        by_name: list[tuple[Any, ...]] = [("00" * 16, name, {}) for name in self._names]
        return request_struct_class(by_name, False, False, False, {})
