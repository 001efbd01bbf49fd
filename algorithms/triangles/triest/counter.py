"""TRIÈST-IMPR, with repeats, deletions, a memory budget and shards."""

from __future__ import annotations

import operator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from algorithms.core.arrays import Bools, Floats, Ints, State
from algorithms.core.estimate import Estimate
from algorithms.core.generator import new_generator
from algorithms.core.ids import Ids, IdsLike
from algorithms.triangles.colours import Palette
from algorithms.triangles.interval import not_negative
from algorithms.triangles.tally import EdgeCounts, Tally
from algorithms.triangles.triest.budget import (
    DEFAULT_RESERVOIR,
    MAX_RESERVOIR,
    MIN_RESERVOIR,
    limits_within,
)
from algorithms.triangles.triest.labels import Labels
from algorithms.triangles.triest.repeats import DELETED, RepeatFilter
from algorithms.triangles.triest.sample import Sample

_CHUNK = 32_768


class Usage(NamedTuple):
    bytes: int
    exact: bool


class TriestImpr:
    """Counts the triangles of a stream of edges, in all and at each vertex.

    The counts are exact while the graph fits the reservoir, and unbiased after that (De Stefani et
    al., "TRIÈST", KDD 2016). The graph is simple and undirected: repeats, self-loops and deletions
    of what is not there change nothing. How the edges are batched makes no difference.

    Without `memory`, each distinct edge also costs about 12 bytes, to tell repeats. With it,
    everything fits that many bytes, and the reservoir is cut if it would take more than half.

    Counters with the same `shards` and each `shard` from 0 count every triangle once between them.

    >>> counter = TriestImpr(reservoir=1_000, seed=7)
    >>> counter.update([1, 2, 3], [2, 3, 1])
    >>> counter.estimate()
    Estimate(value=1.0, low=1.0, high=1.0)
    >>> counter.update(["ada", "ada"], [1, 2])
    >>> counter.update([3], [1], delete=True)
    >>> counter.local(["ada", 3]).tolist()
    [1.0, 0.0]
    """

    def __init__(
        self,
        reservoir: int = DEFAULT_RESERVOIR,
        seed: int | None = None,
        *,
        memory: int | None = None,
        shards: int = 1,
        shard: int = 0,
    ) -> None:
        if not MIN_RESERVOIR <= (reservoir := operator.index(reservoir)) <= MAX_RESERVOIR:
            raise ValueError(
                f"reservoir must be from {MIN_RESERVOIR} to {MAX_RESERVOIR:,}, found {reservoir}"
            )
        if memory is not None and memory <= 0:
            raise ValueError(f"memory must be a number of bytes above zero, found {memory}")
        self._palette = Palette(shards)
        if not 0 <= shard < shards:
            raise ValueError(f"shard must be from 0 to {shards - 1}, found {shard}")
        self._memory, self._shards, self._shard = memory and int(memory), shards, shard
        limits = limits_within(self._memory, reservoir)
        generator = new_generator(None if seed is None else int(seed) * shards + shard)
        self._repeats = RepeatFilter(limits.remembered_edges, salt=int(generator[0]) >> 1)
        owned = self._palette.owned(shard)
        self._sample = Sample(limits.reservoir, limits.idle_vertices, generator, owned)
        self._labels, self._tally = Labels(), Tally()

    @property
    def reservoir(self) -> int:
        """How many edges the sample can hold."""
        return self._sample.capacity

    @property
    def sampled(self) -> int:
        """How many edges it holds."""
        return self._sample.size

    @property
    def exact(self) -> bool:
        return self._sample.exact

    def update(self, src: IdsLike, dst: IdsLike, delete: ArrayLike | None = None) -> None:
        """Add the edges from `src[i]` to `dst[i]`, in order, or remove them where `delete` is."""
        u, v = Ids.of(src), Ids.of(dst)
        if len(u) != len(v):
            raise ValueError(f"src has {len(u)} vertices but dst has {len(v)}")
        flags = _flags(delete, len(u))
        for start in range(0, len(u), _CHUNK):
            rows, home = self._share(u.keys, v.keys, start)
            while len(rows):
                done = self._apply(u, v, flags, rows, home)
                rows, home = rows[done:], home[done:]

    def estimate(self) -> Estimate:
        """The number of triangles in the graph as it stands."""
        return not_negative(self.signed_estimate())

    def signed_estimate(self) -> Estimate:
        """The estimate to add to others: deletions can make it negative, and so it is unbiased."""
        return self._sample.estimate()

    def local(self, vertices: IdsLike) -> Floats:
        """The number of triangles at each of these vertices, signed as in `signed_estimate`."""
        return self._sample.counts_of(Ids.of(vertices).keys)

    def top(self, k: int | None = 10) -> tuple[Ids, Floats]:
        """The `k` vertices in the most triangles and their counts, or all that are in any."""
        keys, counts = self._sample.positive_counts()
        rows = largest(keys, counts, k)
        return self._labels.ids(keys[rows]), counts[rows]

    def edge_counts(self) -> EdgeCounts:
        """What became of the rows given. They are estimates once repeats outgrow `memory`."""
        return self._tally.counts(self._repeats.watched)

    def usage(self) -> dict[str, Usage]:
        """Each part's size in bytes, and whether it has yet to sample or forget."""
        return {
            "reservoir": Usage(self._sample.edge_bytes, self.exact),
            "repeat_filter": Usage(self._repeats.nbytes, self._repeats.watched == 1),
            "local_counts": Usage(self._sample.vertex_bytes, not self._sample.prunings),
            "vertex_names": Usage(self._labels.nbytes, self._labels.complete),
        }

    def save(self) -> State:
        return {
            "memory": self._memory,
            "shards": self._shards,
            "shard": self._shard,
            "sample": self._sample.save(),
            "repeats": self._repeats.save(),
            "labels": self._labels.save(),
            "tally": self._tally.save(),
        }

    @classmethod
    def restore(cls, state: State) -> TriestImpr:
        counter = cls(memory=state["memory"], shards=state["shards"], shard=state["shard"])
        counter._sample = Sample.restore(state["sample"], counter._palette.owned(state["shard"]))
        counter._repeats = RepeatFilter.restore(state["repeats"])
        counter._labels = Labels.restore(state["labels"])
        counter._tally = Tally.restore(state["tally"])
        return counter

    def _share(self, src: Ints, dst: Ints, start: int) -> tuple[Ints, Bools]:
        """The rows of one chunk that this shard needs, and whether each is at home here."""
        end = min(start + _CHUNK, len(src))
        if self._shards == 1:
            return np.arange(start, end), np.ones(end - start, np.bool_)
        pairs = self._palette.pairs(src[start:end], dst[start:end])
        rows = np.flatnonzero(self._palette.needed(self._shard)[pairs])
        return start + rows, self._palette.at_home(self._shard)[pairs[rows]]

    def _apply(self, u: Ids, v: Ids, delete: Bools, rows: Ints, home: Bools) -> int:
        """Apply these rows until the repeat filter fills, and give how many that was."""
        verdicts = self._repeats.screen(u.keys[rows], v.keys[rows], delete[rows])
        self._tally.add(verdicts[home[: len(verdicts)]])
        rows = rows[: len(verdicts)][verdicts <= DELETED]
        noted = self._sample.apply(u.keys[rows], v.keys[rows], delete[rows], self._repeats.watched)
        if u.texts or v.texts:
            self._labels.learn(u, rows[noted])
            self._labels.learn(v, rows[noted])
        self._labels.trim(self._sample, self._left_for_names())
        if self._repeats.size == self._repeats.capacity:
            self._thin()
        return len(verdicts)

    def _thin(self) -> None:
        self._tally.settle(self._repeats.watched)
        self._repeats.thin()
        slots, src, dst = self._sample.edges()
        unwatched = ~self._repeats.watches(self._repeats.hashes(src, dst))
        self._sample.withdraw(self._repeats.capacity - self._repeats.size, slots[unwatched])

    def _left_for_names(self) -> int | None:
        held = self._sample.edge_bytes + self._sample.vertex_bytes + self._repeats.nbytes
        return None if self._memory is None else max(self._memory - held, self._memory // 5)


def largest(keys: Ints, counts: Floats, k: int | None) -> Ints:
    """The rows of the `k` largest counts above zero, largest first, with ties in order of key."""
    if k is not None and k < 1:
        raise ValueError(f"k must be at least 1, found {k}")
    rows = np.flatnonzero(counts > 0)
    if k is not None and k < len(rows):
        rows = rows[counts[rows] >= np.partition(counts[rows], -k)[-k]]
    return rows[np.lexsort((keys[rows], -counts[rows]))[:k]]


def _flags(delete: ArrayLike | None, rows: int) -> Bools:
    flags = np.asarray(False if delete is None else delete)
    if flags.shape not in ((), (rows,)) or (flags.size and flags.dtype != np.bool_):
        raise ValueError(f"delete must be True, False, or {rows} of them, found {delete!r:.80}")
    return np.full(rows, flags, np.bool_)
