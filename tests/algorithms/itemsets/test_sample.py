from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.itemsets.baskets import Baskets
from algorithms.itemsets.sample import BasketSample

CHANGES = st.lists(
    st.tuples(
        st.integers(0, 40),
        st.lists(st.sampled_from([1, 2, "tea"]), max_size=3),
        st.sampled_from(["add", "add", "add", "delete id", "delete items"]),
    ),
    min_size=30,
    max_size=120,
)


def apply(sample, changes):
    ids, baskets, kinds = zip(*changes, strict=True)
    kinds = np.array(kinds)
    sample.update(ids, Baskets.of(baskets), kinds != "add", kinds == "delete items")
    return sample


def contents(sample):
    return list(map(frozenset, sample.freeze().baskets.tolist()))


def survivors(changes):
    """The plain twin: the baskets left, in order, and the number of deletes that found none."""
    held, missing = {}, 0
    for key, items, kind in changes:
        basket = frozenset(map(str, items))
        if kind == "delete items":
            key = next((other for other in reversed(held) if held[other] == basket), None)
        missing += held.pop(key, None) is None and kind != "add"
        if kind == "add":
            held[key] = basket
    return held, missing


@given(CHANGES, st.integers(1, 50))
def test_with_room_it_holds_exactly_the_survivors(changes, step):
    sample = BasketSample()
    for start in range(0, len(changes), step):
        apply(sample, changes[start : start + step])
    held, missing = survivors(changes)
    assert contents(sample) == list(held.values())
    assert sample.missing == missing
    assert sample.deleted == sum(kind != "add" for *_, kind in changes) - missing


@given(CHANGES, st.integers(1, 20), st.integers(0, 99))
def test_batching_and_restoring_change_nothing(changes, step, seed):
    whole, pieces = apply(BasketSample(2000, seed), changes), BasketSample(2000, seed)
    for start in range(0, len(changes), step):
        pieces = BasketSample.restore(apply(pieces, changes[start : start + step]).save())
    assert contents(pieces) == contents(whole)
    assert pieces.freeze()[1:] == whole.freeze()[1:]
    assert (pieces.deleted, pieces.missing) == (whole.deleted, whole.missing)


@pytest.mark.parametrize("removal", ["delete id", "delete items"])
@pytest.mark.parametrize("seed", range(3))
def test_a_sample_under_deletes_is_the_sample_of_the_survivors(removal, seed):
    random = np.random.default_rng(seed)
    changes = [
        (
            int(random.integers(2000)) if removal == "delete id" else row,
            random.integers(6, size=2).tolist(),
            removal if random.random() < 0.3 else "add",
        )
        for row in range(3000)
    ]
    sample = BasketSample(20_000, seed)
    for start in range(0, len(changes), 100):
        apply(sample, changes[start : start + 100])
    direct = BasketSample(seed=seed)
    direct.rate = sample.rate
    apply(direct, [(key, basket, "add") for key, basket in survivors(changes)[0].items()])
    assert sample.rate < 0.2
    assert (contents(sample), sample.freeze().surplus) == (contents(direct), 0)


def test_equal_baskets_are_sampled_without_bias():
    changes = [(row, ["usual" if row % 3 else "rare"], "add") for row in range(1500)]
    estimates = []
    for seed in range(100):
        sample = apply(BasketSample(20_000, seed), changes)
        estimates.append(Counter(contents(sample))[frozenset(["rare"])] / sample.rate)
    assert np.mean(estimates) == pytest.approx(500, abs=3 * np.std(estimates) / 10)


def test_removing_in_both_ways_states_the_surplus():
    changes = [(row, ["tea"], "add") for row in range(3000)]
    changes += [(row, [], "delete id") for row in range(2000, 3000)]
    changes += [(0, ["tea"], "delete items")] * 500
    baskets, rate, surplus = apply(BasketSample(100_000, seed=1), changes).freeze()
    assert surplus == 500
    assert len(baskets) / rate - surplus == pytest.approx(1500, rel=0.15)


@pytest.mark.parametrize("name_length", [1, 300])
def test_ever_new_names_stay_within_the_memory(name_length):
    sample = BasketSample(300_000, seed=1)
    for start in range(0, 10_000, 250):
        rows = range(start, start + 250)
        baskets = ([f"{'x' * name_length}{row}.{i}" for i in range(4)] for row in rows)
        sample.update(rows, Baskets.of(baskets))
        assert sample.nbytes <= 300_000
    assert len(sample) > 30
    assert all(item.startswith("x") for basket in contents(sample) for item in basket)


def test_deleted_baskets_give_their_memory_back():
    sample = BasketSample(200_000)
    for start in range(0, 20_000, 200):
        added = [(row, [f"item {row}"], "add") for row in range(start, start + 200)]
        apply(sample, added + [(row, [], "delete id") for row, *_ in added])
    assert (len(sample), sample.rate) == (0, 1)
    assert sample.nbytes <= 200_000


def test_columns_of_unequal_length_are_refused():
    with pytest.raises(ValueError, match="each of 2 baskets"):
        BasketSample().update([1], Baskets.of([[1], [2]]))
