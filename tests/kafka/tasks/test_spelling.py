"""Ids with combining accents, in graphs that are sharded."""

from itertools import combinations

from tests.support.sabotage import never_compose, sabotaged

SETTINGS = 'jobs = "triangles"\nshards = 4\nsession_timeout = "3s"\n'


def clique(stream, *accents):
    """Of 20 vertices, and so 1,140 triangles. Its edges take turns at the spellings."""
    return [
        {
            "src": f"caf{accents[u % len(accents)]}{v}",
            "dst": f"caf{accents[0]}{u}",
            "stream": stream,
        }
        for u, v in combinations(range(20), 2)
    ]


def test_a_saved_graph_keeps_its_spelling_in_every_shard_and_a_new_one_composes(pipeline):
    (pipeline.folder / "riffle.toml").write_text(SETTINGS)
    first, *rest = clique("old", "e\u0301")
    worker = pipeline.start(program=sabotaged(never_compose)).ready()
    pipeline.send("edges", [first])
    pipeline.settle()
    assert worker.mined(1, "old")["triangles"]["missing_shards"]
    assert worker.stop() == 0

    worker = pipeline.start().ready()
    pipeline.send("edges", rest + clique("new", "e\u0301", "\xe9"))
    pipeline.settle()
    for stream in ("old", "new"):
        report = worker.mined(190, stream)
        triangles = report["triangles"]
        assert (report["input"]["records"], triangles["estimate"]) == (190, 1140)
        assert triangles["exact"]
