"""Records in memory, however they came, and the tables that they may come in."""

import logging
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import narwhals.stable.v2 as nw
import numpy as np

from riffle.labels import Labels
from streams.batches import BasketBatch, Batch, EdgeBatch
from streams.errors import InputError
from streams.formats.files.sniffing.columns import by_name
from streams.kinds import DEFAULT_STREAM, Kind
from streams.settings.reading import NONE, Role

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("streams")

_AT_ONCE = 2**17


@dataclass(frozen=True, repr=False)
class Data:
    """Edges, baskets or documents. Every function takes one in place of a file."""

    batch: Batch
    labels: Labels = field(default_factory=Labels)
    """Of its vertices or items."""
    names: Sequence[Hashable] | None = None
    """Of its baskets or documents, if their ids are their positions."""
    parts: int | None = None
    rejected: int = 0

    @property
    def kind(self) -> Kind:
        return self.batch.kind

    def __len__(self) -> int:
        return len(self.batch)

    def __repr__(self) -> str:
        return f"<riffle.Data: {len(self):,} {self.kind}>"

    def __iter__(self) -> Iterator[tuple[str, Batch]]:
        """In pieces, so that a long run can be interrupted."""
        rows = np.arange(len(self))
        for some in np.array_split(rows, len(rows) // _AT_ONCE + 1):
            yield DEFAULT_STREAM, self.batch.take(some)

    def rejected_in(self, stream: str) -> int:
        return 0

    def name(self, id: object) -> Any:
        return id if self.names is None else self.names[int(str(id))]

    def to_pandas(self) -> "pd.DataFrame":
        batch, label = self.batch, self.labels.__getitem__
        columns: dict[str, Any]
        if isinstance(batch, EdgeBatch):
            src, dst = (list(map(label, end.tolist())) for end in (batch.src, batch.dst))
            columns = {"src": src, "dst": dst, "weight": batch.weight}
        else:
            columns = {"id": list(map(self.name, batch.ids.tolist()))}
            if isinstance(batch, BasketBatch):
                items = list(map(label, batch.items.tolist()))
                columns["items"] = [items[a:b] for a, b in pairwise(batch.offsets.tolist())]
            else:
                columns["text"] = batch.texts.tolist()
        columns |= {"time": batch.time, "delete": batch.delete}
        return frame_of({name: held for name, held in columns.items() if held is not None})


def frame_of(rows: Any, columns: Sequence[str] | None = None) -> "pd.DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise InputError("to_pandas() needs pandas: pip install pandas") from None
    return pd.DataFrame(rows, columns=columns and list(columns))


class Table:
    """A pandas, Polars or Arrow table, whose columns are found by name as a file's are."""

    def __init__(self, frame: "nw.DataFrame[Any]", chosen: Mapping[Role, Any]) -> None:
        self.frame, self.names, self._chosen = frame, list(frame.columns), chosen

    @staticmethod
    def of(data: object, chosen: Mapping[Role, Any]) -> "Table | None":
        frame: Any = nw.from_native(data, pass_through=True)
        if isinstance(frame, nw.LazyFrame):
            frame = frame.collect()
        return Table(frame, chosen) if isinstance(frame, nw.DataFrame) else None

    def find(self, *roles: Role) -> dict[Role, Any]:
        """The column of each role that has one."""
        found = {role: self._chosen[role] for role in roles if role in self._chosen}
        for role, name in found.items():
            if name != NONE and name not in self.names:
                raise InputError(f"{role}: there is no column {name!r}, only {self.names}")
        free = [name for name in self.names if name not in found.values()]
        named = by_name(list(map(str, free)), [role for role in roles if role not in found])
        found |= {role: free[position] for role, position in named.items()}
        return {role: name for role, name in found.items() if name != NONE}

    def column(self, name: Any) -> Any:
        """An array if it is numeric and whole, and otherwise its objects."""
        series = self.frame.get_column(name)
        is_numeric = series.dtype.is_numeric() and not series.null_count()
        return series.to_numpy() if is_numeric else series.to_list()

    def seconds(self, name: Any) -> Any:
        series = self.frame.get_column(name)
        if series.dtype.is_temporal():
            return series.dt.timestamp("us").to_numpy() / 1e6
        from streams.formats.times import from_strings

        seconds = from_strings(list(map(str, series.to_list())))
        if len(bad := np.flatnonzero(np.isnan(seconds) & ~series.is_null().to_numpy())):
            raise InputError(f"{name}: row {bad[0]:,} holds {series[int(bad[0])]!r}, not a time")
        return seconds

    def row_names(self) -> Sequence[Hashable]:
        index = nw.maybe_get_index(self.frame)
        return range(len(self.frame)) if index is None else index.tolist()

    def guessed(self, what: str, *names: Any) -> None:
        if len(self.names) > len(names):
            log.warning("%s %s. Name others if not.", what, " and ".join(map(repr, names)))


def is_from(library: str, value: object) -> bool:
    """Whether a value's class derives from one of a library's, which need not be installed."""
    return any(f"{cls.__module__}.".startswith(f"{library}.") for cls in type(value).__mro__)
