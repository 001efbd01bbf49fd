"""A generated graph that looks like a social network: hubs, communities and many triangles."""

import numpy as np

from algorithms.core.arrays import Ints, UInt64s
from algorithms.core.compiled import bare_kernel
from algorithms.core.generator import new_generator, random_below, random_unit

_MOST_FRIENDS = 19
_INTRODUCED = 0.7
_COMMUNITIES = 4
_OUTSIDER = 0.02


def social_graph(edges: int, seed: int | None = None) -> tuple[Ints, Ints]:
    """The two ends of exactly `edges` distinct edges, in the order in which the graph grew.

    Each newcomer befriends ten people on average. Some are picked in proportion to their degree,
    mostly within the newcomer's community, and the others are friends of the last one so picked
    (Holme and Kim, "Growing scale-free networks with tunable clustering", 2002). The graph is
    connected, its vertices are numbered from 0, and a shorter run is a prefix of a longer one.

    >>> src, dst = social_graph(1_000, seed=1)
    >>> len({frozenset(edge) for edge in zip(src.tolist(), dst.tolist())})
    1000
    """
    if edges < 0:
        raise ValueError(f"edges must not be negative, found {edges}")
    src, dst = np.empty(edges, np.int64), np.empty(edges, np.int64)
    _grow(src, dst, np.zeros(edges + 2, np.int64), new_generator(seed))
    return src, dst


@bare_kernel
def _grow(src: Ints, dst: Ints, first_edge: Ints, generator: UInt64s) -> None:
    """The edges that vertex v made on joining run from `first_edge[v]` to `first_edge[v + 1]`."""
    made, newcomer = 0, 1
    while made < len(src):
        first_edge[newcomer] = joined = made
        host = 0
        for _ in range(1 + random_below(generator, _MOST_FRIENDS)):
            known = first_edge[host + 1] - first_edge[host]
            if known and random_unit(generator) < _INTRODUCED:
                friend = dst[first_edge[host] + random_below(generator, known)]
            else:
                friend = host = _popular(src[:joined], dst[:joined], newcomer, generator)
            if made < len(src) and not _among(dst[joined:made], friend):
                src[made], dst[made] = newcomer, friend
                made += 1
        newcomer += 1


@bare_kernel
def _popular(src: Ints, dst: Ints, newcomer: int, generator: UInt64s) -> int:
    """A random end of a random edge, which is a vertex drawn in proportion to its degree."""
    while len(src):
        edge = random_below(generator, len(src))
        vertex = int(src[edge] if random_unit(generator) < 0.5 else dst[edge])
        if (vertex - newcomer) % _COMMUNITIES == 0 or random_unit(generator) < _OUTSIDER:
            return vertex
    return 0


@bare_kernel
def _among(friends: Ints, vertex: int) -> bool:
    matches = 0
    for friend in friends:
        matches += friend == vertex
    return matches > 0
