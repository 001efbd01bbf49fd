"""One graph's triangles across shards: which rows go where, and how the answers add up."""

import math
from collections.abc import Mapping, Sequence
from itertools import zip_longest

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.core.estimate import Estimate
from algorithms.core.ids import Ids
from algorithms.triangles.colours import Palette
from algorithms.triangles.interval import not_negative, summed
from algorithms.triangles.triest.counter import largest
from streams.batches import EdgeBatch
from streams.formats.spelling import composed
from streams.miners.query import MAX_VALUES
from streams.reports.triangles import LocalCount, Triangles


def rows_for(batch: EdgeBatch, shards: int, shard: int) -> Ints:
    """The rows that a router must send to this shard, whether or not it composes their ids."""
    palette = Palette(shards)
    needed = palette.needed(shard)
    wanted = needed[palette.pairs(batch.src.keys, batch.dst.keys)]
    if (other := composed(batch)) is not batch:
        wanted |= needed[palette.pairs(other.src.keys, other.dst.keys)]
    return np.flatnonzero(wanted)


def home_rows(batch: EdgeBatch, shards: int, shard: int) -> Ints:
    """The rows that this shard counts as input. Each row has one home, among those it goes to."""
    palette = Palette(shards)
    return np.flatnonzero(palette.at_home(shard)[palette.pairs(batch.src.keys, batch.dst.keys)])


def top_candidates(sections: Sequence[Triangles]) -> list[str]:
    """The vertices that lead in any shard, as many as one look-up takes."""
    by_rank = zip_longest(*(section.top for section in sections))
    leaders = dict.fromkeys(local.vertex for rank in by_rank for local in rank if local)
    return list(leaders)[:MAX_VALUES]


def merge_triangles(
    sections: Sequence[Triangles], shards: int, local_counts: Mapping[str, float], top: int = 10
) -> Triangles:
    """One section from those of the shards that answered.

    `local_counts` has the estimate of each of the `top_candidates`, summed over those shards.
    """
    total = summed([Estimate(part.estimate, part.low, part.high) for part in sections])
    vertices, counts = list(local_counts), np.fromiter(local_counts.values(), np.float64)
    leaders = largest(Ids.of(vertices).keys, counts, top).tolist()
    complete = len(sections) == shards
    estimate, low, high = whole_numbers(not_negative(total))
    return Triangles(
        estimate=estimate,
        low=low,
        high=high,
        exact=complete and all(part.exact for part in sections),
        sampled=sum(part.sampled for part in sections),
        reservoir=sum(part.reservoir for part in sections),
        shards=shards,
        missing_shards=shards - len(sections),
        complete=complete,
        top=[local_count(vertices[row], counts[row]) for row in leaders],
    )


def whole_numbers(estimate: Estimate) -> tuple[int, int, int]:
    """An estimate as a report gives it. Rounding never narrows the interval."""
    return round(estimate.value), math.floor(estimate.low), math.ceil(estimate.high)


def local_count(vertex: str, count: float) -> LocalCount:
    rounded = round(float(count), 2)
    return LocalCount(vertex, int(rounded) if rounded.is_integer() else rounded)
