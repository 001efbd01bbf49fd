import numpy as np
import pytest

from algorithms.core.table import (
    ABSENT,
    get,
    get_many,
    intern,
    new_table,
    pop,
    put,
    put_new,
    reserve,
    room,
    table_of,
)


@pytest.mark.parametrize("dtype", [np.int64, np.int32])
def test_table_behaves_like_a_dict_through_growth_and_removal(dtype):
    rng = np.random.default_rng(1)
    limits = np.iinfo(dtype)
    keys = [limits.min, limits.max, 0, -1, *rng.integers(-1000, 1000, 40).tolist()]
    table, twin = new_table(1, dtype), {}
    for step in range(5000):
        key, action = keys[rng.integers(len(keys))], rng.integers(3)
        table = reserve(table, 1)
        if action == 0:
            put(table, key, step)
            twin[key] = step
        elif action == 1:
            assert put_new(table, key, step) == twin.get(key, ABSENT)
            twin.setdefault(key, step)
        else:
            assert pop(table, key) == twin.pop(key, ABSENT)
        assert table.size[0] == len(twin)
        assert [get(table, key) for key in keys] == [twin.get(key, ABSENT) for key in keys]


def test_table_of_keys_gives_their_positions():
    table = table_of(np.array([9, -4, 2**62]))
    assert get_many(table, np.array([2**62, 5, 9])).tolist() == [2, ABSENT, 0]


@pytest.mark.parametrize("batch", [1, 7, 500])
def test_keys_are_numbered_in_order_of_appearance_through_growth(batch):
    keys, table, twin = np.random.default_rng(1).integers(-90, 90, 500), new_table(0), {}
    for start in range(0, len(keys), batch):
        some = keys[start : start + batch].tolist()
        fresh = [some.index(key) for key in dict.fromkeys(some) if key not in twin]
        table, numbers, firsts = intern(table, np.array(some))
        assert numbers.tolist() == [twin.setdefault(key, len(twin)) for key in some]
        assert firsts.tolist() == fresh


def test_a_full_table_does_not_grow_for_keys_that_it_has():
    table = new_table(20)
    keys = np.arange(room(table))
    assert intern(table, np.tile(keys, 2)).table is table
