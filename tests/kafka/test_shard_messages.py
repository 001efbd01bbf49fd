import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.core.ids import Ids
from streams.batches import EdgeBatch
from streams.formats.messages.packed import unpack
from streams.kafka.frames import DamagedError
from streams.kafka.marks import HighWaterMarks, Source, retire, rewind
from streams.kafka.shard_messages import Address, ShardMessage, message_rows, seal

ADDRESS = Address("edges", "follows")
SOURCE = Source("riffle.edges", "first-id", 0)
positions = st.tuples(st.integers(2**40, 2**40 + 9), st.integers(0, 3))


def sealed(offsets, rows):
    batch = EdgeBatch(Ids.of(np.arange(len(rows))), Ids.of(np.arange(len(rows)) + 1))
    return seal(ADDRESS, SOURCE, np.array(offsets), np.array(rows), batch)


@given(st.sets(positions, min_size=1), positions)
def test_exactly_the_rows_at_or_below_the_mark_are_repeats(held, mark):
    shard_message = ShardMessage.open(sealed(*zip(*sorted(held), strict=True)))
    assert shard_message.repeats(mark) == sum(position <= mark for position in held)
    assert len(unpack(shard_message.packed)[1]) == len(held)


def test_any_changed_or_missing_byte_is_noticed():
    data = sealed([5, 6], [0, 0])
    for i in range(len(data)):
        for spoilt in (data[:i], data[:i] + bytes([data[i] ^ 1]) + data[i + 1 :]):
            with pytest.raises(DamagedError):
                ShardMessage.open(spoilt)


def test_a_shard_message_with_scattered_positions_fits_kafkas_default_limit():
    random = np.random.default_rng(0)
    batch = EdgeBatch(*(Ids.of(random.integers(2**31, size=200_000)) for _ in range(2)))
    offsets, rows = np.cumsum(random.integers(1, 200, 200_000)), random.integers(9, size=200_000)
    pieces = list(message_rows(batch))
    assert np.array_equal(np.concatenate(pieces), np.arange(200_000))
    assert all(
        len(seal(ADDRESS, SOURCE, offsets[p], rows[p], batch.take(p))) < 10**6 for p in pieces
    )


def test_a_recreated_topic_is_refused_until_accepted_and_its_old_repeats_are_still_skipped():
    marks = HighWaterMarks()
    marks.advance(SOURCE, (7, 0))
    second, third = (Source(SOURCE.topic, name, 0) for name in ("second-id", "third-id"))
    assert marks.is_recreated(second)
    assert not marks.is_recreated(Source(SOURCE.topic, SOURCE.topic_id, 1))
    assert not marks.is_recreated(Source("another", "second-id", 0))

    marks = HighWaterMarks(retire(marks.save(), {SOURCE.topic: "second-id"}))
    assert not marks.is_recreated(second)
    marks.advance(second, (0, 0))
    assert (marks.last(SOURCE), marks.is_recreated(third)) == ((7, 0), True)


def test_a_log_that_was_cut_short_lets_its_reused_offsets_in():
    marks = HighWaterMarks()
    marks.advance(SOURCE, (7, 0))
    assert (
        (4, 99) < HighWaterMarks(rewind(marks.save(), {(SOURCE.topic, 0): 5})).last(SOURCE) < (5, 0)
    )
