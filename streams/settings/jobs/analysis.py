"""Analysing a graph."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import number, switch, whole


@dataclass(frozen=True)
class AnalysisSettings(Section):
    section = "analysis"

    top: int = setting(
        10, whole(1, 1_000), "how many vertices to list by each measure", metavar="N"
    )
    eigenvalues: int = setting(10, whole(1, 200), "how many eigenvalues to give", metavar="N")
    samples: int | None = setting(
        None,
        whole(2),
        "estimate closeness and betweenness from this many vertices "
        "(default: all of a small graph, else 128 to 1024)",
        metavar="N",
    )
    resolution: float = setting(
        1.0, number(above=True), "higher gives smaller communities", metavar="R"
    )
    weighted: bool = setting(False, switch, "count each edge by its weight")
