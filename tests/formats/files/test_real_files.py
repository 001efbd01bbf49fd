import json

import numpy as np
import pytest

from tests.support.datasets import FOLDER, dataset, truth
from tests.support.reading import read


def names(section):
    known = FOLDER / "truth.json"
    return list(json.loads(known.read_text())[section]) if known.exists() else [f"{section}/absent"]


@pytest.mark.parametrize("name", names("graphs"))
def test_graphs_are_read_with_no_flag(name):
    batch, expected = read(dataset(name)), truth(name)
    low, high = np.sort([batch.src.keys, batch.dst.keys], axis=0)
    _, firsts = np.unique(np.where(low == high, -1, low << 32 | high), return_index=True)
    edges = firsts[low[firsts] != high[firsts]]
    assert len(batch) == expected["edge_lines"]
    assert (low == high).sum() == expected["self_loop_lines"]
    assert len(edges) == expected["edges"]
    assert len(batch.vertices or np.union1d(low, high)) == expected["vertices"]
    if expected["format"] in ("metis", "mtx") and "total_weight" in expected:
        assert batch.weight[edges].sum() == pytest.approx(expected["total_weight"])


@pytest.mark.parametrize("name", names("baskets"))
def test_baskets_are_read_with_no_flag(name):
    batch, expected = read(dataset(name)), truth(name)
    assert len(np.unique(batch.ids.keys)) == len(batch) == expected["baskets"]
    assert len(batch.items) == expected["item_occurrences"]
    assert len(np.unique(batch.items.keys)) == expected["items"]


@pytest.mark.parametrize("name", names("documents"))
def test_documents_are_read_with_no_flag(name):
    batch, expected = read(dataset(name)), truth(name)
    assert len(set(batch.ids.tolist())) == expected["documents"]
    text = "".join(batch.texts.tolist())
    assert len(text) + 2 * text.count("\ufffd") == expected["bytes"]  # Its one wide character.
