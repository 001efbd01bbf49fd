import numpy as np
import pytest

from algorithms.triangles.triest.repeats import (
    ADDED,
    DELETED,
    LOOP,
    MISSING,
    REPEAT,
    UNWATCHED,
    RepeatFilter,
)
from tests.support.triangles import churn


def plain_verdicts(hashes, loops, deletes, capacity):
    held, threshold = set(), 2**63
    for hashed, loop, delete in zip(hashes.tolist(), loops, deletes, strict=True):
        if loop or hashed >= threshold:
            yield LOOP if loop else UNWATCHED
        elif delete:
            yield DELETED if hashed in held else MISSING
            held.discard(hashed)
        else:
            yield REPEAT if hashed in held else ADDED
            held.add(hashed)
        if len(held) == capacity:
            threshold = sorted(held)[capacity * 7 // 8]
            held = {kept for kept in held if kept < threshold}


def screened(repeats, src, dst, delete, batch):
    verdicts = []
    while (row := len(verdicts)) < len(src):
        rows = slice(row, row + batch)
        verdicts += repeats.screen(src[rows], dst[rows], delete[rows]).tolist()
        if repeats.size == repeats.capacity:
            repeats.thin()
    return verdicts


@pytest.mark.parametrize("capacity", [16, 700, 10**9])
@pytest.mark.parametrize("batch", [37, 20_000])
def test_filter_agrees_with_a_set_under_a_falling_threshold(capacity, batch):
    src, dst, delete = churn(20_000, 200, seed=capacity)
    repeats = RepeatFilter(capacity, salt=9)
    expected = list(plain_verdicts(repeats.hashes(src, dst), src == dst, delete, capacity))
    assert screened(repeats, src, dst, delete, batch) == expected
    assert (repeats.watched < 1) == (capacity < 10**9)


def test_hashes_that_crowd_the_end_of_the_table_are_all_kept():
    repeats, dst = RepeatFilter(10**6, salt=1), np.arange(1, 200_000)
    dst = dst[np.argsort(repeats.hashes(np.zeros_like(dst), dst))[-300:]]
    src, adds = np.zeros_like(dst), np.zeros(len(dst), bool)
    assert set(screened(repeats, src, dst, adds, 7)) == {ADDED}
    assert set(screened(repeats, dst, src, adds, 7)) == {REPEAT}
