import random
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.batches import BasketBatch, DocumentBatch, EdgeBatch, concat
from streams.errors import InputError
from streams.formats.limits import MAX_BASKET_ITEMS, MAX_ID_BYTES
from streams.formats.messages.packed import declarations, pack, split, unpack
from tests.support.messages import batches, rows

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"


def sealed(body):
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def fixture(kind):
    return (FIXTURES / f"packed-v1-{kind}.bin").read_bytes()


@given(batches(), st.text(min_size=1, max_size=9))
def test_a_batch_comes_back_as_it_was(batch, stream):
    name, back = unpack(pack(stream, batch, keep_ids=True))
    assert (name, back.kind, rows(back)) == (stream, batch.kind, rows(batch))
    first = "src" if batch.kind == "edges" else "ids"
    assert getattr(back, first).keys.tolist() == getattr(batch, first).keys.tolist()


def test_anonymous_rows_travel_without_ids_and_get_new_ones():
    anonymous = np.array([True, False, True])
    batch = DocumentBatch(Ids.of(["file:1", 7, "file:3"]), Texts.of("abc"), anonymous=anonymous)
    message = pack("s", batch)
    assert b"file" not in message
    assert unpack(message, "t:9.")[1].ids.tolist() == ["t:9.0", "7", "t:9.2"]


def test_the_bytes_are_those_that_the_manual_specifies():
    header = b"\x89RFL\x01\x00" + struct.pack("<HIH", 0, 2, 1) + b"g"
    src = b"\x00" + b"\x02" + struct.pack("<hh", 1, 300)
    dst = b"\x01" + b"\x01\x03\x00" + b"ann" + b"\x01\xfe"
    assert pack("g", EdgeBatch(Ids.of([1, 300]), Ids.of(["ann", -2]))) == sealed(header + src + dst)


def test_an_integer_that_a_producer_spelled_out_is_still_that_integer():
    header = b"\x89RFL\x01\x00" + struct.pack("<HIH", 0, 1, 1) + b"g"
    _, batch = unpack(sealed(header + b"\x01\x01\x017\x01" + b"\x00\x01\x08"))
    assert batch.src.keys.tolist() == [7]


def test_messages_of_version_1_always_open():
    stream, edges = unpack(fixture("edges"))
    assert (stream, edges.vertices.tolist()) == ("föllows", ["lonely", "9"])
    assert edges.vertex_weights.tolist() == [2, 3]
    assert rows(edges) == [
        {"src": "1", "dst": "ann", "weight": 2.5, "time": 1700000000.25},
        {"src": "-9223372036854775808", "dst": "7", "delete": True},
    ]
    assert rows(unpack(fixture("baskets"))[1]) == [
        {"id": "order-17", "items": ["milk", "007", "7"], "time": 86400},
        {"id": "row:1", "items": ["thé"], "anonymous": True},
        {"id": "5", "items": [], "delete": True},
    ]
    assert rows(unpack(fixture("documents"))[1]) == [
        {"id": "post-9", "text": "Grüße\n🌊"},
        {"id": "t:4", "text": "", "anonymous": True},
    ]


def test_every_cut_and_every_flipped_bit_is_noticed():
    message = fixture("baskets")
    for at in range(len(message)):
        flips = (message[:at] + bytes([message[at] ^ 1 << b]) + message[at + 1 :] for b in range(8))
        for damaged in (message[:at], *flips):
            with pytest.raises(InputError):
                unpack(damaged)


@pytest.mark.parametrize("kind", ["edges", "baskets", "documents"])
def test_damage_under_a_right_checksum_gives_a_valid_batch_or_a_clean_error(kind):
    generator, body, refused = random.Random(1), fixture(kind)[:-4], 0
    for _ in range(3000):
        damaged = bytearray(body)
        for _ in range(generator.randint(1, 3)):
            at = generator.randrange(5, len(body))
            noise = generator.choices([0, 1, 2, 8, 0x7F, 0x80, 0xFF], k=generator.choice([0, 1, 8]))
            damaged[at : at + generator.choice([0, len(noise), 1])] = noise
        try:
            stream, batch = unpack(sealed(damaged))
        except InputError:
            refused += 1
        else:
            assert rows(unpack(pack(stream, batch, keep_ids=True))[1]) == rows(batch)
    assert 0 < refused < 3000


ONE = Ids.of([1])
HUGE_BASKET = Ids(np.arange(MAX_BASKET_ITEMS + 1))
SPLIT_CHARACTER = Texts(Texts.of(["é"]).data, np.arange(3))


@pytest.mark.parametrize(
    ("batch", "cause"),
    [
        (EdgeBatch(ONE, ONE, np.array([-1.0])), "weight is finite and not negative"),
        (EdgeBatch(ONE, ONE, np.array([1e308])), "up to 1e100"),
        (EdgeBatch(ONE, ONE, np.array([np.nan])), "weight is finite"),
        (EdgeBatch(ONE, ONE, time=np.array([np.inf])), "time is seconds"),
        (EdgeBatch(ONE, Ids.of(["x" * (MAX_ID_BYTES + 1)])), "id has at most"),
        (BasketBatch(ONE, HUGE_BASKET, np.array([0, len(HUGE_BASKET)])), "basket has at most"),
        (DocumentBatch(Ids.of([1, 2]), SPLIT_CHARACTER), "not valid UTF-8"),
    ],
)
def test_invalid_records_are_refused(batch, cause):
    with pytest.raises(InputError, match=cause):
        unpack(pack("s", batch))


def test_a_newer_version_says_to_upgrade():
    with pytest.raises(InputError, match=r"version 2.*Upgrade"):
        unpack(sealed(b"\x89RFL\x02" + fixture("edges")[5:-4]))


@given(batches(), st.integers(1, 200))
def test_pieces_cover_the_rows_in_order_and_keep_to_the_size(batch, size):
    pieces = list(split(batch, size))
    assert [row for piece in pieces for row in piece] == list(range(len(batch)))
    overhead = 32
    for piece in pieces:
        assert len(piece) == 1 or len(pack("s", batch.take(piece), keep_ids=True)) < size + overhead


def test_pieces_are_not_needlessly_small():
    batch = EdgeBatch(Ids(np.arange(100_000)), Ids(np.arange(100_000)))
    assert len(list(split(batch, 64_000))) == 13


def test_declared_vertices_are_cut_into_batches_of_their_own():
    vertices = Ids(np.arange(5000))
    batch = replace(EdgeBatch(ONE, ONE), vertices=vertices, vertex_weights=np.arange(5000.0))
    pieces, rest = declarations(batch, 1000)
    messages = [pack("s", piece) for piece in pieces]
    back = concat([unpack(message)[1] for message in messages])
    assert max(map(len, messages)) < 1050
    assert back.vertices.tolist() == vertices.tolist()
    assert back.vertex_weights.tolist() == list(range(5000))
    assert (len(back), len(rest), rest.vertices) == (0, 1, None)
