"""Small versions of the checks in benchmarks/triangles_accuracy.py."""

from itertools import combinations

import numpy as np
import pytest

from algorithms import TriestImpr
from benchmarks.triangles_accuracy import (
    Stream,
    counted,
    inserted,
    with_deletions,
    with_expiry,
)
from benchmarks.triangles_graphs import shuffled_social_graph

GRAPH = shuffled_social_graph(3000)
CLIQUE = np.random.default_rng(0).permutation(list(combinations(range(70), 2))).T.copy()


def twice(stream):
    return Stream(np.hstack([stream.ends, stream.ends[::-1]]), None, stream.truth)


def deleted_and_added_again(ends):
    some = ends[:, :600]
    delete = np.repeat([False, *[True, False] * 3], [ends.shape[1], *[600] * 6])
    return Stream(np.hstack([ends, *[some] * 6]), delete, inserted(ends).truth)


@pytest.mark.parametrize(
    ("stream", "options"),
    [
        pytest.param(inserted(GRAPH), {"reservoir": 300}, id="plain"),
        pytest.param(inserted(CLIQUE), {"reservoir": 500}, id="clique"),
        pytest.param(inserted(GRAPH), {"reservoir": 25}, id="a handful found"),
        pytest.param(with_deletions(GRAPH, 0.2), {"reservoir": 300}, id="deletions"),
        pytest.param(with_deletions(GRAPH, 0.2), {"reservoir": 60}, id="deletions, few found"),
        pytest.param(with_expiry(CLIQUE, 800), {"reservoir": 200}, id="expiry"),
        pytest.param(deleted_and_added_again(GRAPH), {"reservoir": 300}, id="flapping"),
        pytest.param(inserted(GRAPH), {"reservoir": 150, "shards": 3}, id="shards"),
        pytest.param(twice(inserted(GRAPH)), {"memory": 45_000}, id="repeats outgrow memory"),
        pytest.param(with_deletions(CLIQUE, 0.2), {"memory": 45_000}, id="deletions, thinned"),
    ],
)
def test_estimate_is_unbiased_and_its_interval_is_honest(stream, options):
    runs = counted(stream, **options)
    spread = runs.values.std()
    assert abs(runs.values.mean() - stream.truth) <= 3.5 * spread / np.sqrt(len(runs.values))
    assert runs.coverage >= 0.92
    assert runs.width <= 5 * spread


def test_interval_has_a_width_when_no_triangle_was_found():
    counter = TriestImpr(reservoir=100, seed=1)
    counter.update(np.arange(1000), np.arange(1000) + 1)
    value, low, high = counter.estimate()
    assert (value, low) == (0, 0)
    assert high == pytest.approx(3.84 * 100, rel=0.02)
