"""Seeded records of several streams, and what an undisturbed run makes of them.

No edge is sent twice. So an edge that a stream lacks was lost, and one that it calls a duplicate
was counted twice, and the two cannot cancel out.
"""

from collections import Counter

import msgspec
import numpy as np

from algorithms.core.ids import Ids
from streams.batches import BasketBatch, EdgeBatch
from streams.formats.messages.packed import pack
from streams.miners.miner import Miner
from streams.settings.sources import Sources

SETTINGS = """
jobs = "triangles,similar"
snapshot_every = "1s"
session_timeout = "3s"
reservoir = 500

[streams.scattered]
reservoir = 2_000_000

[streams.sharded]
reservoir = 2_000_000
shards = 3
"""
PARTITIONS = 4
SHARES = {"north": 0.26, "south": 0.26, "west": 0.26, "scattered": 0.1, "sharded": 0.1}
BASKETS = 0.02
_REACH = 6
_MESSAGE_ROWS = 700


def triangle(first, stream="default"):
    """The messages of a triangle on three consecutive vertices."""
    corners = (first, first + 1), (first + 1, first + 2), (first + 2, first)
    return [{"src": src, "dst": dst, "stream": stream} for src, dst in corners]


class Workload:
    """The sampled graphs and the baskets each keep to one partition, which fixes their order, so
    their estimates must match to the last digit. The other two are exact in any order."""

    def __init__(self, pipeline, seed=0):
        self.sent = 0
        self._pipeline = pipeline
        self._random = np.random.default_rng(seed)
        path = pipeline.folder / "riffle.toml"
        path.write_text(SETTINGS)
        settings = Sources.load({}, str(path)).stream
        self._twins = {name: Miner(name, "edges", settings(name), live=True) for name in SHARES}
        self._twins["carts"] = Miner("carts", "baskets", settings("carts"), live=True)
        for kind in ("edges", "baskets"):
            pipeline.broker.create_topic(pipeline.topic(kind), PARTITIONS)

    def send(self, records=5000):
        for partition, stream in enumerate(("north", "south", "west")):
            self._send_packed(stream, self._edges(stream, records), partition=partition)
        self._send_packed("sharded", self._edges("sharded", records))
        self._send_scattered(self._edges("scattered", records))
        self._send_packed("carts", self._baskets(records), partition=0)
        self.sent = sum(twin.records for twin in self._twins.values())

    def discrepancies(self, worker):
        """How the settled pipeline differs from an undisturbed run. Empty if it does not."""
        self._pipeline.settle()
        found = Counter()
        for stream, twin in self._twins.items():
            expected = msgspec.to_builtins(twin.report())
            report = worker.until(lambda s=stream: worker.report(s), f"a report of {stream}")
            counts, sent = report["input"], expected["input"]
            distinct = counts.get("edges") or report["similar"]["items"]
            found["lost"] += sent["records"] - distinct
            found["counted twice"] += counts["records"] - distinct
            found["rejects miscounted"] += abs(counts["rejected"] - sent["rejected"])
            found["answers that differ"] += _answer(report) != _answer(expected)
        return {what: count for what, count in found.items() if count}

    def _edges(self, stream, records):
        """The next edges of a band in which each vertex is joined to the few after it."""
        twin = self._twins[stream]
        numbers = twin.records + self._random.permutation(round(records * SHARES[stream]))
        src = numbers // _REACH
        batch = EdgeBatch(Ids.of(src), Ids.of(src + 1 + numbers % _REACH))
        twin.update(batch)
        return batch

    def _baskets(self, records):
        """Each basket shares nine of its ten items with its neighbour."""
        twin = self._twins["carts"]
        numbers = twin.records + np.arange(round(records * BASKETS))
        items = (numbers // 2 * 11 + numbers % 2)[:, None] + np.arange(10)
        batch = BasketBatch(Ids.of(numbers), Ids.of(items.ravel()), np.arange(len(items) + 1) * 10)
        twin.update(batch)
        twin.drain()
        return batch

    def _send_packed(self, stream, batch, **options):
        pieces = np.array_split(np.arange(len(batch)), len(batch) // _MESSAGE_ROWS + 1)
        self._pipeline.send(batch.kind, [pack(stream, batch.take(p)) for p in pieces], **options)

    def _send_scattered(self, batch):
        ends = zip(batch.src.tolist(), batch.dst.tolist(), strict=True)
        lines = [f'{{"src":{u},"dst":{v},"stream":"scattered"}}'.encode() for u, v in ends]
        bad = [b'{"src":1,"stream":"scattered"}'] * 3
        self._twins["scattered"].reject(len(bad))
        self._pipeline.send("edges", lines[::2] + bad + lines[1::2])


def _answer(report):
    if "similar" in report:
        return report["similar"]["pairs"], report["similar"]["found"]
    return [report["triangles"][field] for field in ("estimate", "low", "high")]
