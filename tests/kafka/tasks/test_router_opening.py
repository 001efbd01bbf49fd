"""Where a router starts when retention moves while it opens, which no broker does on cue."""

from itertools import chain, repeat
from unittest.mock import AsyncMock, MagicMock

from aiokafka import TopicPartition
from aiokafka.structs import OffsetAndMetadata

from streams.kafka.tasks.router import RouterTask


async def test_records_deleted_while_a_router_opens_are_not_passed_over():
    context = MagicMock()
    context.client.committed = AsyncMock(return_value=OffsetAndMetadata(40, "id"))
    context.client.extent = AsyncMock(side_effect=chain([(0, 100)], repeat((60, 100))))
    router = RouterTask(context, TopicPartition("edges", 0), "id", None)

    await router._open()

    assert router.offset == 40
