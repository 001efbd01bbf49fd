import numpy as np
import pytest

from algorithms.core.generator import new_generator
from algorithms.triangles.colours import Palette
from algorithms.triangles.triest.sample import Sample

ALL = Palette(1).owned(0)
PETALS = np.array([[(0, i), (0, i + 1), (i, i + 1)] for i in range(1, 3000, 2)]).reshape(-1, 2)
VERTICES = np.arange(3001)


def sampled(seed, idle_limit, pieces=1):
    sample = Sample(200, idle_limit, new_generator(seed), ALL)
    for piece in np.array_split(PETALS, pieces):
        sample = Sample.restore(sample.save(), ALL)
        sample.apply(*piece.T.copy(), np.zeros(len(piece), bool))
    return sample


def test_forgetting_small_counts_keeps_the_large_ones_and_the_mean():
    changes = []
    for seed in range(100):
        tight, roomy = sampled(seed, idle_limit=2), sampled(seed, idle_limit=10_000)
        assert tight.vertices <= 402
        assert tight.estimate() == roomy.estimate()
        kept, full = tight.counts_of(VERTICES), roomy.counts_of(VERTICES)
        assert kept[0] == full[0]
        if tight.prunings:
            changes.append(kept.sum() - full.sum())
    assert len(changes) > 50
    assert np.mean(changes) == pytest.approx(0, abs=3 * np.std(changes) / np.sqrt(len(changes)))


def test_restarts_do_not_change_which_counts_are_forgotten():
    steady, restarted = sampled(1, idle_limit=2), sampled(1, idle_limit=2, pieces=23)
    assert steady.prunings == restarted.prunings > 0
    assert np.array_equal(steady.counts_of(VERTICES), restarted.counts_of(VERTICES))
