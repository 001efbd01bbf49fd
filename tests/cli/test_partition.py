import csv
import json

import pytest

from algorithms.graphs import spectrum
from streams.cli.main import main
from tests.support.datasets import dataset


@pytest.fixture(autouse=True)
def friends(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "friends.txt").write_text("ada bo\nbo cy\ncy ada\ncy 007\n007 7\n7 di\ndi 007\n")


def section(capsys, *arguments):
    assert main(["partition", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["partition"]


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_output_gives_each_vertex_its_part(capsys, tmp_path):
    found = section(capsys, "friends.txt", "-k", 2, "--output", "parts.csv")
    assert (found["cut"], found["sizes"], found["method"]) == (1, [3, 3], "auto")
    parts = {row["vertex"]: row["part"] for row in rows(tmp_path / "parts.csv")}
    assert {v for v in parts if parts[v] == parts["ada"]} == {"ada", "bo", "cy"}
    assert {v for v in parts if parts[v] != parts["ada"]} == {"007", "7", "di"}


@pytest.mark.parametrize(("name", "k"), [("example1.dat", 4), ("example2.dat", 2)])
def test_k_auto_gives_the_known_number_of_clusters(capsys, name, k):
    assert section(capsys, dataset(f"graphs/{name}"), "-k", "auto")["k"] == k


def test_spectral_clustering_without_a_limit_finds_the_components(capsys):
    path = dataset("graphs/example1.dat")
    found = section(capsys, path, "--method", "spectral", "--objective", "ratio-cut")
    assert (found["cut"], sorted(found["sizes"]), found["converged"]) == (
        0,
        [35, 41, 48, 117],
        True,
    )


def test_a_mesh_is_cut_near_its_best_known_at_perfect_balance(capsys):
    found = section(capsys, dataset("graphs/3elt.graph"), "--imbalance", 0)
    assert found["sizes"] == [1180] * 4
    assert 201 <= found["cut"] <= 230


def test_an_eigensolver_that_does_not_converge_says_so(capsys, monkeypatch):
    monkeypatch.setattr(spectrum, "TOLERANCE", -1)
    found = section(capsys, "friends.txt", "--method", "fiedler")
    assert (found["converged"], "did not converge" in found["warning"]) == (False, True)


def test_jabeja_gives_its_rounds_as_tables_and_a_plot(capsys, tmp_path):
    flags = "-k 2 --method jabeja --rounds 45 --rounds-output rounds.csv --plot pictures"
    assert main(["partition", "friends.txt", *flags.split()]) == 0
    shown = capsys.readouterr().out.split("Rounds (one in 3;")[1].splitlines()
    assert shown[1].split() == ["round", "temperature", "cut", "swaps", "migrations"]
    assert [int(line.split()[0]) for line in shown[3:]] == list(range(0, 46, 3))
    assert [int(row["round"]) for row in rows(tmp_path / "rounds.csv")] == list(range(46))
    for name in ("parts.png", "rounds.png"):
        assert (tmp_path / "pictures" / name).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-k 7", "k must be from 1 to the graph's 6 vertices, found 7"),
        ("--alpha 1", "--alpha is for Ja-Be-Ja only"),
        ("--method jabeja --temperature 0.5", "temperature must be at least 1"),
        ("--method jabeja --rounds-output friends.txt", "would overwrite the input"),
    ],
)
def test_an_impossible_request_is_explained(capsys, flags, message):
    assert main(["partition", "friends.txt", *flags.split()]) == 2
    assert message in capsys.readouterr().err
