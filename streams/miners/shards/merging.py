"""One report, and one answer, from those of a graph's shards."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from msgspec.structs import replace

from streams.miners.shards.routing import merge_triangles
from streams.reports.fields import marked_fields
from streams.reports.report import Report
from streams.reports.stream import Input, Memory
from streams.reports.triangles import Triangles


def merge_reports(shards: Sequence[Report], local_counts: Mapping[str, float], top: int) -> Report:
    """The first shard has the other jobs' sections, so it must come first if it is there."""
    counts: Counter[str] = Counter()
    for report in shards:
        counts.update({name: value for name, value, _ in marked_fields(report.input)})
    sections = triangle_sections(shards)
    memories = [report.memory for report in shards if report.memory]
    return replace(
        shards[0],
        shard=None,
        input=Input(**counts),
        triangles=merge_triangles(sections, sections[0].shards or 1, local_counts, top),
        memory=Memory.of((m.parts for m in memories), sum(m.budget or 0 for m in memories) or None),
    )


def triangle_sections(shards: Iterable[Report]) -> list[Triangles]:
    return [section for report in shards if (section := report.of(Triangles))]


def summed_look_ups(answers: Iterable[Mapping[str, Any]]) -> dict[str, float]:
    """Each vertex's estimate, from every shard's answer to the `triangles` question."""
    totals: Counter[str] = Counter()
    for answer in answers:
        totals.update({local["vertex"]: local["estimate"] for local in answer["vertices"]})
    return {vertex: max(total, 0) for vertex, total in totals.items()}
