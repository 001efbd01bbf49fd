"""Keeps a stream's baskets, and the itemsets and rules last mined from them."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, Self, TypeVar, cast

from msgspec import Struct

from algorithms.core.arrays import State
from algorithms.itemsets.baskets import Baskets
from algorithms.itemsets.itemsets import Itemsets
from algorithms.itemsets.rules import Measure, Rules
from algorithms.itemsets.sample import BasketSample
from streams.batches import BasketBatch
from streams.errors import InputError
from streams.miners.jobs.itemsets.run import Caps, Mined, mine, rules_of
from streams.miners.query import NotFoundError, Query, Question
from streams.miners.tracker import OutputTable, Scope, Task, Tracker
from streams.reports.itemsets import Suggestions
from streams.reports.stream import Part
from streams.settings.jobs.itemsets import MEASURES, ItemsetSettings
from streams.settings.values import choice, number

_JOB = "itemsets"
_FILE_CAPS = (5_000_000, 20_000_000)
_STREAM_CAPS = (100_000, 1_000_000)

# Of the budget. The baskets take about three quarters of theirs, leaving room for the job's copy.
_BASKET_SHARE = 0.6
_RESULT_SHARE = 0.3
_ITEMSET_BYTES = 128
_WATCHED, _WATCHED_BYTES = 20_000, 1000

_ROWS_AT_ONCE = 4096
_JOINER = " + "
_ITEM = re.compile(r'("(?:[^"\\]|\\.)*"|.+?)(?: \+ |\Z)', re.DOTALL)
_Entry = TypeVar("_Entry")


class ItemsetTracker(Tracker[BasketBatch]):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._settings = scope.settings.of(ItemsetSettings)
        self._sample = BasketSample(_basket_memory(scope), scope.seed)
        self._mined: Mined | None = None
        self._stale = not scope.live  # An empty file has a result too.

    def update(self, batch: BasketBatch) -> None:
        if len(batch):
            baskets = Baskets.from_columns(batch.items, batch.offsets)
            self._sample.update(batch.ids, baskets, batch.delete, batch.anonymous)
            self._stale = True

    def sections(self) -> dict[str, Struct]:
        return {_JOB: self._mined.section} if self._mined else {}

    def counts(self) -> dict[str, int]:
        counts = {"deletions": self._sample.deleted, "missing_deletions": self._sample.missing}
        return counts if any(counts.values()) else {}

    def usage(self) -> dict[str, Part]:
        parts = {"baskets": Part(self._sample.nbytes, self._sample.rate == 1)}
        if self._mined:
            parts["itemsets"] = Part(self._mined.nbytes, self._mined.section.exact)
        return parts

    def stale(self) -> list[str]:
        return [_JOB] if self._stale else []

    def freeze(self, job: str) -> Task:
        self._stale = False
        return partial(mine, self._sample.freeze(), self._settings, _caps(self.scope))

    def accept(self, job: str, outcome: Any) -> None:
        self._mined = outcome

    def questions(self) -> dict[str, Question]:
        return {"suggestions": self._suggestions}

    def tables(self) -> dict[str, Callable[[], OutputTable]]:
        return {_JOB: self._itemset_table, "rules": self._rule_table}

    def save(self) -> State:
        return {
            "sample": self._sample.save(),
            "mined": self._mined and self._mined.save(),
            "stale": self._stale,
        }

    @classmethod
    def restore(cls, state: State, scope: Scope) -> Self:
        tracker = cls(scope)
        tracker._sample = BasketSample.restore(state["sample"])
        tracker._mined = state["mined"] and Mined.restore(state["mined"])
        tracker._stale = state["stale"]
        if (memory := _basket_memory(scope)) != state["sample"]["memory"]:
            tracker._sample.resize(memory)
            held = sum(part.bytes for part in tracker.usage().values())
            if scope.memory and tracker._mined and held > scope.memory:
                tracker._mined, tracker._stale = None, True
        return tracker

    def watched(self) -> Itemsets | None:
        return self._mined.watched if self._mined else None

    def _result(self) -> Mined:
        if self._mined is None:
            raise NotFoundError("no itemsets have been mined yet: ask again once the job has run")
        return self._mined

    def _rules(self, min_confidence: float) -> Rules:
        if (frequent := self._result().frequent) is None:
            raise InputError("no rules were mined, as max_rules is 0: raise it to get them")
        return rules_of(frequent, self._settings, min_confidence)

    def _suggestions(self, query: Query) -> Suggestions:
        """What goes with `item`, which may be given several times."""
        items, count = query.many("item"), query.count("k", 10)
        by = query.optional("by", choice(*MEASURES), str(self._settings.rank_by))
        rules = self._rules(query.optional("min_confidence", number(0, 1), 0.0))
        mined, best = self._result(), rules.suggest(items, count, cast(Measure, by))
        return Suggestions(items, mined.section.exact, mined.scale.rules(best, rules.min_support))

    def _itemset_table(self) -> OutputTable:
        mined = self._result()
        rows = (
            (_cell(row.items), len(row.items), *_bounded(row.support, row.low, row.high))
            for some in _in_lots(mined.itemsets)
            for row in mined.scale.itemsets(some, mined.itemsets.min_support)
        )
        return OutputTable(("items", "size", "support", "low", "high"), rows)

    def _rule_table(self) -> OutputTable:
        mined = self._result()
        rules = self._rules(mined.section.min_confidence)
        rows = (
            (
                *(_cell(rule.antecedent), _cell(rule.consequent)),
                *_bounded(rule.support, rule.low, rule.high),
                *(rule.confidence, rule.interest, rule.lift),
            )
            for some in _in_lots(islice(rules, mined.section.rules or 0))
            for rule in mined.scale.rules(some, rules.min_support)
        )
        measures = ("support", "low", "high", "confidence", "interest", "lift")
        return OutputTable(("antecedent", "consequent", *measures), rows)


def _basket_memory(scope: Scope) -> int | None:
    return None if scope.memory is None else int(scope.memory * _BASKET_SHARE)


def _caps(scope: Scope) -> Caps:
    """Who asks for a whole file's itemsets gets them or an error. Other runs are kept cheap."""
    stream, settings = scope.settings, scope.settings.of(ItemsetSettings)
    asked = settings.min_support is not None or _JOB in (stream.jobs or ())
    once = asked and not scope.live and stream.window.window is None
    itemsets, rules = _FILE_CAPS if once else _STREAM_CAPS
    itemsets, sources = settings.max_itemsets or itemsets, settings.max_itemsets or _STREAM_CAPS[0]
    if scope.memory is not None:
        results = 1 if settings.keep == "all" else 2
        fitting = max(1, int(scope.memory * _RESULT_SHARE) // (_ITEMSET_BYTES * results))
        itemsets, sources = min(itemsets, fitting), min(sources, fitting)
    rules = rules if settings.max_rules is None else settings.max_rules
    watched = min(_WATCHED, 1 + (scope.memory or 2**62) // _WATCHED_BYTES) * bool(
        stream.window.window
    )
    return Caps(itemsets, sources, rules, once and scope.memory is None, watched)


def _in_lots(entries: Iterable[_Entry]) -> Iterator[list[_Entry]]:
    rest = iter(entries)
    while lot := list(islice(rest, _ROWS_AT_ONCE)):
        yield lot


def _bounded(support: int, low: int | None, high: int | None) -> tuple[int, int, int]:
    return support, support if low is None else low, support if high is None else high


def items_in(cell: str) -> list[str]:
    """
    >>> items_in(_cell(["tea", "a + b", '7"', "+"]))
    ['tea', 'a + b', '7"', '+']
    """
    return [json.loads(item) if item[0] == '"' else item for item in _ITEM.findall(cell)]


def _cell(items: list[str]) -> str:
    """Items joined by " + ". One that could be taken for several is quoted as in JSON."""
    return _JOINER.join(
        json.dumps(item, ensure_ascii=False) if _JOINER in f" {item} " or '"' in item else item
        for item in items
    )
