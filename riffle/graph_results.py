"""The answers about a graph, under the caller's own labels."""

from collections import Counter
from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any, NamedTuple

from riffle.result import Picture, Result
from streams.errors import InputError
from streams.reports import analysis, mincut, partition, rings, triangles


class Triangles(Result[triangles.Triangles]):
    _job = "triangles"

    @property
    def estimate(self) -> int:
        return self.report.estimate

    @property
    def low(self) -> int:
        """With `high`, a 95% interval."""
        return self.report.low

    @property
    def high(self) -> int:
        return self.report.high

    @property
    def exact(self) -> bool:
        return self.report.exact

    @cached_property
    def local(self) -> Counter[Hashable]:
        """The triangles at each vertex: estimates, unless the count is exact."""
        rows: Any = self._table().rows
        return Counter(dict(rows))

    def plot(self) -> Picture:
        """The count in each window, with its interval."""
        if not self.windows:
            raise InputError("this draws the series of windows, so it needs window=")
        return self._series()


class _Split(Result[Any]):
    @cached_property
    def parts(self) -> dict[Hashable, int]:
        """Each vertex's part, from 0 up."""
        rows: Any = self._table().rows
        return dict(rows)


class Partition(_Split):
    _job = "partition"
    report: partition.Partition

    @property
    def cut(self) -> float:
        """The weight of the edges between these parts. A lighter cut may exist."""
        return self.report.cut

    @property
    def sizes(self) -> list[float]:
        return list(self.report.sizes)

    def plot(self, name: str = "parts") -> Picture:
        """`parts`, or after Ja-Be-Ja, `rounds`."""
        from streams.plots.partition import plot_partition

        return Picture.drawn(partial(plot_partition, self.report), name)


class MinCut(_Split):
    _job = "mincut"
    report: mincut.Mincut

    @property
    def weight(self) -> float | None:
        return self.report.weight

    @property
    def exact(self) -> bool:
        """Whether no cut is lighter, by proof."""
        return bool(self.report.exact)

    @property
    def cut_edges(self) -> list[tuple[Hashable, Hashable]]:
        label = self.mined.label
        return [(label(u), label(v)) for u, v in self.report.cut_edges or ()]


class Analysis(Result[analysis.Analysis]):
    _job = "analysis"

    def measure(self, name: str) -> dict[Hashable, float]:
        """One column of `to_pandas()`, such as `pagerank` or `community`, by vertex."""
        columns, rows = self._table()
        if name not in columns:
            raise InputError(f"there is no measure {name!r}, only {', '.join(columns[1:])}")
        values: dict[Any, Any] = {row[0]: row[columns.index(name)] for row in rows}
        return values

    def plot(self, name: str = "communities") -> Picture:
        """`communities`, `degrees`, `spectrum`, `fiedler` or `adjacency`."""
        from streams.plots.analysis import plot_analysis

        tables = self.mined.table("analysis"), self.mined.table("analysis_edges")
        return Picture.drawn(partial(plot_analysis, self.report, *tables), name)


class Group(NamedTuple):
    members: list[Hashable]
    edges: int
    density: float
    score: float
    unusual: bool
    start: float | None
    """Of its window."""


class Rings(Result[rings.Rings]):
    _job = "rings"

    @property
    def groups(self) -> list[Group]:
        """The strongest first. With a window, those of every window in turn."""
        label = self.mined.label
        return [
            Group(list(map(label, g.members)), g.edges, g.density, g.score, g.unusual, start)
            for start, g in self._found()
        ]

    @property
    def unusual(self) -> list[Group]:
        return [group for group in self.groups if group.unusual]

    def plot(self) -> Picture:
        from streams.plots.rings import plot_rings

        unusual = [(start, group) for start, group in self._found() if group.unusual]
        return Picture.drawn(partial(plot_rings, unusual or self._found()))

    def _found(self) -> list[tuple[float | None, rings.Group]]:
        every: list[Rings] = [*self.windows] or [self]
        return [(each.start, group) for each in every for group in each.report.groups]
