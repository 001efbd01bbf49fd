from itertools import pairwise

import numpy as np
import pytest

from algorithms.samples.baskets import PATTERNS, sample_baskets


def as_sets(count, seed):
    items, offsets = sample_baskets(count, seed)
    return [frozenset(items[start:end].tolist()) for start, end in pairwise(offsets)]


def test_a_seed_decides_the_baskets():
    assert as_sets(200, 1) == as_sets(200, 1) != as_sets(200, 2)


@pytest.mark.parametrize("count", [0, 1, 2, 500])
def test_baskets_are_as_many_as_asked_and_repeat_no_item(count):
    _, offsets = sample_baskets(count, 3)
    assert len(offsets) == count + 1
    assert list(map(len, as_sets(count, 3))) == np.diff(offsets).tolist()


def test_every_pattern_is_frequent():
    baskets = as_sets(5000, 4)
    assert all(sum(basket >= set(pattern) for basket in baskets) > 75 for pattern in PATTERNS)


def test_some_baskets_are_another_with_one_more_item():
    baskets = set(as_sets(5000, 5))
    assert 100 < sum(any(basket - {item} in baskets for item in basket) for basket in baskets) < 200
