import csv
import itertools
import json

import pytest

from streams.cli.main import main
from tests.support.datasets import dataset, truth
from tests.support.graphs import REAL

WEIGHTED = ["lesmis.graph", "netscience.mtx", "aggregated_US_air_traffic_network_undir.edg"]


@pytest.fixture
def mincut(capsys):
    def run(path, *flags):
        assert main(["mincut", str(path), *flags, "--seed", "1", "--json"]) == 0
        return json.loads(capsys.readouterr().out)["mincut"]

    return run


@pytest.fixture
def written(tmp_path):
    def write(edges):
        path = tmp_path / "edges.jsonl"
        messages = (dict(zip(("src", "dst", "weight"), edge, strict=False)) for edge in edges)
        path.write_text("".join(f"{json.dumps(message)}\n" for message in messages))
        return path

    return write


@pytest.fixture
def ring(written):
    return written(itertools.pairwise("abcdefa"))


@pytest.mark.parametrize("name", REAL)
def test_every_real_graph_has_its_known_cuts(mincut, name):
    path, known = dataset(f"graphs/{name}"), truth(f"graphs/{name}")
    whole = mincut(path, "--max-cuts", "1")
    assert (whole["weight"], sum(whole["sizes"])) == (known["min_cut"], known["vertices"])
    largest = mincut(path, "--largest-component") if known["components"] > 1 else whole
    expected = known["largest_component"]
    assert largest["weight"] == len(largest["cut_edges"]) == expected["min_cut"]
    assert (largest["vertices"], largest["edges"]) == (expected["vertices"], expected["edges"])


@pytest.mark.parametrize("name", WEIGHTED)
@pytest.mark.parametrize("method", ["exact", "karger-stein"])
def test_weighted_graphs_have_their_known_cuts(mincut, name, method):
    path, known = dataset(f"graphs/{name}"), truth(f"graphs/{name}")
    assert mincut(path, "--weighted", "--method", method)["weight"] == known["weighted_min_cut"]
    largest = mincut(path, "--weighted", "--method", method, "--largest-component", "--sparsify")
    assert largest["weight"] == pytest.approx(known["largest_component"]["weighted_min_cut"])


def test_the_core_of_facebook_has_its_known_cut(mincut):
    name = "graphs/facebook_combined.txt.gz"
    found = mincut(dataset(name), "--core", "10", "--largest-component")
    figures = {"vertices": found["vertices"], "edges": found["edges"], "min_cut": found["weight"]}
    assert figures == truth(name)["core10_largest_component"]


def test_karger_stein_lists_every_bridge(mincut):
    name = "graphs/facebook_combined.txt.gz"
    found = mincut(dataset(name), "--method", "karger-stein", "--trials", "3")
    assert found["distinct_cuts"] == truth(name)["largest_component"]["bridges"]


def test_all_cuts_of_a_ring_are_listed_by_their_edges(mincut, ring):
    found = mincut(ring, "--method", "karger-stein")
    listed = {frozenset(map(frozenset, cut["edges"])) for cut in found["cuts"]}
    edges = map(frozenset, itertools.pairwise("abcdefa"))
    assert listed == set(map(frozenset, itertools.combinations(edges, 2)))
    assert (found["distinct_cuts"], found["exact"]) == (15, True)


def test_the_trials_give_their_probability(mincut, ring):
    found = mincut(ring, "--method", "karger", "--trials", "10")
    assert found["trials"] == 10
    assert found["success_probability"] == pytest.approx(1 - (14 / 15) ** 10)


def test_weights_count_only_when_asked_and_the_table_matches(mincut, written, tmp_path):
    path = written([("a", "b", 9), ("b", "c", 2), ("c", "007", 9), ("007", "a", 3), ("a", 7, 6)])
    assert mincut(path)["weight"] == 1
    found = mincut(path, "--weighted", "--output", str(tmp_path / "parts.csv"))
    assert sorted(map(sorted, found["parts"])) == [["007", "c"], ["7", "a", "b"]]
    assert (found["weight"], found["cut_per_smallest"]) == (5, 2.5)
    assert found["ratio_cut"] == pytest.approx(5 / 2 + 5 / 3)
    with (tmp_path / "parts.csv").open(newline="", encoding="utf-8-sig") as lines:
        table = {row["vertex"]: int(row["part"]) for row in csv.DictReader(lines)}
    assert table == {vertex: i for i, part in enumerate(found["parts"]) for vertex in part}


def test_hcs_gives_clusters_first_and_leaves_other_vertices_alone(mincut, written):
    cliques = [*itertools.combinations("abcd", 2), *itertools.combinations("xyz", 2)]
    found = mincut(written([*cliques, "ax", "zq"]), "--method", "hcs")
    assert [sorted(part) for part in found["parts"]] == [list("abcd"), list("xyz"), ["q"]]
    assert (found["clusters"], found["weight"]) == (2, 2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-k", "7"], "the graph has 6"),
        (["-k", "3", "--method", "exact"], "karger-stein"),
        (["-k", "3", "--method", "hcs"], "own number of clusters"),
        (["--core", "3", "--largest-component"], "leaves 0 of 6"),
    ],
)
def test_an_impossible_request_is_explained(ring, capsys, flags, message):
    assert main(["mincut", str(ring), *flags]) == 2
    assert message in capsys.readouterr().err
