import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.similarity.sets import jaccard
from algorithms.similarity.shingles import shingle

LETTERS = "abAB \t\r\n\x00é\u0301ÉΣσİ\xa0\u3000日本🙂"


def plain_shingles(text, unit, size):
    text = unicodedata.normalize("NFC", text)
    tokens = text.lower().split() if unit == "word" else [c for c in text if c not in "\r\n"]
    starts = range(max(len(tokens) - size + 1, 1) if tokens else 0)
    return [tuple(tokens[start : start + size]) for start in starts]


@given(
    st.lists(st.text(LETTERS, max_size=30) | st.text("aA b", max_size=30), max_size=6),
    st.sampled_from(["word", "char"]),
    st.integers(1, 4),
)
def test_hashes_are_equal_exactly_where_shingles_are(texts, unit, size):
    sets = shingle(texts, f"{unit}:{size}")
    plain = [plain_shingles(text, unit, size) for text in texts]
    assert [len(sets[row]) for row in range(len(sets))] == list(map(len, plain))
    hashes, shingles = sets.elements.tolist(), [each for row in plain for each in row]
    assert len(set(hashes)) == len(set(shingles)) == len(set(zip(hashes, shingles, strict=True)))


@pytest.mark.parametrize(
    ("first", "second", "shingling", "expected"),
    [
        ("ÇA VA\u3000ΤΈΛΟΣ", "ça va τέλος", "word:3", 1),
        ("cafe\u0301 noir", "café noir", "char:3", 1),
        ("one\r\ntwo", "onetwo", "char:4", 1),
        ("Ab", "ab", "char:2", 0),
        ("too short", "TOO  short", "word:3", 1),
        ("too short", "too short too", "word:3", 0),
        ("a b c", "c b a", "word:3", 0),
        (" \n", " \n", "word:3", 0),
    ],
)
def test_what_counts_as_the_same_text(first, second, shingling, expected):
    assert jaccard(*shingle([first, second], shingling)) == expected


def test_hashes_never_change():
    assert shingle(["Tea for twö"], "word:3").elements.tolist() == [1148476243684442464]
    assert shingle(["twö"], "char:3").elements.tolist() == [5208955704672325624]


@pytest.mark.parametrize("shingling", ["word", "word:0", "char:101", "line:3", "3"])
def test_a_bad_shingling_is_explained(shingling):
    with pytest.raises(ValueError, match="expected word:N or char:N"):
        shingle(["text"], shingling)
