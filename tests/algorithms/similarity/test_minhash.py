import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.core.hashing import mix
from algorithms.similarity.minhash import MinHash, new_permutations


@given(st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1, max_size=11), st.integers(1, 70))
def test_a_signature_holds_the_least_image_under_each_permutation(elements, hashes):
    factors, shifts = (column.tolist() for column in new_permutations(hashes, seed=3))
    expected = [
        min((factor * int(mix(element)) + shift) % 2**32 for element in elements)
        for factor, shift in zip(factors, shifts, strict=True)
    ]
    assert MinHash(hashes, seed=3).signature(elements).tolist() == expected


@pytest.mark.parametrize(("shared", "union"), [(1, 2), (1, 3), (8, 10), (300, 1000)])
def test_the_estimate_is_unbiased_with_the_stated_error(shared, union):
    minhash, truth = MinHash(128), shared / union
    estimates = [
        minhash.similarity(*(minhash.signature(start + np.arange(n)) for n in (shared, union)))
        for start in range(0, 500 * union, union)
    ]
    error = (truth * (1 - truth) / 128) ** 0.5
    assert np.mean(estimates) == pytest.approx(truth, abs=4 * error / 500**0.5)
    assert np.std(estimates) == pytest.approx(error, rel=0.15)


def test_signatures_never_change():
    assert MinHash(3).signature(["tea", 7]).tolist() == [106506981, 1892155534, 1240897604]


def test_empty_sets_are_like_no_other():
    minhash = MinHash()
    assert minhash.similarity(minhash.signature([]), minhash.signature([])) == 0


def test_signatures_of_another_length_are_refused():
    with pytest.raises(ValueError, match="128 hashes"):
        MinHash().similarity(MinHash().signature([1]), MinHash(64).signature([1]))
