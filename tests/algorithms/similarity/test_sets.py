import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.core.ids import Ids
from algorithms.similarity.sets import Sets, jaccard

NUMBERS, WORDS = st.integers(-(2**64), 2**64), st.text("07é\0 -", min_size=1, max_size=3)


@given(st.one_of(st.lists(st.lists(each)) for each in (NUMBERS, WORDS, NUMBERS | WORDS)))
def test_elements_have_the_keys_of_ids(rows):
    sets = Sets.of(rows)
    assert [keys.tolist() for keys in sets] == [Ids.of(row).keys.tolist() for row in rows]


def test_a_set_may_be_any_collection():
    sets = Sets.of(iter([{1}, (1,), range(1, 2), np.array([1]), Ids.of(["1"]), iter(["1"])]))
    assert sets.elements.tolist() == [1] * 6


@pytest.mark.parametrize("element", [1.5, True, None, ""])
def test_what_is_not_an_id_is_refused(element):
    with pytest.raises((TypeError, ValueError), match="id"):
        Sets.of([[element]])


@given(st.lists(st.integers(0, 9), min_size=1), st.lists(st.integers(0, 9)))
def test_jaccard_is_the_shared_part_of_the_union(first, second):
    assert jaccard(first, second) == len({*first} & {*second}) / len({*first, *second})
