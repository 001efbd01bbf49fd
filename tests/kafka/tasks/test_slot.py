import msgspec
import numpy as np
import pytest

from algorithms.core.ids import Ids
from streams.batches import EdgeBatch
from streams.kafka.marks import Source
from streams.kafka.shard_messages import Address, ShardMessage, seal
from streams.kafka.snapshots.manifests import Blob, Entry
from streams.kafka.tasks.slot import MinerSlot
from streams.miners.registry import MinerRegistry
from streams.settings.stream import StreamSettings
from tests.support.miners import edges, settings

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


def routed(address, offset, vertex, *, by_first_release):
    position = np.array([offset])
    sealed = seal(address, Source("edges", "id", 0), position, position, edges([(vertex, offset)]))
    header, payload = ShardMessage.open(sealed)
    header = msgspec.structs.replace(header, either_spelling=not by_first_release)
    return ShardMessage(header, payload)


def slot_among(shards):
    registry = MinerRegistry(lambda _: settings(jobs="triangles", shards=shards), live=True)
    return MinerSlot(registry, Entry(Address("edges", "follows", 0, shards), 0))


@pytest.mark.parametrize(("shards", "composes"), [(1, True), (2, False)])
def test_rows_that_the_first_release_shared_among_shards_keep_their_spelling(shards, composes):
    slot = slot_among(shards)
    slot.apply(routed(slot.address, 0, "cafe\u0301", by_first_release=True), 0)
    assert (slot.miner.composes, slot.stopped) == (composes, None)


def test_a_shard_that_composes_stops_at_an_id_that_was_routed_by_another_spelling():
    slot = slot_among(2)
    slot.apply(routed(slot.address, 0, "cafe\u0301", by_first_release=False), 0)
    slot.apply(routed(slot.address, 1, "caf\xe9", by_first_release=True), 1)
    assert not slot.stopped
    slot.apply(routed(slot.address, 2, "cafe\u0301", by_first_release=True), 2)
    assert "edges may be missing" in slot.stopped
    assert slot.offset == 2
