"""The report's `similar` section, and the answers to questions about similar items."""

from typing import Annotated

from msgspec import Struct

from streams.reports.fields import BULKY, WholeAt, counter, gauge


class SimilarPair(Struct):
    a: str
    b: str
    jaccard: float
    pairs: int
    """How many pairs it stands for: more than 1 where `a` or `b` has identical copies."""


class Similar(Struct, kw_only=True, omit_defaults=True):
    pairs: Annotated[
        int, gauge("similar_pairs", "Pairs at or above the threshold among the items held.")
    ]
    threshold: Annotated[float, gauge("similar_threshold", "The least similarity of a pair.")]
    shingle: str | None = None
    scores: str
    """`exact`, or `estimated` in lean mode."""
    items: Annotated[int, gauge("similar_items", "Baskets or documents held in the index.")]
    distinct: Annotated[int, gauge("similar_distinct_sets", "Distinct sets among the items held.")]
    empty: Annotated[int, gauge("similar_empty_items", "Items held that have no element.")]
    replaced: Annotated[
        int, counter("similar_replaced_total", "Items replaced by a later one with their id.")
    ]
    evicted: Annotated[
        int, counter("similar_evicted_total", "Items let go for lack of room."), WholeAt(0)
    ]
    found: Annotated[
        int, counter("similar_found_total", "Pairs ever found, even if an item has since left.")
    ]
    candidates: Annotated[
        int, counter("similar_candidates_total", "Pairs of distinct sets that were checked.")
    ]
    confirmed: Annotated[
        int, counter("similar_confirmed_total", "Candidates that reached the threshold.")
    ]
    bands: int
    rows: int
    recall: Annotated[
        float, gauge("similar_expected_recall", "The chance of finding a pair at the threshold.")
    ]
    unpublished: Annotated[
        int | None,
        BULKY,
        counter("similar_unpublished_total", "Pairs that came too fast for the results topic."),
    ] = None
    top: list[SimilarPair]


class Neighbour(Struct):
    id: str
    jaccard: float


class Neighbourhood(Struct):
    neighbours: list[Neighbour]
    total: int
    """How many items are similar enough, listed or not."""
    scores: str
    complete: bool
    """False if the search was cut short to bound its cost."""
