"""Similar baskets and near-duplicate documents."""

import tempfile
from collections.abc import Callable, Iterator
from typing import Self

import msgspec
import numpy as np
from msgspec import Struct

from algorithms.core.arrays import State
from algorithms.similarity.lsh.index import LshIndex
from algorithms.similarity.lsh.pairs import Pairs
from algorithms.similarity.lsh.spill import Spill
from algorithms.similarity.sets import Sets
from algorithms.similarity.shingles import shingle
from streams.batches import BasketBatch, DocumentBatch
from streams.errors import RiffleError
from streams.miners.jobs.similar_questions import SimilarQuestions, scores_of
from streams.miners.query import Question
from streams.miners.tracker import OutputTable, Result, Scope, Tracker
from streams.reports.similar import Similar, SimilarPair
from streams.reports.stream import Part
from streams.settings.jobs.similar import SimilarSettings

_RESULTS_SHARE = 1 / 8
"""Of the memory, what is kept for pairs that wait to be drained."""
_UNBUDGETED_RESULTS_BYTES = 100_000_000
_RESULT_BYTES = 200
"""What is set aside for a pair besides its ids, as it becomes objects when it is drained."""
_TEXT_AT_ONCE = 500_000
"""Shingles take up to eight times the room of their text, so only this much is done at a time."""


class SimilarTracker(Tracker[BasketBatch | DocumentBatch]):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._settings = settings = scope.settings.of(SimilarSettings)
        self._shingle = settings.shingle if scope.kind == "documents" else None
        self._index = LshIndex(
            settings.threshold,
            bands=settings.bands,
            rows=settings.rows,
            lean=settings.lean,
            capacity=settings.capacity,
            memory=self._index_budget(),
            seed=scope.seed or 0,
        )
        self._spill = Spill(scope.memory // 2) if scope.memory and not scope.live else None
        """A bounded data set forgets nothing. Half of the budget is left for its searches."""
        self._waiting: list[Pairs] = []
        self._waiting_bytes = 0
        self._unpublished = 0
        self._top: list[SimilarPair] | None = None

    def update(self, batch: BasketBatch | DocumentBatch) -> None:
        self._top, self._index.spill = None, self._spill
        try:
            for piece, sets in as_sets(batch, self._settings.shingle):
                self._apply(piece, sets)
        except OSError as error:
            raise RiffleError(
                f"cannot spill the index to {tempfile.gettempdir()}: {error.strerror}. Make room "
                "there, name another folder in TMPDIR, or raise --memory."
            ) from None

    def sections(self) -> dict[str, Struct]:
        counts, banding, threshold = (
            self._index.counts(),
            self._index.banding,
            self._index.threshold,
        )
        if self._top is None:
            self._top = _reported(self._index.top(self._settings.top))
        section = Similar(
            pairs=counts.pairs,
            threshold=threshold,
            shingle=self._shingle,
            scores=scores_of(self._index),
            items=counts.items,
            distinct=counts.distinct,
            empty=counts.empty,
            replaced=counts.replaced,
            evicted=counts.evicted,
            found=counts.found,
            candidates=counts.candidates,
            confirmed=counts.confirmed,
            bands=banding.bands,
            rows=banding.rows,
            recall=banding.recall(threshold),
            unpublished=self._unpublished if self.scope.live else None,
            top=self._top,
        )
        return {"similar": section}

    def counts(self) -> dict[str, int]:
        counts = self._index.counts()
        if not counts.deleted and not counts.missing:
            return {}
        return {"deletions": counts.deleted, "missing_deletions": counts.missing}

    def usage(self) -> dict[str, Part]:
        held = min(self._index.nbytes, self._spill.budget) if self._spill else self._index.nbytes
        parts = {"index": Part(held, exact=not self._index.counts().evicted)}
        if self.scope.live:
            parts["pairs"] = Part(self._waiting_bytes, exact=not self._unpublished)
        return parts

    def drain(self) -> list[Result]:
        waiting, self._waiting, self._waiting_bytes = self._waiting, [], 0
        return [Result("pair", _key(pair), pair) for pairs in waiting for pair in _reported(pairs)]

    def questions(self) -> dict[str, Question]:
        asked = SimilarQuestions(self._index, self._shingle)
        return {"similar": asked.similar, "cluster": asked.cluster, "clusters": asked.clusters}

    def tables(self) -> dict[str, Callable[[], OutputTable]]:
        return {
            "similar": lambda: OutputTable(("a", "b", "jaccard", "pairs"), self._pair_rows()),
            "clusters": lambda: OutputTable(("id", "cluster"), self._cluster_rows()),
        }

    def save(self) -> State:
        return {"index": self._index.save(), "unpublished": self._unpublished}

    @classmethod
    def restore(cls, state: State, scope: Scope) -> Self:
        tracker = cls(scope)
        tracker._index = LshIndex.restore(state["index"])
        if state["index"]["settings"]["memory"] != tracker._index_budget():
            tracker._index = tracker._index.resized(tracker._index_budget())
        tracker._unpublished = state["unpublished"]
        return tracker

    def _apply(self, batch: BasketBatch | DocumentBatch, sets: Sets) -> None:
        result_bytes = _RESULT_BYTES + 2 * batch.ids.nbytes // max(1, len(batch))
        room = max(0, self._results_budget() - self._waiting_bytes) // result_bytes
        before = self._index.counts().found
        pairs = self._index.update(
            batch.ids, sets, delete=batch.delete, anonymous=batch.anonymous, limit=room
        )
        if len(pairs):
            self._waiting.append(pairs)
            self._waiting_bytes += max(result_bytes * len(pairs), pairs.nbytes)
        if self.scope.live:
            self._unpublished += self._index.counts().found - before - int(pairs.pairs.sum())

    def _index_budget(self) -> int | None:
        memory = self.scope.memory if self.scope.live else None
        return memory and max(1, memory - self._results_budget())

    def _results_budget(self) -> int:
        if not self.scope.live:
            return 0
        memory = self.scope.memory
        return _UNBUDGETED_RESULTS_BYTES if memory is None else int(memory * _RESULTS_SHARE)

    def _pair_rows(self) -> Iterator[tuple[str, str, float, int]]:
        for pairs in self._index.pairs(self._settings.expand):
            yield from pairs.tolist()

    def _cluster_rows(self) -> Iterator[tuple[str, int]]:
        for number, cluster in enumerate(self._index.clusters()):
            yield from ((member, number) for member in cluster.ids)


def as_sets(
    batch: BasketBatch | DocumentBatch, shingling: str
) -> Iterator[tuple[BasketBatch | DocumentBatch, Sets]]:
    """Consecutive pieces of a batch, each with the sets that its records are compared by."""
    if isinstance(batch, BasketBatch):
        yield batch, Sets(batch.items.keys, batch.offsets)
        return
    cuts = np.flatnonzero(np.diff(batch.texts.offsets[:-1] // _TEXT_AT_ONCE)) + 1
    for piece in map(batch.take, np.split(np.arange(len(batch)), cuts)):
        yield piece, shingle(piece.texts, shingling)


def _reported(pairs: Pairs) -> list[SimilarPair]:
    return [SimilarPair(*pair) for pair in pairs.tolist()]


def _key(pair: SimilarPair) -> str:
    """It holds the similarity, so that a pair changed by a replacement is not a repeat."""
    return msgspec.json.encode((pair.a, pair.b, pair.jaccard)).decode()
