from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from algorithms.core.arrays import filter_runs, group_runs, grown, offsets_of, padded, run_numbers

ragged = st.lists(st.lists(st.integers(0, 3)))


def columns(runs):
    flat = np.array([value for run in runs for value in run], np.int64)
    return flat, offsets_of(np.array(list(map(len, runs)), np.int64))


def listed(flat, offsets):
    return [flat[start:end].tolist() for start, end in pairwise(offsets)]


@given(st.lists(st.integers(0, 5)))
def test_grouping_lists_the_positions_of_each_label_in_order(labels):
    expected = [[at for at, own in enumerate(labels) if own == label] for label in range(7)]
    assert listed(*group_runs(np.array(labels, np.int64), 7)) == expected


@given(ragged)
def test_filtering_keeps_every_run_even_if_it_is_left_empty(runs):
    flat, offsets = columns(runs)
    positions, offsets = filter_runs(offsets, flat)
    assert listed(flat[positions], offsets) == [list(filter(None, run)) for run in runs]


@given(ragged)
def test_each_element_knows_its_run(runs):
    expected = [number for number, run in enumerate(runs) for _ in run]
    assert run_numbers(columns(runs)[1]).tolist() == expected


def test_growing_doubles_up_to_the_limit_and_only_when_needed():
    array = np.ones((4, 2), np.int32)
    assert grown(array, 4) is array
    assert [len(grown(array, *asked)) for asked in [(5,), (5, 6), (20, 6)]] == [8, 6, 20]
    assert grown(array, 5, 5).tolist() == [[1, 1]] * 4 + [[0, 0]]


def test_padding_copies_even_when_it_adds_nothing():
    array = np.arange(3)
    assert not np.shares_memory(padded(array, 3), array)
