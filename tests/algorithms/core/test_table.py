import numpy as np
import pytest

from algorithms.core.table import (
    ABSENT,
    get,
    get_many,
    new_table,
    pop,
    put,
    put_new,
    reserve,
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
