"""The best partitions that a search has found, and how several are combined into a better one."""

import threading
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from algorithms.core.arrays import Int32s
from algorithms.graphs.graph import Graph
from algorithms.partitioning.auto.annealing import Schedule, anneal
from algorithms.partitioning.problem import Problem, Rank

_MEMBERS = 10


class Member(NamedTuple):
    rank: Rank
    parts: Int32s


class Population:
    """Threads may share one. A child replaces its parent, so one line cannot crowd out the rest."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._members: list[Member] = []
        self._lock = threading.Lock()

    @property
    def best(self) -> Member:
        return self._members[0]

    def pick(self, rng: np.random.Generator) -> Member:
        """A member, more likely a good one."""
        members = self._members
        return members[int(len(members) * rng.random() ** 2)]

    def offer(self, parts: Int32s, parent: Member | None = None) -> Member:
        child = Member(self._problem.rank(parts), parts)
        # A child that is only as good is taken too, which lets the search drift along a plateau.
        if parent is None or child.rank <= parent.rank:
            with self._lock:
                others = (m for m in self._members if m is not parent and m.rank != child.rank)
                self._members = sorted([child, *others], key=lambda member: member.rank)[:_MEMBERS]
        return child


def combine(
    problem: Problem,
    parents: list[Int32s],
    schedule: Schedule,
    rng: np.random.Generator,
    deadline: float,
) -> Int32s:
    """Anneal the first parent, moving as one each block of vertices that no parent divides.

    This is the combine operator of KaFFPaE (Sanders and Schulz 2012). It shifts whole communities,
    which single moves do not. The result may be above the limit.
    """
    (u, v, weights), n = problem.edges, problem.graph.n
    uncut = np.all([parts[u] == parts[v] for parts in parents], axis=0)
    joined = csr_array((np.ones(uncut.sum()), (u[uncut], v[uncut])), shape=(n, n))
    count, blocks = csgraph.connected_components(joined, directed=False)
    a, b = blocks[u[~uncut]], blocks[v[~uncut]]
    links = csr_array(
        (weights[~uncut], (np.minimum(a, b), np.maximum(a, b))), (count, count)
    ).tocoo()
    masses = np.bincount(blocks, problem.network.masses)
    graph = Graph.from_edges(links.row, links.col, links.data, n=count, vertex_weights=masses)
    start = np.empty(count, np.int32)
    start[blocks] = parents[0]
    coarse = Problem(graph, problem.k, problem.objective, problem.limit)
    parts: Int32s = anneal(coarse, start, schedule, rng, deadline=deadline)[blocks]
    return parts
