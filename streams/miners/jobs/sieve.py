"""Which records of a stream are no near-copy of an earlier one that was kept.

It spans the whole stream, whatever its windows, and forgets the oldest records first.
"""

import numpy as np

from algorithms.core.arrays import Bools, State
from algorithms.similarity.lsh.index import LshIndex
from streams.batches import BasketBatch, DocumentBatch
from streams.kinds import Kind
from streams.miners.jobs.similar import as_sets
from streams.miners.jobs.similar_questions import EFFORT, SimilarQuestions
from streams.miners.query import Query
from streams.reports.stream import Filter, Part
from streams.settings.jobs.similar import SimilarSettings
from streams.settings.stream import StreamSettings


class Sieve:
    """An item's id in the index begins with its place in the stream, so ids may repeat."""

    def __init__(self, kind: Kind, settings: StreamSettings, memory: int | None) -> None:
        self._similar = similar = settings.of(SimilarSettings)
        self._shingle = similar.shingle if kind == "documents" else None
        self._memory, self._seen, self._kept = memory, 0, 0
        self._index = LshIndex(
            similar.threshold,
            bands=similar.bands,
            rows=similar.rows,
            memory=memory,
            seed=settings.seed,
        )

    def sift(self, batch: BasketBatch | DocumentBatch) -> Bools:
        """Which rows are kept. A delete is kept, and changes nothing here."""
        kept = [np.zeros(0, np.bool_)]
        for piece, sets in as_sets(batch, self._similar.shingle):
            ids = [f"{place}:{id}" for place, id in enumerate(piece.ids.tolist(), self._seen)]
            kept.append(self._index.add_unlike(ids, sets, skip=piece.delete))
            self._seen += len(piece)
            self._kept += int(kept[-1].sum())
        return np.concatenate(kept)

    def section(self) -> Filter:
        evicted, oldest = self._index.counts().evicted, self._index.oldest()
        first = 0 if not evicted else int(oldest.partition(":")[0]) if oldest else self._seen
        recall = self._index.banding.recall(self._index.threshold)
        return Filter(self._kept, self._seen - self._kept, self._seen - first, evicted, recall)

    def usage(self) -> dict[str, Part]:
        return {"filter": Part(self._index.nbytes, exact=not self._index.counts().evicted)}

    def near_copy(self, query: Query) -> dict[str, object]:
        """Whether a `text`, or a basket of `item`s, would be dropped, and for which record."""
        elements = SimilarQuestions(self._index, self._shingle).elements(query)
        found = self._index.neighbours(elements, 1, effort=EFFORT)
        complete = found.complete and not self._index.counts().evicted
        if not found.closest:
            return {"near_copy": False, "complete": complete}
        ((id, jaccard),) = found.closest
        match = {"of": id.partition(":")[2], "jaccard": jaccard}
        return {"near_copy": True, **match, "complete": complete}

    def save(self) -> State:
        return {"index": self._index.save(), "seen": self._seen, "kept": self._kept}

    def restore(self, state: State) -> None:
        self._index = LshIndex.restore(state["index"])
        if state["index"]["settings"]["memory"] != self._memory:
            self._index = self._index.resized(self._memory)
        self._seen, self._kept = state["seen"], state["kept"]
