"""The commands as functions. Each takes its command's flags as keywords, such as `memory="1GB"`.

`src`, `dst`, `weight`, `time`, `id`, `item` and `text` name columns.
"""

from collections.abc import Collection, Iterator, Sized
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, Literal

import numpy as np

from algorithms.core.arrays import Bools
from algorithms.dedup.disk import Scratch
from algorithms.dedup.keep_first import KEPT, KeepFirst
from algorithms.dedup.normalising import NORMALISINGS, Normaliser
from algorithms.similarity.banding import Banding
from riffle.data import Data
from riffle.graph_results import Analysis, MinCut, Partition, Rings, Triangles
from riffle.running import Call
from riffle.set_results import Dedup, Itemsets, Pair, Similar
from riffle.sets import taken
from streams.batches import EdgeBatch, concat
from streams.dedup.cleaning import compared_sets
from streams.errors import InputError
from streams.formats.files import Dataset
from streams.settings.jobs.similar import SimilarSettings
from streams.settings.values import choices


def triangles(graph: Any, **settings: Any) -> Triangles:
    """Count triangles: exactly if the graph fits `memory`, and otherwise with an interval."""
    return Call("triangles", graph, settings).mine(Triangles)


def partition(graph: Any, k: int | Literal["auto"] | None = None, **settings: Any) -> Partition:
    """Split a graph into k balanced parts with few edges between them."""
    return Call("partition", graph, {"k": k, **settings}).mine(Partition)


def min_cut(graph: Any, k: int | None = None, **settings: Any) -> MinCut:
    """Find the fewest edges that split a graph, or with `weighted=True`, the lightest."""
    return Call("mincut", graph, {"k": k, **settings}).mine(MinCut)


def analyze(graph: Any, **settings: Any) -> Analysis:
    """Give a graph's statistics, communities, centralities and spectrum."""
    return Call("analysis", graph, settings).mine(Analysis)


def rings(graph: Any, **settings: Any) -> Rings:
    """Find groups that are far denser than their members' degrees explain."""
    return Call("rings", graph, settings).mine(Rings)


def similar(records: Any, threshold: float | None = None, **settings: Any) -> Similar:
    """Find the pairs of texts, or of baskets, whose Jaccard similarity reaches the threshold."""
    return Call("similar", records, {"threshold": threshold, **settings}).mine(Similar)


def itemsets(baskets: Any, min_support: float | str | None = None, **settings: Any) -> Itemsets:
    """Mine frequent itemsets and rules. The support is a count, a share below 1, or as in "1%"."""
    if isinstance(min_support, float):
        min_support = f"{100 * min_support:.10f}%" if min_support <= 1 else f"{min_support:g}"
    return Call("itemsets", baskets, {"min_support": min_support, **settings}).mine(Itemsets)


def dedup(
    records: Any, threshold: float | None = None, normalise: Collection[str] = (), **settings: Any
) -> Dedup:
    """Keep each text or basket unless it is similar to an earlier one that was kept."""
    if isinstance(records, Iterator) and not isinstance(records, Sized):
        records = list(records)
    call = Call("similar", records, {"threshold": threshold, **settings})
    try:
        normaliser = Normaliser(choices(*NORMALISINGS)(normalise)) if normalise else None
    except ValueError as error:
        raise InputError(f"normalise: {error}") from None
    return call.run(partial(_dedup, call, records, normaliser))


def read(path: str | PathLike[str], **settings: Any) -> Data:
    """Read a file, folder, archive or URL as the commands do."""
    call = Call(None, path, settings)
    return call.run(lambda: _whole(call.records()))


def _whole(records: Data | Dataset) -> Data:
    if isinstance(records, Data):
        return records
    found = list(records)
    if len(streams := {stream for stream, _ in found}) != 1:
        raise InputError(f"expected the records of one stream, found {len(streams)}")
    batch = concat([batch for _, batch in found])
    return Data(batch, parts=records.parts, rejected=records.rejected)


def _dedup(call: Call, records: Any, normaliser: Normaliser | None) -> Dedup:
    data, settings = _whole(call.records()), call.settings
    chosen = settings.of(SimilarSettings)
    banding = Banding.choose(chosen.threshold, chosen.bands, chosen.rows)
    assert not isinstance(data.batch, EdgeBatch)
    if data.batch.delete is not None and data.batch.delete.any():
        raise InputError('this holds deletes. If its op means something else, pass op="none"')
    with Scratch(None) as scratch:
        sieve = KeepFirst(chosen.threshold, banding, scratch, settings.seed, settings.memory)
        for _, batch in data:
            assert not isinstance(batch, EdgeBatch)
            sieve.add(sieve.sign(compared_sets(batch, chosen.shingle, normaliser)))
        match, similarity = map(np.array, sieve.verdicts())
    names, keep = list(map(data.name, data.batch.ids.tolist())), match == KEPT
    removed = [Pair(names[r], names[match[r]], float(similarity[r])) for r in np.flatnonzero(~keep)]

    def select(keep: Bools) -> Any:
        if call.paths or isinstance(records, Data):
            return replace(data, batch=data.batch.take(np.flatnonzero(keep)))
        return taken(records, keep)

    kept_ids = [names[row] for row in np.flatnonzero(keep)]
    return Dedup(keep, kept_ids, removed, banding.recall(chosen.threshold), select)
