"""Sample data, as a batch or as the lines of a file."""

import json
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from algorithms.core.ids import Ids
from algorithms.samples.baskets import sample_baskets
from algorithms.samples.documents import sample_documents
from algorithms.samples.social import social_graph
from streams.batches import BasketBatch, Batch, DocumentBatch, EdgeBatch
from streams.kinds import Kind

_CHUNK = 65_536


def sample_batch(kind: Kind, count: int, seed: int) -> Batch:
    """Its ids are whole numbers from 0 up."""
    if kind == "edges":
        src, dst = social_graph(count, seed)
        return EdgeBatch(Ids.of(src), Ids.of(dst))
    ids = Ids.of(np.arange(count))
    if kind == "documents":
        return DocumentBatch(ids, sample_documents(count, seed))
    items, offsets = sample_baskets(count, seed)
    return BasketBatch(ids, Ids.of(items), offsets)


def sample_lines(
    kind: Kind, count: int, seed: int, as_json: bool = False, separator: str = " "
) -> Iterator[str]:
    """An edge list, a basket a line, or JSON Lines."""
    if kind == "edges":
        line = '{{"src": {}, "dst": {}}}\n' if as_json else f"{{}}{separator}{{}}\n"
        src, dst = social_graph(count, seed)
        for at in range(0, count, _CHUNK):
            rows = slice(at, at + _CHUNK)
            yield "".join(map(line.format, src[rows].tolist(), dst[rows].tolist()))
    elif kind == "baskets":
        items, offsets = sample_baskets(count, seed)
        for start, end in pairwise(offsets.tolist()):
            basket = items[start:end].tolist()
            yield json.dumps({"items": basket}) if as_json else separator.join(map(str, basket))
            yield "\n"
    else:
        for number, text in enumerate(sample_documents(count, seed).tolist(), 1):
            yield json.dumps({"id": f"post-{number}", "text": text}) + "\n"
