import numpy as np
import pytest

from algorithms.core.ids import Ids, key_of
from algorithms.core.names import Names


@pytest.mark.parametrize("number", [0, 7, -7, 2**63 - 1, -(2**63)])
def test_an_integer_and_its_decimal_text_are_one_id(number):
    assert key_of(number) == key_of(str(number)) == number


@pytest.mark.parametrize("text", ["007", "-0", "+7", "7.0", " 7", "-", "٧", str(2**63), "9" * 20])
def test_other_spellings_stay_text(text):
    ids = Ids.of([text])
    assert ids.texts.tolist() == ids.tolist() == [text]


def test_unsigned_integers_keep_their_value():
    assert Ids.of(np.array([2**64 - 1, 3], np.uint64)).tolist() == [str(2**64 - 1), "3"]


@pytest.mark.parametrize("values", [[1.5], [True], [None], [""], "abc", np.zeros((2, 2), int)])
def test_what_is_no_id_is_refused(values):
    with pytest.raises((TypeError, ValueError), match="id"):
        Ids.of(values)


def test_text_keys_follow_the_documented_hash():
    def mix(x):
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    golden = 0x9E3779B97F4A7C15
    for text in ["a", "12345678x", "żółw, a tortoise of many bytes"]:
        data = text.encode()
        state = mix(len(data) + golden)
        for at in range(0, len(data), 8):
            state = (mix(state ^ int.from_bytes(data[at : at + 8], "little")) + golden) % 2**64
        assert key_of(text) % 2**64 == mix(state)


def test_integer_and_text_columns_join_and_split():
    joined = Ids.concat([Ids.of([1, 2]), Ids.of(["x", 3]), Ids.of([])])
    assert joined.take(np.array([2, 0, 3])).tolist() == ["x", "1", "3"]


def test_names_survive_saving_and_forget_what_is_not_retained():
    names, ids = Names(), Ids.of([f"v{i % 500}" for i in range(1000)] + [5])
    names.learn(ids.take(np.arange(300)))
    names.learn(ids)
    names = Names.restore(names.save())
    assert (len(names), names.ids(ids.keys).tolist()) == (500, ids.tolist())
    names.retain(ids.keys[[7, 1000]])
    names.learn(Ids.of(["new"]))
    assert len(names) == 2
    assert names.ids(Ids.of(["new", "v7", 5]).keys).tolist() == ["new", "v7", "5"]
