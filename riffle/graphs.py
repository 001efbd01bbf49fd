"""A graph in any of the forms that a notebook holds, as edges."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from riffle.data import Data, Table, is_from
from riffle.labels import Labels
from streams.batches import EdgeBatch
from streams.errors import InputError
from streams.formats.files.sniffing.columns import paired_ends
from streams.settings.reading import NONE, Role


class _Edges(NamedTuple):
    src: Any
    dst: Any
    weight: Any = None
    vertices: Any = None
    time: Any = None


def as_edges(graph: Any, chosen: Mapping[Role, Any], *, timed: bool) -> Data:
    edges, labels = _edges(graph, chosen, timed), Labels()
    declared = [] if edges.vertices is None else [edges.vertices]
    src, dst, *vertices = labels.columns("vertex", edges.src, edges.dst, *declared)
    try:
        weight = None if edges.weight is None else np.array(edges.weight, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a weight is a number: {error}") from None
    return Data(EdgeBatch(src, dst, weight, edges.time, None, next(iter(vertices), None)), labels)


def _edges(graph: Any, chosen: Mapping[Role, Any], timed: bool) -> _Edges:
    attribute = chosen.get("weight", "weight")
    if is_from("networkx", graph):
        src, dst, weight = _columns(list(graph.edges(data=attribute, default=1)), 3)
        return _Edges(src, dst, None if set(weight) <= {1} else weight, list(graph))
    if is_from("igraph", graph):
        names = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
        ends = ([names[vertex] for vertex in end] for end in _columns(graph.get_edgelist(), 2))
        weights = graph.es[attribute] if attribute in graph.es.attributes() else None
        return _Edges(next(ends), next(ends), weights, list(names))
    if is_from("scipy.sparse", graph):
        return _of_matrix(graph, weighted=attribute != NONE)
    if table := Table.of(graph, chosen):
        return _of_table(table, timed)
    if isinstance(graph, Mapping):
        pairs = [(u, v) for u, neighbours in graph.items() for v in _listed(neighbours)]
        return _Edges(*_columns(pairs, 2))._replace(vertices=list(graph))
    if isinstance(graph, np.ndarray):
        if graph.ndim != 2 or graph.shape[1] not in (2, 3) or graph.shape == (3, 3):
            raise InputError(
                f"an array of shape {graph.shape} is not plainly a list of edges. Pass a list of "
                "tuples, or for an adjacency matrix, scipy.sparse.csr_array(matrix)"
            )
        return _Edges(*graph.T)
    rows = [_listed(row) for row in _listed(graph)]
    width = len(rows[0]) if rows else 2
    for number, row in enumerate(rows):
        if len(row) != width or width not in (2, 3):
            raise InputError(
                f"edge {number:,} is {row!r:.80}: expected pairs, or all with a weight"
            )
    return _Edges(*_columns(rows, width))


def _of_matrix(matrix: Any, *, weighted: bool) -> _Edges:
    from scipy.sparse import triu

    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix is square, and this one has shape {matrix.shape}")
    if matrix.nnz and matrix.tocsr().min() < 0:
        raise InputError("an adjacency matrix has no negative entries")
    upper = triu(matrix.tocsr().maximum(matrix.T)).tocsr()
    upper.eliminate_zeros()
    entries = upper.tocoo()
    weight = entries.data if weighted and (entries.data != 1).any() else None
    return _Edges(entries.row, entries.col, weight, np.arange(matrix.shape[0]))


def _of_table(table: Table, timed: bool) -> _Edges:
    found = table.find("src", "dst", "weight", "time")
    if missing := [role for role in ("src", "dst") if role not in found]:
        free = [name for name in table.names if name not in found.values()]
        paired = paired_ends(list(map(str, free))) if len(missing) == 2 else {}
        ends = [free[paired["src"]], free[paired["dst"]]] if paired else free[: len(missing)]
        if len(ends) < len(missing):
            raise InputError(
                f"edges need two columns, and there are {table.names}. Pass src and dst"
            )
        found |= dict(zip(missing, ends, strict=True))  # type: ignore[arg-type]
        if not paired and len(free) > len(missing):
            table.guessed("the edges go between", found["src"], found["dst"])
    return _Edges(
        table.column(found["src"]),
        table.column(found["dst"]),
        table.column(found["weight"]) if "weight" in found else None,
        time=table.seconds(found["time"]) if timed and "time" in found else None,
    )


def _columns(rows: list[Any], width: int) -> list[list[Any]]:
    return [[row[position] for row in rows] for position in range(width)]


def _listed(values: Any) -> list[Any]:
    if isinstance(values, str | bytes) or not hasattr(values, "__iter__"):
        raise InputError(f"expected a graph, or its edges as pairs, found {values!r:.80}")
    return list(values)
