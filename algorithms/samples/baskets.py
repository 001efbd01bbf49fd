"""Shopping baskets with planted patterns and near-duplicates."""

import numpy as np

from algorithms.core.arrays import Ints, offsets_of, take_runs

CATALOGUE = 10_000
"""Ordinary items are numbered from 0 up to this, the popular ones first."""

PATTERNS = tuple(
    tuple(range(CATALOGUE + 10 * number, CATALOGUE + 10 * number + size))
    for number, size in enumerate((2, 2, 2, 3, 3, 3, 4, 5))
)
"""Items that are bought together. They are the same for every seed, so samples can be joined."""

_PATTERN_SHARE = 0.04
_PATTERN_LOYALTY = 0.9
_COPY_SHARE = 0.03


def sample_baskets(count: int, seed: int | None = None) -> tuple[Ints, Ints]:
    """`count` baskets of about ten items: basket i is `items[offsets[i]:offsets[i + 1]]`.

    Popularity follows a power law. Each of `PATTERNS` is planted in 4% of the baskets, which get
    each of its items nine times in ten. About 3% of the baskets copy an earlier one and add an
    item. A basket's items are distinct and ascending.

    >>> items, offsets = sample_baskets(1000, seed=7)
    >>> len(offsets), 9 < len(items) / 1000 < 11
    (1001, True)
    """
    random = np.random.default_rng(seed)
    rows = np.arange(count)
    ordinary = np.repeat(rows, 2 + random.poisson(7, count))
    entries = [_entries(ordinary, _popular_items(random, len(ordinary)))]
    for pattern in PATTERNS:
        buyers = rows[random.random(count) < _PATTERN_SHARE]
        planted = _entries(buyers[:, None], np.array(pattern)).ravel()
        entries.append(planted[random.random(len(planted)) < _PATTERN_LOYALTY])
    items, offsets = _baskets(np.concatenate(entries), count)

    copies = rows[1:][random.random(len(rows[1:])) < _COPY_SHARE]
    sources = rows.copy()
    sources[copies] = random.integers(copies)
    positions, offsets = take_runs(offsets, sources)
    copied = _entries(np.repeat(rows, np.diff(offsets)), items[positions])
    added = _entries(copies, _popular_items(random, len(copies)))
    return _baskets(np.concatenate([copied, added]), count)


def _popular_items(random: np.random.Generator, count: int) -> Ints:
    """Item i is drawn in proportion to about 1 / (i + 20)."""
    return (20 * (1 + CATALOGUE / 20) ** random.random(count) - 20).astype(np.int64)


def _entries(rows: Ints, items: Ints) -> Ints:
    """Each (basket, item) as one number, so that a plain sort groups the baskets."""
    return rows << 16 | items


def _baskets(entries: Ints, count: int) -> tuple[Ints, Ints]:
    entries.sort()
    entries = entries[np.diff(entries, prepend=-1) > 0]
    return entries & 0xFFFF, offsets_of(np.bincount(entries >> 16, minlength=count))
