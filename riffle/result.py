"""What every result has: the command's report, a table for pandas, and a way to show itself."""

import html
import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

from msgspec import Struct

from riffle.data import Data, frame_of
from streams.cli.terminal import section_lines
from streams.errors import InputError
from streams.miners.tracker import OutputTable
from streams.miners.windowing import Tables
from streams.reports.report import Report

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_Section = TypeVar("_Section", bound=Struct)


@dataclass(frozen=True)
class Mined:
    report: Report
    tables: Tables
    data: Data | None
    """None for a file, whose ids are their own labels."""
    bipartite: bool

    def label(self, id: object) -> Any:
        """A vertex of a bipartite graph is its side and its label."""
        side, _, bare = str(id).partition(":") if self.bipartite else ("", "", id)
        label = self.data.labels[bare] if self.data is not None else bare
        return (side, label) if self.bipartite else label

    def name(self, id: object) -> Any:
        return id if self.data is None else self.data.name(id)

    def table(self, name: str) -> OutputTable:
        if name not in self.tables:
            raise InputError(f"there is no table of {name} within this memory. Allow more")
        return self.tables[name]()


@dataclass(frozen=True)
class Picture:
    """It shows itself in a notebook."""

    figure: "Figure"

    def save(self, path: str | Path) -> None:
        self.figure.savefig(path)

    def _repr_png_(self) -> bytes:
        self.figure.savefig(png := io.BytesIO(), format="png", dpi=100)
        return png.getvalue()

    @staticmethod
    def drawn(draw: Callable[[Path], None], name: str | None = None) -> "Picture":
        from streams.plots.figure import held_figures

        with held_figures() as figures:
            draw(Path())
        if name not in (None, *figures):
            raise InputError(f"there is no picture {name!r}, only {', '.join(figures)}")
        return Picture(figures[name or next(iter(figures))])


class Shown(ABC):
    @abstractmethod
    def _lines(self) -> Iterator[str]: ...

    def __repr__(self) -> str:
        return "\n".join(self._lines()).strip()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class Result(Shown, Generic[_Section]):
    """With a window it is that of the last one, and `windows` has them all."""

    _job: ClassVar[str]

    def __init__(self, mined: Mined, windows: Sequence[Self] = ()) -> None:
        self.mined, self.windows = mined, list(windows)
        self.report: _Section = getattr(mined.report, self._job)
        """Every figure that the command gives with `--json`, with ids as text."""
        window = mined.report.window
        self.start, self.end = (window.start, window.end) if window else (None, None)

    def to_pandas(self) -> "pd.DataFrame":
        """The table that the command writes. With a window, that of each after its `start`."""
        if not self.windows:
            columns, rows = self._table()
            return frame_of(list(rows), columns)
        tables = [(window.start, window._table()) for window in self.windows]
        rows = [(start, *row) for start, table in tables for row in table.rows]
        return frame_of(rows, ["start", *tables[0][1].columns])

    def _table(self) -> OutputTable:
        columns, rows = self.mined.table(self._job)
        at, label = columns.index("vertex"), self.mined.label
        return OutputTable(columns, ((*row[:at], label(row[at]), *row[at + 1 :]) for row in rows))

    def _series(self) -> Picture:
        from streams.plots.series import plot_series

        reports = [window.mined.report for window in self.windows]
        return Picture.drawn(lambda folder: plot_series({"stream": reports}, folder))

    def _lines(self) -> Iterator[str]:
        if self.windows:
            yield f"The last of {len(self.windows):,} windows"
        yield from section_lines(self._job, self._shown())
        for reason, count in (self.mined.report.omitted or {}).items():
            yield f"  Not exact: {count:,} records were left out ({reason})."

    def _shown(self) -> Struct:
        return self.report
