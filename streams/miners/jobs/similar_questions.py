"""What the API may ask of a stream's LSH index."""

from dataclasses import dataclass

from algorithms.core.ids import IdsLike
from algorithms.similarity.lsh.index import LshIndex
from algorithms.similarity.shingles import shingle
from streams.errors import InputError
from streams.miners.query import NotFoundError, Query
from streams.reports.similar import Neighbour, Neighbourhood
from streams.settings.values import number

EFFORT = 2_000_000
"""The most memory accesses that one search may take, as the stream waits for it."""

_LISTED = 100


@dataclass(frozen=True)
class SimilarQuestions:
    index: LshIndex
    shingling: str | None
    """None for baskets."""

    def similar(self, query: Query) -> Neighbourhood:
        """The items most like the one with `id`, or like a basket of `item`s or a `text`."""
        content = "text" if self.shingling else "item"
        if [name for name in ("id", "item", "text") if name in query] not in (["id"], [content]):
            raise InputError(f"this question takes either id or {content}")
        k, threshold = query.count("k", 10), _threshold(query)
        if "id" in query:
            held = self._held(query)
            found = self.index.neighbours_of(held, k, threshold=threshold, effort=EFFORT)
        else:
            elements = self.elements(query)
            found = self.index.neighbours(elements, k, threshold=threshold, effort=EFFORT)
        neighbours = [Neighbour(*neighbour) for neighbour in found.closest]
        return Neighbourhood(neighbours, found.total, scores_of(self.index), found.complete)

    def cluster(self, query: Query) -> dict[str, object]:
        """The cluster that `id` is in, with up to `ids` of its items."""
        listed = query.count("ids", _LISTED)
        return self.index.cluster_of(self._held(query), listed=listed, effort=EFFORT)._asdict()

    def clusters(self, query: Query) -> dict[str, object]:
        """The `k` largest clusters, each with up to `ids` of its items."""
        k, listed = query.count("k", 10, most=100), query.count("ids", _LISTED)
        largest = self.index.clusters(k, listed=listed, effort=EFFORT)
        return {"clusters": [cluster._asdict() for cluster in largest]}

    def elements(self, query: Query) -> IdsLike:
        if self.shingling is None:
            return query.many("item")
        return shingle([query.one("text")], self.shingling)[0]

    def _held(self, query: Query) -> str:
        wanted = query.one("id")
        if wanted not in self.index:
            raise NotFoundError(f"the index holds no item with the id {wanted!r}")
        return wanted


def scores_of(index: LshIndex) -> str:
    return "estimated" if index.lean else "exact"


def _threshold(query: Query) -> float | None:
    try:
        return number(0, 1, above=True)(query.one("threshold")) if "threshold" in query else None
    except ValueError as error:
        raise InputError(f"threshold: {error}") from None
