"""Mines a data set as a stream, and works out the exact answers to set beside the estimates."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.core.ids import Ids, key_of
from algorithms.graphs.store.edge_store import EdgeStore
from algorithms.graphs.store.unpacking import unpack
from algorithms.samples import exact
from algorithms.similarity.lsh.index import LshIndex
from algorithms.similarity.sets import Sets
from algorithms.similarity.shingles import shingle
from streams.batches import BasketBatch, Batch, DocumentBatch, EdgeBatch, concat
from streams.miners.miner import Miner
from streams.reports.itemsets import Itemsets
from streams.reports.partition import Partition
from streams.reports.rings import Rings
from streams.reports.similar import Similar
from streams.reports.triangles import Triangles
from streams.settings.jobs.similar import SimilarSettings
from streams.settings.jobs.triangles import TriangleSettings
from streams.settings.stream import StreamSettings

MOST_SETS = 20_000
"""Checking every pair is quadratic, so only this many baskets or documents are taken."""

_SAMPLED, _LEAST_RESERVOIR, _TOP, _RING = 0.1, 1000, 3, 25


class Comparison(NamedTuple):
    question: str
    riffle: float
    low: float | None
    high: float | None
    exact: float


def compare(batches: Sequence[Batch], settings: StreamSettings) -> tuple[str, list[Comparison]]:
    """A line on what was mined, and each answer beside the exact one."""
    batch = concat(batches)
    if isinstance(batch, EdgeBatch):
        return _compare_graph(batch, settings)
    if len(batch) > MOST_SETS:
        logging.getLogger(__name__).info("taking the first %s %s", f"{MOST_SETS:,}", batch.kind)
        batch = batch.take(np.arange(MOST_SETS))
    return f"{len(batch):,} {batch.kind}", list(_compare_sets(batch, settings))


def planted_ring(batch: EdgeBatch, settings: StreamSettings) -> Comparison:
    """Let a few ordinary vertices trade with one another, and see how many are then flagged."""
    rng = np.random.default_rng(settings.seed)
    ring = rng.choice(np.unique(batch.src.keys), _RING, replace=False)
    payers, payees = np.triu_indices(_RING, 1)
    trades = EdgeBatch(Ids.of(ring[payers]), Ids.of(ring[payees]))
    found = _mined(concat([batch, trades]), replace(settings, jobs=("rings",))).report().of(Rings)
    flagged = [Ids.of(g.members).keys for g in (found.groups if found else ()) if g.unusual]
    caught = max((int(np.isin(members, ring).sum()) for members in flagged), default=0)
    return Comparison("members of a planted ring caught", caught, None, None, _RING)


def _mined(batch: Batch, settings: StreamSettings) -> Miner:
    miner = Miner("demo", batch.kind, settings)
    miner.update(batch)
    miner.finish()
    return miner


def _compare_graph(batch: EdgeBatch, settings: StreamSettings) -> tuple[str, list[Comparison]]:
    store = EdgeStore()
    store.update(batch.src.keys, batch.dst.keys, batch.weight, batch.delete)
    graph, ids, _ = unpack(store.save())
    keys = ids.keys
    reservoir = settings.of(TriangleSettings).reservoir
    reservoir = reservoir or max(int(graph.m * _SAMPLED), _LEAST_RESERVOIR)
    miner = _mined(batch, settings.changed(TriangleSettings, reservoir=reservoir))
    report, rows = miner.report(), []
    if found := report.of(Triangles):
        truth = exact.count_triangles(graph)
        rows.append(Comparison("triangles", found.estimate, found.low, found.high, truth))
        for local in found.top[:_TOP]:
            places = np.flatnonzero(keys == key_of(local.vertex)).tolist()
            truth = sum(exact.triangles_at(graph, vertex) for vertex in places)
            question = f"triangles at vertex {local.vertex}"
            rows.append(Comparison(question, round(local.estimate), None, None, truth))
    if partition := report.of(Partition):
        vertices, parts = zip(*miner.tables()["partition"]().rows, strict=True)
        part_of = dict(zip(Ids.of(vertices).keys.tolist(), parts, strict=True))
        part = np.array([part_of.get(key) for key in keys.tolist()])
        u, v, weight = graph.edges()
        question = f"edges cut by the {partition.k} parts found"
        rows.append(
            Comparison(question, partition.cut, None, None, weight[part[u] != part[v]].sum())
        )
    return f"{graph.m:,} edges, with room for {reservoir:,} in the triangle counter", rows


def _compare_sets(
    batch: BasketBatch | DocumentBatch, settings: StreamSettings
) -> Iterator[Comparison]:
    report = _mined(batch, settings).report()
    held = _surviving(batch, settings.of(SimilarSettings).shingle)
    sets = exact.incidence(held)
    if similar := report.of(Similar):
        truth = exact.count_similar_pairs(sets, similar.threshold)
        question = f"pairs of similarity {similar.threshold:g} or more"
        yield Comparison(question, similar.pairs, None, None, truth)
        index = LshIndex(similar.threshold, seed=settings.seed)
        dropped = int(np.count_nonzero(~index.add_unlike(np.arange(len(held)), Sets.of(held))))
        truth = exact.count_near_copies(sets, similar.threshold)
        yield Comparison("near-copies dropped", dropped, None, None, truth)
    if found := report.of(Itemsets):
        for size, truth in enumerate(exact.count_frequent(sets, found.min_support), 1):
            question = (
                f"{('items', 'item pairs')[size - 1]} in {found.min_support:,} baskets or more"
            )
            yield Comparison(question, found.by_size.get(str(size), 0), None, None, truth)


def _surviving(batch: BasketBatch | DocumentBatch, shingling: str) -> list[Ints]:
    """The sets that are left after all replacements and deletes."""
    if isinstance(batch, BasketBatch):
        sets = Sets(batch.items.keys, batch.offsets)
    else:
        sets = shingle(batch.texts, shingling)
    held: dict[int, Ints] = {}
    for row, key in enumerate(batch.ids.keys.tolist()):
        elements = np.unique(sets[row])
        if batch.delete is None or not batch.delete[row]:
            held.pop(key, None)  # A replacement counts as the newest.
            held[key] = elements
        elif batch.anonymous is None or not batch.anonymous[row]:
            held.pop(key, None)
        else:
            matches = (k for k in reversed(held) if np.array_equal(held[k], elements))
            if (newest := next(matches, None)) is not None:
                del held[newest]
    return list(held.values())
