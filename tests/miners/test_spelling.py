"""A name with an accent can be spelled in two ways, and is one id in both."""

from itertools import combinations

import pytest

from streams.miners.miner import Miner
from streams.miners.query import Query
from streams.miners.shards.routing import rows_by_shard
from tests.support.miners import edges, reopened, settings

COMPOSED, DECOMPOSED = "caf\xe9", "cafe\u0301"
TRIANGLE = edges([(COMPOSED, 1), (1, 2), (2, DECOMPOSED)])


def triangles_at(miner, vertex):
    (found,) = miner.questions()["triangles"](Query([("vertex", vertex)]))["vertices"]
    return found.estimate


def test_either_spelling_names_the_same_vertex_in_records_and_in_questions():
    miner = reopened(Miner("s", "edges"))
    miner.update(TRIANGLE)
    assert [triangles_at(miner, name) for name in (COMPOSED, DECOMPOSED)] == [1, 1]


def test_a_stream_that_keeps_spellings_apart_goes_on_doing_so_and_says_so_once(caplog):
    miner = reopened(Miner("s", "edges", composes=False))
    miner.update(edges([(COMPOSED, 1)]))
    assert not caplog.records
    miner.update(TRIANGLE)
    miner.update(edges([(1, DECOMPOSED)]))
    assert [triangles_at(miner, name) for name in (COMPOSED, DECOMPOSED)] == [0, 1]
    (warning,) = caplog.messages
    assert "riffle state reset" in warning


@pytest.mark.parametrize("composes", [True, False])
def test_a_router_gives_each_shard_its_edges_without_knowing_whether_it_composes(composes):
    batch = edges(list(combinations([f"{DECOMPOSED}{n}" for n in range(20)], 2)))
    reports = []
    for shard in range(7):
        miner = Miner("s", "edges", settings(shards=7), shard=shard, composes=composes)
        miner.update(batch.take(rows_by_shard(batch, 7)[shard]))
        reports.append(miner.report())
    assert sum(report.triangles.estimate for report in reports) == 1140
    assert sum(report.input.records for report in reports) == len(batch)
