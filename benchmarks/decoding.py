"""Decoding a fetch of JSON edges: the scanner, against the two ways of doing without it."""

from collections.abc import Iterator
from unittest import mock

import msgspec
import numpy as np

from benchmarks.harness import Row, speedup
from streams.formats.messages import decode_messages
from streams.formats.messages.encode import json_messages
from streams.formats.samples import sample_batch

MESSAGES, FETCH = 400_000, 20_000


class Edge(msgspec.Struct, gc=False):
    src: int
    dst: int


def run() -> Iterator[Row]:
    messages = json_messages("default", sample_batch("edges", MESSAGES, seed=1))
    fetches = [messages[start : start + FETCH] for start in range(0, MESSAGES, FETCH)]

    def ours() -> int:
        decoded = (
            decode_messages(f, "edges", id_prefix="", positions=np.arange(FETCH)) for f in fetches
        )
        return sum(int(g.batch.src.keys @ g.batch.dst.keys) for d in decoded for g in d.groups)

    def general() -> int:
        with mock.patch("streams.formats.messages.simple._may_be_simple", return_value=False):
            return ours()

    def typed() -> int:
        decode, total = msgspec.json.Decoder(Edge).decode, 0
        for edges in (list(map(decode, fetch)) for fetch in fetches):
            total += int(np.array([e.src for e in edges]) @ np.array([e.dst for e in edges]))
        return total

    peers = {"the general reader": general, "msgspec, typed for integer edges alone": typed}
    for name, peer in peers.items():
        work = f"decode {MESSAGES:,} one-edge JSON messages, against {name}"
        yield speedup(work, ours, peer, int.__eq__, repeats=5)
