"""A stream's filter under a budget, and `similar` on a file past its budget."""

from dataclasses import replace

import numpy as np

from streams.formats.samples import sample_batch
from streams.miners.miner import Miner
from tests.support.miners import reopened, settings


def test_a_full_filter_says_how_far_back_it_reaches_and_a_restore_changes_nothing():
    batch = sample_batch("documents", 3000, seed=1)
    chosen = settings(filtered_topic="clean", memory="1MB")
    whole, pieces = (Miner("default", "documents", chosen, live=True) for _ in range(2))
    whole.update(batch)
    kept = []
    for rows in np.array_split(np.arange(3000), 7):
        pieces.update(batch.take(rows))
        kept += pieces.kept.tolist()
        pieces.drain()
        pieces = reopened(pieces, live=True)
    report = pieces.report()
    assert (kept, report.filter) == (whole.kept.tolist(), whole.report().filter)
    assert report.filter.evicted
    assert report.memory.bytes <= 10**6
    oldest = 3000 - report.filter.reach
    for row, is_noticed in [(oldest, True), (0, False)]:
        pieces.update(batch.take(np.array([row])))
        assert pieces.kept.tolist() == [not is_noticed]
    pieces.update(replace(batch.take(np.array([0])), delete=np.ones(1, bool)))
    assert pieces.kept.tolist() == [True]


def test_on_a_file_a_budget_changes_no_pair():
    batch, found = sample_batch("documents", 4000, seed=2), []
    for keys in ({}, {"memory": "300kB"}):
        miner = Miner("default", "documents", settings(**keys))
        for rows in np.array_split(np.arange(4000), 9):
            miner.update(batch.take(rows))
        tables = [list(miner.tables()[name]().rows) for name in ("similar", "clusters")]
        found.append((miner.report().similar, tables))
    assert found[0] == found[1]
    assert len(found[0][1][0]) > 100
