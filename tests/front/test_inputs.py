"""Each function gives its command's answer, from each kind of input, under the caller's labels."""

import csv
import json
import os
import signal
import threading
import time
from pathlib import Path

import igraph
import msgspec
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from mlxtend.frequent_patterns import apriori, association_rules
from scipy import sparse

import riffle
from streams import InputError
from streams.cli.main import main
from streams.formats.samples import sample_batch
from tests.support import stories

GRAPH = nx.powerlaw_cluster_graph(120, 3, 0.6, seed=1)
GRAPH.add_edges_from(nx.complete_graph(range(100, 112)).edges)
EDGES = sorted(tuple(sorted(edge)) for edge in GRAPH.edges)
ENDS = dict(zip(("source", "target"), map(list, zip(*EDGES, strict=True)), strict=True))
BASKETS = sample_batch("baskets", 300, 1)
LISTS = [sorted({*b.tolist()}) for b in np.split(BASKETS.items.keys, BASKETS.offsets[1:-1])]
ITEMS = sorted({item for basket in LISTS for item in basket})
ONE_HOT = pd.DataFrame([[item in basket for item in ITEMS] for basket in LISTS], columns=ITEMS)
LONG = {"order": [n for n, b in enumerate(LISTS) for _ in b], "item": [i for b in LISTS for i in b]}
TEXTS = sample_batch("documents", 200, 1).texts.tolist()
TABLES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "lazy": pl.LazyFrame, "arrow": pa.table}


def matrix(rows, columns, shape):
    return sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape)


GRAPHS = {
    "path": lambda: "edges.csv",
    "read": lambda: riffle.read(Path("edges.csv")),
    "pairs": lambda: EDGES,
    "generator": lambda: (list(edge) for edge in EDGES),
    "array": lambda: np.array(EDGES),
    "neighbours": lambda: nx.to_dict_of_lists(GRAPH),
    "networkx": lambda: GRAPH,
    "igraph": lambda: igraph.Graph(EDGES),
    "sparse": lambda: nx.to_scipy_sparse_array(GRAPH, range(120)),
    "one-sided sparse": lambda: matrix(ENDS["target"], ENDS["source"], (120, 120)),
    **{name: lambda make=make: make(ENDS) for name, make in TABLES.items()},
}
BASKET_FORMS = {
    "path": lambda: "baskets.jsonl",
    "lists": lambda: LISTS,
    "dict": lambda: dict(enumerate(map(set, LISTS))),
    "series": lambda: pd.Series(LISTS),
    "one-hot": lambda: ONE_HOT,
    "one-hot of 0 and 1": lambda: pl.from_pandas(ONE_HOT.astype(int).rename(columns=str)),
    "sparse one-hot": lambda: ONE_HOT.astype(pd.SparseDtype(bool, False)),
    "sparse": lambda: matrix(LONG["order"], LONG["item"], (300, ITEMS[-1] + 1)),
    **{f"long {name}": lambda make=make: make(LONG) for name, make in TABLES.items()},
    **{f"{name} lists": lambda make=make: make({"items": LISTS}) for name, make in TABLES.items()},
}
TEXT_FORMS = {
    "path": lambda: "texts.jsonl",
    "list": lambda: TEXTS,
    "dict": lambda: dict(enumerate(TEXTS)),
    "series": lambda: pl.Series(TEXTS),
    **{
        name: lambda make=make: make({"text": TEXTS, "n": [7] * 200})
        for name, make in TABLES.items()
    },
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stories.write(tmp_path / "edges.csv", ENDS, EDGES)
    for name, field, records in (("baskets", "items", LISTS), ("texts", "text", TEXTS)):
        lines = (json.dumps({"id": n, field: record}) + "\n" for n, record in enumerate(records))
        Path(f"{name}.jsonl").write_text("".join(lines))


@pytest.fixture
def command(capsys):
    def run(*arguments, table="--output"):
        assert main([*arguments, "--json", table, "table.csv"]) == 0
        with Path("table.csv").open() as file:
            return json.loads(capsys.readouterr().out), list(csv.reader(file))[1:]

    return run


def as_text(frame):
    return sorted(
        ["" if pd.isna(c) else str(c) for c in row] for row in frame.astype(object).values
    )


@pytest.mark.parametrize("form", GRAPHS)
@pytest.mark.parametrize(
    ("function", "name", "job"),
    [
        ("triangles", "triangles", "triangles"),
        ("partition", "partition", "partition"),
        ("min_cut", "mincut", "mincut"),
        ("analyze", "analyze", "analysis"),
        ("rings", "rings", "rings"),
    ],
)
def test_a_graph_in_any_form_gives_the_commands_answer(function, name, job, form, command):
    report, rows = command(name, "edges.csv", "--seed", "3")
    result = getattr(riffle, function)(GRAPHS[form](), seed=3)
    assert json.loads(msgspec.json.encode(result.report)) == report[job]
    ours = [row[:2] for row in as_text(result.to_pandas())]
    assert ours == sorted(row[:2] for row in rows) != []


@pytest.mark.parametrize("form", BASKET_FORMS)
def test_baskets_in_any_form_give_the_commands_itemsets(form, command):
    report, rows = command("itemsets", "baskets.jsonl", "--min-support", "2%")
    found = riffle.itemsets(BASKET_FORMS[form](), 0.02)
    counts = {frozenset(map(str, items)): count for items, count in found.counts.items()}
    assert counts == {frozenset(row[0].split(" + ")): int(row[2]) for row in rows}
    assert len(found.rules.to_pandas()) == len(found.rules) == report["itemsets"]["rules"] > 0


@pytest.mark.parametrize(
    ("file", "make"),
    [
        *(pytest.param("baskets.jsonl", make, id=name) for name, make in BASKET_FORMS.items()),
        *(
            pytest.param("texts.jsonl", make, id=f"texts {name}")
            for name, make in TEXT_FORMS.items()
        ),
    ],
)
def test_records_in_any_form_give_the_commands_pairs_and_copies(file, make, command):
    _, rows = command("similar", file, "--threshold", "0.6")
    assert as_text(riffle.similar(make(), 0.6).to_pandas()) == sorted(rows) != []
    _, rows = command("dedup", file, "--threshold", "0.6", "--output", "o.jsonl", table="--removed")
    cleaned = riffle.dedup(make(), 0.6)
    assert as_text(cleaned.to_pandas()) == sorted([row[2], row[5], row[6]] for row in rows)


def test_rules_and_itemsets_are_mlxtends():
    ours, theirs = riffle.itemsets(ONE_HOT, "2%"), apriori(ONE_HOT, 0.02, use_colnames=True)
    table = ours.to_pandas()
    assert dict(table[["itemsets", "support"]].values) == dict(
        theirs[["itemsets", "support"]].values
    )
    sides, rules = ["antecedents", "consequents"], ours.rules.to_pandas()
    both = rules.merge(association_rules(theirs, min_threshold=0.5), on=sides, how="outer")
    for measure in rules.columns[2:-3]:
        assert both[f"{measure}_x"].tolist() == pytest.approx(both[f"{measure}_y"].tolist())


def test_labels_come_back_as_the_objects_that_they_were():
    a, b, c, d = 7, "7", (0, 1), pd.Timestamp("2024-01-01")
    pairs = [(a, b), (b, c), (c, a), (c, d)]
    assert +riffle.triangles(pairs).local == {a: 1, b: 1, c: 1}
    assert {*riffle.min_cut(pairs).cut_edges[0]} == {c, d}
    assert riffle.min_cut([(101, 102), (102, 103), (103, 101)]).weight == 2
    assert riffle.partition(nx.empty_graph("abcd"), 2).parts.keys() == {*"abcd"}
    assert riffle.partition([(1, 1), (2, 1)], 1, bipartite=True).parts.keys() == {
        ("src", 1), ("src", 2), ("dst", 1),
    }  # fmt: skip
    assert riffle.itemsets([["a + b", c]], 1).counts[frozenset({"a + b", c})] == 1
    frame = pd.DataFrame({"text": ["a b c", "A b c", "x y z"]}, index=[d, "x", "x"])
    assert riffle.similar(frame).pairs == [(d, "x", 1.0)]
    assert riffle.dedup(frame).kept.equals(frame.iloc[[0, 2]])
    assert riffle.dedup(iter(["a, b", "a b"]), normalise=["punctuation"]).kept == ["a, b"]


def test_weights_times_and_windows_are_taken_from_their_columns(command):
    path = [("a", "b", 5), ("b", "c", 0.5), ("c", "d", 5)]
    graph = nx.Graph()
    graph.add_weighted_edges_from(path)
    for form in (path, graph, pd.DataFrame(path, columns=["src", "dst", "weight"])):
        assert riffle.min_cut(form, weighted=True).weight == 0.5
    frame = pd.DataFrame(stories.payments(), columns=["payer", "payee", "time"])
    frame.to_csv("payments.csv", index=False)
    report, _ = command("rings", "payments.csv", "--window", "7d")
    found = riffle.rings(frame.assign(time=pd.to_datetime(frame.time, unit="s")), window="7d")
    assert [msgspec.to_builtins(w.report)["top_score"] for w in found.windows] == [
        window["rings"]["top_score"] for window in report["windows"]
    ]
    assert [sorted(group.members) for group in found.unusual] == [sorted(stories.MULES)]


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: riffle.triangles(pd.DataFrame({"a": [1, None], "b": [2, 3]})), "vertex 1 is miss"),
        (lambda: riffle.triangles(["ab", "bc"]), "found 'ab'"),
        (lambda: riffle.triangles(np.ones((3, 3))), "adjacency matrix"),
        (lambda: riffle.triangles([(1, 2, -1)]), "a weight is"),
        (lambda: riffle.triangles(pd.DataFrame(ENDS), src="from"), "no column 'from'"),
        (lambda: riffle.itemsets(["milk tea"]), "not a list of items"),
        (lambda: riffle.similar(["a b", None]), "record 1 is None"),
        (lambda: riffle.similar(pd.DataFrame({"a": ["x"], "b": ["y"]})), "say which"),
        (lambda: riffle.partition(EDGES, 0), "k: expected"),
    ],
)
def test_what_would_be_a_guess_is_refused(call, says):
    with pytest.raises(InputError, match=says):
        call()


def test_a_guess_at_the_columns_is_said(caplog):
    assert riffle.triangles(pd.DataFrame({"a": [1], "b": [2], "c": [3]})).estimate == 0
    assert "between 'a' and 'b'" in caplog.text
    with pytest.raises(TypeError, match="Did you mean reservoir"):
        riffle.triangles(EDGES, reservior=5)


def test_results_show_themselves_with_text_as_text():
    found = riffle.triangles([("<b>", 1), (1, 2), (2, "<b>")])
    assert "estimate   1" in repr(found)
    assert "&lt;b&gt;" in found._repr_html_()
    for result in (riffle.partition(EDGES), riffle.rings(EDGES), riffle.itemsets(LISTS)):
        assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert list(Path().glob("*.png")) == []


def test_a_long_call_can_be_interrupted_and_then_stops_working():
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        riffle.partition(nx.grid_2d_graph(60, 60), time_limit="1h")
    signal.signal(signal.SIGINT, usual)
    while any(thread.name == "riffle" for thread in threading.enumerate()):
        time.sleep(0.1)
