"""The answers about baskets and documents, under the caller's own labels."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec import Struct, structs

from algorithms.core.arrays import Bools
from riffle.data import frame_of
from riffle.result import Picture, Result, Shown
from streams.cli.terminal import table
from streams.miners.jobs.itemsets.tracker import items_in
from streams.miners.tracker import OutputTable
from streams.reports import itemsets, similar

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 10
_RULE_COLUMNS = (
    *("antecedents", "consequents", "antecedent support", "consequent support", "support"),
    *("confidence", "lift", "leverage", "conviction", "count", "low", "high"),
)


class Pair(NamedTuple):
    a: Hashable
    b: Hashable
    jaccard: float


class Similar(Result[similar.Similar]):
    _job = "similar"

    @cached_property
    def pairs(self) -> list[Pair]:
        """The oldest of more than `expand` identical records stands for them all."""
        rows: Any = self._table().rows
        return [Pair(*row[:3]) for row in rows]

    @cached_property
    def clusters(self) -> list[list[Hashable]]:
        """The records that chains of pairs join, the largest group first."""
        groups = defaultdict(list)
        for id, cluster in self.mined.table("clusters").rows:
            groups[cluster].append(self.mined.name(id))
        return list(groups.values())

    def _table(self) -> OutputTable:
        (columns, rows), name = self.mined.table("similar"), self.mined.name
        return OutputTable(columns, ((name(a), name(b), *rest) for a, b, *rest in rows))

    def _shown(self) -> Struct:
        name = self.mined.name
        top = [structs.replace(p, a=str(name(p.a)), b=str(name(p.b))) for p in self.report.top]
        return structs.replace(self.report, top=top)


class Itemsets(Result[itemsets.Itemsets]):
    """Its table has mlxtend's columns, where `support` is a share, and then counts of baskets."""

    _job = "itemsets"

    @property
    def exact(self) -> bool:
        return self.report.exact

    @property
    def rules(self) -> "Rules":
        return Rules(self)

    @cached_property
    def counts(self) -> dict[frozenset[Hashable], int]:
        """The baskets that each itemset is in."""
        rows: Any = self._table().rows
        return {items: count for _, items, count, _, _ in rows}

    def plot(self) -> Picture:
        return self.rules.plot()

    def _table(self) -> OutputTable:
        rows: Any = self.mined.table("itemsets").rows
        shares = (
            (n / self.report.baskets, self._set(cell), n, *ends) for cell, _, n, *ends in rows
        )
        return OutputTable(("support", "itemsets", "count", "low", "high"), shares)

    def _set(self, cell: str) -> frozenset[Hashable]:
        return frozenset(map(self.mined.label, items_in(cell)))


@dataclass(frozen=True, repr=False)
class Rules(Shown):
    _of: Itemsets

    def __len__(self) -> int:
        return self._of.report.rules or 0

    def to_pandas(self) -> "pd.DataFrame":
        """It has mlxtend's columns, and then the count of baskets with its 95% interval."""
        return frame_of(list(self._rows()), _RULE_COLUMNS)

    def plot(self) -> Picture:
        from streams.plots.rules import plot_rules

        return Picture.drawn(partial(plot_rules, self._of.mined.table("rules")))

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        rows: Any = self._of.mined.table("rules").rows
        for left, right, count, low, high, confidence, _, lift in rows:
            support, of_right = count / self._of.report.baskets, confidence / lift
            of_left = support / confidence
            conviction = (1 - of_right) / (1 - confidence) if confidence < 1 else math.inf
            measures = support, confidence, lift, support - of_left * of_right, conviction
            sides = self._of._set(left), self._of._set(right)
            yield *sides, of_left, of_right, *measures, count, low, high

    def _lines(self) -> Iterator[str]:
        columns = "antecedent", "consequent", "support", "confidence", "lift"
        top = self._of.report.top_rules
        yield f"{len(self):,} rules"
        yield from table(columns, ([getattr(rule, name) for name in columns] for rule in top))


@dataclass(frozen=True, repr=False)
class Dedup(Shown):
    keep: Bools
    """For each record in turn, whether it is kept."""
    kept_ids: list[Hashable]
    removed: list[Pair]
    """Each dropped record as `a`, with its closest kept match as `b`."""
    recall: float
    """The chance that a copy right at the threshold is noticed."""
    _select: Callable[[Bools], Any] = field(compare=False)

    @cached_property
    def kept(self) -> Any:
        """The kept records, in the form that they came in."""
        return self._select(self.keep)

    def to_pandas(self) -> "pd.DataFrame":
        return frame_of(self.removed, ("id", "kept_id", "similarity"))

    def _lines(self) -> Iterator[str]:
        yield f"{len(self.kept_ids):,} kept, {len(self.removed):,} dropped"
        if self.removed:
            shown = ([str(a), str(b), score] for a, b, score in self.removed[:_SHOWN])
            yield from table(("id", "kept id", "similarity"), shown)
