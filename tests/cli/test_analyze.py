import csv
import json

import numpy as np
import pytest
from matplotlib.image import imread

from streams.cli.main import main
from tests.support.datasets import dataset, truth

MEASURES = {
    "closeness_wasserman_faust": "closeness",
    "eigenvector_per_component_weighted_by_size": "eigenvector_by_component",
}
"""The names that differ from those of the known answers."""
PLOTS = ["adjacency", "communities", "degrees", "fiedler", "spectrum"]


@pytest.fixture
def analyze(capsys):
    def run(path, *flags):
        assert main(["analyze", str(path), *map(str, flags), "--seed", "1", "--json"]) == 0
        return json.loads(capsys.readouterr().out)["analysis"]

    return run


@pytest.mark.parametrize(("name", "k"), [("example1.dat", 4), ("example2.dat", 2)])
def test_the_examples_have_their_known_leaders_and_spectra(analyze, name, k):
    found, known = analyze(dataset(f"graphs/{name}")), truth(f"graphs/{name}")
    top = {leaders["measure"]: leaders["vertices"] for leaders in found["top"]}
    for measure, tied in known["top_vertex"].items():
        assert top[MEASURES.get(measure, measure)][: len(tied)] == list(map(str, tied))
    assert found["eigenvalues"][:6] == pytest.approx(known["laplacian_smallest_6"], abs=1e-6)
    normalised = known["normalized_laplacian_smallest_6"]
    assert found["normalised_eigenvalues"][:6] == pytest.approx(normalised, abs=1e-6)
    assert (found["suggested_k"], found["component_sizes"]) == (k, known["component_sizes"])


@pytest.mark.parametrize("name", ["CA-GrQc.txt.gz", "netscience.mtx", "3elt.graph", "example1.dat"])
def test_real_graphs_have_their_known_counts(analyze, name):
    found, known = analyze(dataset(f"graphs/{name}"), "--samples", 8), truth(f"graphs/{name}")
    for count in (
        "vertices",
        "edges",
        "components",
        "isolated_vertices",
        "max_degree",
        "triangles",
    ):
        assert found[count] == known[count]
    assert found["transitivity"] == pytest.approx(known["transitivity"], abs=1e-8)
    assert (
        sum(degree * count for degree, count in found["degree_distribution"]) == 2 * known["edges"]
    )
    assert sum(row["vertices"] for row in found["degrees"]) == known["vertices"]
    sampled = {leaders["measure"] for leaders in found["top"] if leaders["sampled"]}
    assert sampled == {"closeness", "closeness_within_component", "betweenness"}


def test_the_table_has_every_measure_of_each_vertex(analyze, tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n3 1\n3 4\n8 9\n")
    analyze(tmp_path / "edges.txt", "--output", tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8-sig") as lines:
        table = {row["vertex"]: row for row in csv.DictReader(lines)}
    assert [float(row["clustering"]) for row in table.values()] == [1, 1, 1 / 3, 0, 0, 0]
    assert float(table["3"]["betweenness"]) == pytest.approx(2 / 10)
    assert float(table["3"]["closeness"]) == pytest.approx(3 / 5)
    assert (table["9"]["component"], table["9"]["fiedler"]) == ("1", "")


@pytest.mark.parametrize(
    "edges",
    ["1 1\n", "".join(f"0 {v}\n{v} {v % 7 + 100}\n" for v in range(1, 60)) + "200 201\n"],
    ids=["one vertex", "a hub and two components"],
)
def test_five_pictures_are_drawn(analyze, tmp_path, edges):
    (tmp_path / "edges.txt").write_text(edges)
    analyze(tmp_path / "edges.txt", "--plot", tmp_path / "plots")
    pictures = sorted((tmp_path / "plots").iterdir())
    assert [picture.stem for picture in pictures] == PLOTS
    for picture in pictures:
        assert (np.ptp(imread(picture)[..., :3], axis=-1) > 0.3).any(), "nothing is in colour"


def test_a_plot_folder_that_cannot_be_made_is_explained(tmp_path, capsys):
    (path := tmp_path / "edges.txt").write_text("1 2\n")
    assert main(["analyze", str(path), "--plot", str(path)]) == 2
    assert str(path) in capsys.readouterr().err
