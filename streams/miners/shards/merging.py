"""One report, and one answer, from those of a graph's shards."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from msgspec.structs import replace

from algorithms.core.estimate import Estimate
from algorithms.core.ids import Ids
from algorithms.triangles.interval import not_negative, summed
from algorithms.triangles.triest.counter import largest
from streams.miners.query import MAX_VALUES
from streams.reports.fields import marked_fields
from streams.reports.report import Report
from streams.reports.stream import Input, Memory
from streams.reports.triangles import LocalCount, Triangles


def merge_reports(shards: Sequence[Report], local_counts: Mapping[str, float], top: int) -> Report:
    """The first shard has the other jobs' sections, so it must come first if it is there."""
    counts: Counter[str] = Counter()
    for report in shards:
        counts.update({name: value for name, value, _ in marked_fields(report.input)})
    sections = triangle_sections(shards)
    memories = [report.memory for report in shards if report.memory]
    triangles = merge_triangles(sections, sections[0].shards or 1, local_counts, top)
    triangles.exact &= not disagree_on_ids(shards)
    return replace(
        shards[0],
        shard=None,
        has_composed=None,
        input=Input(**counts),
        triangles=triangles,
        memory=Memory.of((m.parts for m in memories), sum(m.budget or 0 for m in memories) or None),
    )


def disagree_on_ids(shards: Iterable[Report]) -> bool:
    """Whether one shard has composed an id that another would keep as it is spelled."""
    return {None, True} <= {report.has_composed for report in shards}


def triangle_sections(shards: Iterable[Report]) -> list[Triangles]:
    return [section for report in shards if (section := report.of(Triangles))]


def summed_look_ups(answers: Iterable[Mapping[str, Any]]) -> dict[str, float]:
    """Each vertex's estimate, from every shard's answer to the `triangles` question."""
    totals: Counter[str] = Counter()
    for answer in answers:
        totals.update({local["vertex"]: local["estimate"] for local in answer["vertices"]})
    return {vertex: max(total, 0) for vertex, total in totals.items()}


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
