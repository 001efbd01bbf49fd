import csv
import json
import sys

import pytest

from streams.cli.main import main
from tests.support.datasets import dataset, truth


@pytest.fixture
def similar(capsys):
    def run(*arguments):
        assert main(["similar", *map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)["similar"]

    return run


@pytest.fixture
def orders(tmp_path):
    path = tmp_path / "orders.jsonl"
    baskets = {"a": [1, 2, 3], "b": [3, 2, 1], "c": [1, 2], "d": [9], "e": []}
    lines = (json.dumps({"id": name, "items": items}) for name, items in baskets.items())
    path.write_text("\n".join(lines))
    return path


def table(path):
    with path.open(newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("name", ["alt_atheism_with_copies", "mini_newsgroups"])
@pytest.mark.parametrize("shingle", ["char:10", "word:3"])
@pytest.mark.parametrize("threshold", [0.5, 0.8])
def test_newsgroups_give_exactly_their_known_pairs(similar, name, shingle, threshold):
    name = f"documents/{name}.tar.gz"
    section = similar(dataset(name), "--shingle", shingle, "--threshold", threshold, "--top", 20)
    known = truth(name)[shingle.replace(":", "")]["pairs"]
    expected = {frozenset((a, b)): score for a, b, score in known if score >= threshold}
    found = {
        frozenset("/".join(pair[end].split("/")[-2:]) for end in "ab"): round(pair["jaccard"], 4)
        for pair in section["top"]
    }
    assert (section["pairs"], found) == (len(expected), expected)


@pytest.mark.parametrize("threshold", [0.5, 0.8])
def test_groceries_give_nearly_all_their_pairs(similar, threshold):
    name = "baskets/groceries.csv.gz"
    known, section = truth(name)["jaccard"], similar(dataset(name), "--threshold", threshold)
    identical, pairs = known["pairs_identical"], known[f"pairs_ge_{threshold}"]
    assert 0.98 <= (section["pairs"] - identical) / (pairs - identical) <= 1
    assert section["distinct"] == truth(name)["distinct_baskets"]


def test_the_tables_hold_every_pair_and_cluster(similar, orders, tmp_path):
    pairs, clusters = tmp_path / "pairs.csv", tmp_path / "clusters.csv"
    section = similar(orders, "--threshold", 0.6, "--output", pairs, "--clusters-output", clusters)
    assert (section["pairs"], section["empty"]) == (3, 1)
    assert [(a, b, count) for a, b, _, count in table(pairs)] == [
        ("a", "b", "pairs"),
        ("a", "b", "1"),
        ("a", "c", "1"),
        ("b", "c", "1"),
    ]
    assert table(clusters) == [["id", "cluster"], ["a", "0"], ["b", "0"], ["c", "0"]]


def test_running_out_of_room_is_not_silent(orders, capsys):
    assert main(["similar", str(orders), "--capacity", "2"]) == 0
    assert "3 items were let go" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--shingle", "line:3"], "expected word:N or char:N"),
        (["--threshold", "1.5"], "at most 1"),
        (["--bands", "100", "--rows", "100"], "bands × rows"),
        (["--clusters-output", "clusters.csv", "--window", "2"], "--window"),
    ],
)
def test_bad_settings_are_explained(orders, capsys, arguments, message):
    with pytest.raises(SystemExit, match=r"^2$"):
        sys.exit(main(["similar", str(orders), *arguments]))
    assert message in capsys.readouterr().err
