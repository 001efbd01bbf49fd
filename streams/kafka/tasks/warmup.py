"""Compiling a miner's kernels off the event loop, so that probes and scrapes are answered."""

import asyncio
from contextlib import suppress

import numpy as np

from streams.formats.messages.packed import unpack
from streams.kafka.shard_messages import ShardMessage
from streams.kinds import Kind
from streams.miners.miner import Miner
from streams.settings.stream import StreamSettings

_ROWS = 16


class JitWarmup:
    """The first rows of each kind and settings go first through a miner that is thrown away."""

    def __init__(self) -> None:
        self._started: dict[tuple[Kind, StreamSettings], asyncio.Task[None]] = {}

    async def prepare_for(self, shard_message: ShardMessage, settings: StreamSettings) -> None:
        if shard_message.header.source.rejects or not shard_message.header.rows:
            return
        key = shard_message.header.address.kind, settings
        if key not in self._started:
            self._started[key] = asyncio.create_task(
                asyncio.to_thread(_warm_up, shard_message, settings)
            )
        await asyncio.shield(self._started[key])


def _warm_up(shard_message: ShardMessage, settings: StreamSettings) -> None:
    # Whatever fails here fails again for the real miner, where it is dealt with.
    with suppress(Exception):
        stream, batch = unpack(shard_message.packed)
        miner = Miner(
            stream, batch.kind, settings, shard=shard_message.header.address.key.shard, live=True
        )
        miner.update(batch.take(np.arange(min(_ROWS, len(batch)))))
        miner.report()
        miner.save()
