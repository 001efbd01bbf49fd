import csv
import json

import pytest

from streams.cli.main import main
from tests.support.datasets import dataset, truth


def report(capsys, *arguments):
    assert main(["triangles", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "name",
    [
        "graphs/out.subelj_euroroad_euroroad",
        "graphs/CA-GrQc.txt.gz",
        "graphs/facebook_combined.txt.gz",
        "graphs/CollegeMsg.txt.gz",
        "graphs/soc-Epinions1.txt.gz",
    ],
)
def test_default_reservoir_counts_real_graphs_exactly(capsys, name):
    found, known = report(capsys, dataset(name)), truth(name)
    assert [found["triangles"][key] for key in ("estimate", "low", "high", "exact")] == [
        *[known["triangles"]] * 3,
        True,
    ]
    top = [[int(local["vertex"]), local["estimate"]] for local in found["triangles"]["top"]]
    assert top[:5] == known["top5_local_triangles"]
    assert [found["input"][key] for key in ("edges", "duplicates", "self_loops")] == [
        known[key] for key in ("edges", "duplicate_lines", "self_loop_lines")
    ]


def test_seed_repeats_a_sampled_run(capsys):
    path = dataset("graphs/CA-GrQc.txt.gz")
    first, again, other = (
        report(capsys, path, "--reservoir", 2000, "--seed", seed)["triangles"] for seed in (1, 1, 2)
    )
    assert first == again != other
    assert not first["exact"]
    assert first["low"] < first["estimate"] < first["high"]


def test_output_lists_each_vertex_in_a_triangle(capsys, tmp_path):
    (tmp_path / "edges.txt").write_text("ada 007\n007 7\n7 ada\n7 bob\nbob ada\nbob eve\n")
    report(capsys, tmp_path / "edges.txt", "--shards", 4, "--output", tmp_path / "local.csv")
    with (tmp_path / "local.csv").open(newline="") as lines:
        table = {row["vertex"]: row["triangles"] for row in csv.DictReader(lines)}
    assert table == {"ada": "2", "7": "2", "007": "1", "bob": "1"}
