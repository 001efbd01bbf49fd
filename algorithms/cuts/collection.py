"""The distinct lightest cuts that a search has met, and the exhaustive search of a small graph."""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Floats, Int32s, Ints, UInt64s
from algorithms.core.compiled import bare_kernel, kernel
from algorithms.core.hashing import GOLDEN, mix
from algorithms.cuts.contraction import Csr

TIE = 1 + 1e-12
"""Cuts within this factor of each other differ only by the order in which they were added up."""


class Collection(NamedTuple):
    weight: Floats
    """One number: heavier cuts are of no interest."""
    size: Ints
    parts: Int32s
    """A row for each cut. Parts are numbered in order of first appearance, so each has one form."""
    fingerprints: UInt64s


def new_collection(n: int, capacity: int, bound: float) -> Collection:
    parts = np.empty((capacity, n), np.int32)
    return Collection(
        np.array([bound]), np.zeros(1, np.int64), parts, np.zeros(capacity, np.uint64)
    )


@bare_kernel
def collect(found: Collection, weight: float, groups: Ints, parts: Ints) -> None:
    """Offer the cut that puts vertex v in `parts[groups[v]]`."""
    if weight * TIE < found.weight[0]:
        found.weight[0], found.size[0] = weight, 0
    row = found.size[0]
    if weight > found.weight[0] * TIE or row == len(found.parts):
        return
    fingerprint = GOLDEN
    for vertex in range(len(groups)):
        found.parts[row, vertex] = parts[groups[vertex]]
        fingerprint = mix(fingerprint + np.uint64(parts[groups[vertex]]))
    for earlier in range(row):
        if found.fingerprints[earlier] == fingerprint:
            return
    found.fingerprints[row] = fingerprint
    found.size[0] += 1


@kernel
def collect_all(found: Collection, csr: Csr, groups: Ints, k: int) -> None:
    """Offer every cut of a graph into k parts, backtracking from those already too heavy."""
    n = len(csr.offsets) - 1
    parts = np.full(n, -1)
    opened, weight = np.full(n + 1, 0), np.zeros(n + 1)  # Both among the vertices before each.
    u = 0
    while u >= 0:
        must_open = n - u == k - opened[u]
        parts[u] = max(parts[u] + 1, opened[u] if must_open else 0)
        if parts[u] > min(opened[u], k - 1):
            parts[u] = -1
            u -= 1
            continue
        opened[u + 1], weight[u + 1] = max(opened[u], parts[u] + 1), weight[u]
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            if csr.neighbours[at] < u and parts[csr.neighbours[at]] != parts[u]:
                weight[u + 1] += csr.weights[at]
        if u == n - 1:
            collect(found, weight[n], groups, parts)
        elif weight[u + 1] <= found.weight[0] * TIE:
            u += 1
