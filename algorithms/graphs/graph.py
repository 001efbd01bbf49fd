"""The graph that every solver takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from algorithms.core.arrays import Floats, Int32s, Ints, group_runs, run_numbers

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LIGHTEST = 1e-60


@dataclass(frozen=True, eq=False)
class Graph:
    """A simple undirected graph on the vertices 0 to n - 1, in compressed rows.

    Each edge is listed from both ends, and each row is sorted.

    >>> graph = Graph.from_edges([0, 1, 1, 2], [1, 0, 2, 2], n=4)
    >>> graph.n, graph.m, graph.degrees().tolist()
    (4, 2, [1, 2, 1, 0])
    """

    offsets: Ints
    neighbours: Int32s
    weights: Floats
    """Entry for entry with `neighbours`; all 1 in an unweighted graph."""
    vertex_weights: Floats | None = None

    @staticmethod
    def from_edges(
        src: ArrayLike,
        dst: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        n: int | None = None,
        vertex_weights: ArrayLike | None = None,
    ) -> Graph:
        """Build a graph. Self-loops are dropped, and a repeated edge keeps its first weight.

        Every number below the highest is a vertex. For ids of your own, use `import riffle`.
        """
        u, v = _vertices(src, "src"), _vertices(dst, "dst")
        if len(u) != len(v):
            raise ValueError(f"src has {len(u)} vertices but dst has {len(v)}")
        needed = int(max(u.max(initial=-1), v.max(initial=-1))) + 1
        n = needed if n is None else n
        if not needed <= n < 2**31:
            raise ValueError(f"n must be from {needed} to 2**31 - 1 for these edges, found {n}")
        w = np.ones(len(u)) if weights is None else _weights(weights, len(u), "weights")
        pairs, first = np.unique(np.minimum(u, v) * n + np.maximum(u, v), return_index=True)
        low, high = np.divmod(pairs, max(n, 1))
        proper = low != high
        low, high, w = low[proper], high[proper], w[first[proper]]
        order, offsets = group_runs(np.concatenate([high, low]), n)
        return Graph(
            offsets,
            np.concatenate([low, high], dtype=np.int32)[order],
            np.concatenate([w, w])[order],
            None if vertex_weights is None else _weights(vertex_weights, n, "vertex_weights"),
        )

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.offsets) - 1

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.neighbours) // 2

    def degrees(self) -> Ints:
        return np.diff(self.offsets)

    def edges(self) -> tuple[Int32s, Int32s, Floats]:
        """Each edge once, as its lower end, its higher end and its weight."""
        rows = run_numbers(self.offsets, np.int32)
        upper = rows < self.neighbours
        return rows[upper], self.neighbours[upper], self.weights[upper]

    def adjacency(self) -> csr_array:
        from scipy.sparse import csr_array  # Slow to import, and most commands never need it.

        return csr_array((self.weights, self.neighbours, self.offsets), shape=(self.n, self.n))

    def in_units(self) -> tuple[Graph, float]:
        """The graph with its heaviest edge as the unit of weight, and that unit.

        Solvers multiply and divide weights, so those that are vanishingly light beside the heaviest
        are raised to where that is safe. No sum can tell the difference.
        """
        unit = float(self.weights.max(initial=0)) or 1.0
        weights = np.where(self.weights > 0, np.maximum(self.weights / unit, _LIGHTEST), 0.0)
        return replace(self, weights=weights), unit

    def subgraph(self, vertices: ArrayLike) -> Graph:
        """The graph on these distinct vertices, numbered in the order given."""
        kept = _vertices(vertices, "vertices")
        number = np.full(self.n, -1)
        number[kept] = np.arange(len(kept))
        u, v, w = self.edges()
        inside = (number[u] >= 0) & (number[v] >= 0)
        sizes = None if self.vertex_weights is None else self.vertex_weights[kept]
        return Graph.from_edges(
            number[u[inside]], number[v[inside]], w[inside], n=len(kept), vertex_weights=sizes
        )


def _vertices(values: ArrayLike, name: str) -> Ints:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and (array.dtype.kind not in "iu" or array.min() < 0)):
        raise ValueError(f"{name} must be a sequence of vertex numbers, counted from 0")
    return array.astype(np.int64, copy=False)


def _weights(values: ArrayLike, count: int, name: str) -> Floats:
    array = np.asarray(values, np.float64)
    if array.shape != (count,):
        raise ValueError(f"{name} must hold {count} numbers, found shape {array.shape}")
    bad = np.flatnonzero(~(np.isfinite(array) & (array >= 0)))
    if len(bad):
        raise ValueError(f"{name} must be finite and not negative, found {array[bad[0]]}")
    return array
