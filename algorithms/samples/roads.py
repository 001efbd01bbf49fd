"""A graph shaped like a road network: planar, connected and sparse, with rivers to cross."""

import math

import numpy as np

from algorithms.core.arrays import Ints

_STREETS = 0.7
"""The share of a grid's edges that are built, apart from those that keep it connected."""
_BRIDGES = 0.1
_RIVERS = 0.01


def road_graph(vertices: int, seed: int | None = None) -> tuple[Ints, Ints]:
    """The edges of a thinned grid on the vertices 0 to `vertices` - 1, of mean degree about 2.8.

    >>> src, dst = road_graph(10_000, seed=1)
    >>> round(2 * len(src) / 10_000, 1)
    2.8
    """
    from scipy.sparse import csgraph, csr_array  # Slow to import, and other samples do without.

    if vertices < 2:
        raise ValueError(f"a road graph has at least 2 vertices, found {vertices}")
    rng = np.random.default_rng(None if seed is None else seed % 2**64)
    width, every = math.isqrt(vertices - 1) + 1, np.arange(vertices)
    east, south = every[:-1][every[1:] % width > 0], every[: vertices - width]
    src, dst = np.concatenate([east, south]), np.concatenate([east + 1, south + width])
    river_east, river_south = rng.random((2, width)) < _RIVERS
    crosses = np.concatenate([river_east[east % width], river_south[south // width]])
    # A road is built if it is cheap, or if it is the cheapest way to join two districts.
    cost = (1 - rng.random(len(src))) / np.where(crosses, _BRIDGES, _STREETS)
    costs = csr_array((cost, (src, dst)), shape=(vertices, vertices))
    built = (cost <= 1) | (csgraph.minimum_spanning_tree(costs)[src, dst] > 0)
    return src[built], dst[built]
