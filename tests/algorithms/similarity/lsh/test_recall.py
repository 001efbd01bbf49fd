import pytest

from benchmarks.similar_recall import brute_force, read_baskets, recalls
from tests.support.datasets import dataset, truth


@pytest.mark.parametrize("name", ["baskets/groceries.csv.gz", "baskets/T10I4D100K.dat.gz"])
def test_no_pair_is_false_and_few_are_missed(name):
    baskets = read_baskets(dataset(name), count=12_000)
    exact = brute_force(baskets, 0.5)
    if known := truth(name).get("jaccard"):
        assert len(exact.codes) == known["pairs_ge_0.5"] - known["pairs_identical"]
    for threshold in (0.5, 0.8):
        overall, near_threshold = recalls(baskets, exact, threshold, seed=0)
        assert overall >= 0.98
        assert near_threshold >= 0.95
