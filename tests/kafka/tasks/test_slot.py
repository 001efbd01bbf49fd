import msgspec
import numpy as np

from algorithms.core.ids import Ids
from streams.batches import EdgeBatch
from streams.kafka.marks import Source
from streams.kafka.shard_messages import Address, ShardMessage, seal
from streams.kafka.snapshots.manifests import Blob, Entry
from streams.kafka.tasks.slot import MinerSlot
from streams.miners.registry import MinerRegistry
from streams.settings.stream import StreamSettings

ADDRESS = Address("edges", "follows")


def new_slot():
    registry = MinerRegistry(lambda _: StreamSettings(jobs=("triangles",)), live=True)
    return MinerSlot(registry, Entry(ADDRESS, 0))


def shard_message(start, stop):
    """Rows of a path, sent three to a message."""
    numbers = np.arange(start, stop)
    batch = EdgeBatch(Ids.of(numbers), Ids.of(numbers + 1))
    return ShardMessage.open(
        seal(ADDRESS, Source("edges", "id", 0), numbers // 3, numbers % 3, batch)
    )


def test_shard_messages_cut_differently_by_two_routers_count_each_row_once():
    slot = new_slot()
    cuts = [(0, 5), (0, 2), (2, 7), (5, 9), (7, 8), (8, 10)]
    repeats = [slot.apply(shard_message(*cut), offset) for offset, cut in enumerate(cuts)]
    assert repeats == [0, 2, 3, 2, 1, 1]
    counts = slot.miner.report().input
    assert (counts.records, counts.edges) == (10, 10)


def test_an_idle_stream_is_written_twice_and_then_no_more():
    slot, blobs = new_slot(), []
    slot.apply(shard_message(0, 3), 0)
    for number in range(5):
        if number == 4:
            slot.apply(shard_message(3, 6), 1)
        entry, state = slot.capture(number)
        if state is not None:
            entry = msgspec.structs.replace(entry, state=Blob(str(number), 0, 0))
        slot.saved(slot.revision, entry)
        blobs.append(entry.state.name)
    assert blobs == ["0", "1", "0", "1", "4"]
