import numpy as np
import pytest
from scipy.stats import binom

from algorithms.itemsets.bounds import support_bounds


@pytest.mark.parametrize("rate", [0.001, 0.1, 0.9])
@pytest.mark.parametrize("expected", [1, 30, 50, 80, 5000])
@pytest.mark.parametrize("min_count", [0, 50])
def test_the_interval_covers_among_the_sets_reported(rate, expected, min_count):
    support = max(round(expected / rate), min_count)
    counts = np.arange(min_count, min(support, 2 * expected + 100) + 1)
    chances = binom.pmf(counts, support, rate)
    _, low, high = support_bounds(counts, rate, min_count)
    assert chances[(low <= support) & (support <= high)].sum() >= 0.95 * chances.sum()


def test_far_from_the_threshold_it_is_as_narrow_as_the_normal_interval():
    estimate, low, high = support_bounds(np.array([40_000]), 0.1, min_count=20_000)
    margin = pytest.approx(1.96 * np.sqrt(40_000 * 0.9) / 0.1, rel=0.02)
    assert (estimate[0], estimate[0] - low[0], high[0] - estimate[0]) == (400_000, margin, margin)


def test_a_surplus_lowers_only_the_lower_bound():
    plain, wider = (support_bounds(np.array([100]), 0.1, surplus=n) for n in (0, 70))
    assert (plain.low - wider.low, plain.high - wider.high) == (70, 0)
