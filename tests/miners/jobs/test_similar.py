import json

import msgspec
import numpy as np
import pytest

from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from algorithms.samples.baskets import sample_baskets
from algorithms.samples.documents import sample_documents
from algorithms.similarity.sets import Sets
from streams.batches import BasketBatch, DocumentBatch
from streams.errors import InputError
from streams.miners.miner import Miner
from streams.miners.query import NotFoundError, Query
from tests.support.miners import reopened, settings

SHOPPERS = {"ann": "tea milk jam", "bob": "tea milk", "cy": "jam milk tea", "di": "soap"}


def miner_of(kind, live=True, memory=None, **similar):
    budget = {"memory": memory} if memory else {}
    return Miner("shop", kind, settings(jobs="similar", similar=similar, **budget), live=live)


def baskets(named, **marks):
    sets = Sets.of(items.split() for items in named.values())
    flags = {name: np.full(len(named), value) for name, value in marks.items()}
    return BasketBatch(Ids.of(named), Ids(sets.elements), sets.offsets, **flags)


def documents(named, **marks):
    flags = {name: np.full(len(named), value) for name, value in marks.items()}
    return DocumentBatch(Ids.of(named), Texts.of(named.values()), **flags)


def numbered_baskets(start, items, offsets):
    numbers = start + np.arange(len(offsets) - 1)
    return BasketBatch(Ids.numbered("order-", numbers), Ids(items), offsets)


def ask(miner, question, *parameters):
    query = Query(parameter.split("=") for parameter in parameters)
    return msgspec.to_builtins(miner.questions()[question](query))


@pytest.fixture
def shop():
    miner = miner_of("baskets", threshold=0.6)
    miner.update(baskets(SHOPPERS))
    return miner


def test_results_account_for_every_pair_and_are_given_once(shop):
    results = shop.drain()
    assert [(r.type, json.loads(r.key), r.body.pairs) for r in results] == [
        ("pair", ["ann", "bob", 2 / 3], 1),
        ("pair", ["ann", "cy", 1], 2),
    ]
    assert (shop.report().similar.pairs, shop.drain()) == (3, [])


def test_a_miner_that_is_not_live_keeps_no_results():
    miner = miner_of("baskets", live=False)
    miner.update(baskets(SHOPPERS))
    assert (miner.report().similar.pairs, miner.drain()) == (1, [])


@pytest.mark.parametrize(("kind", "batch"), [("baskets", baskets), ("documents", documents)])
def test_the_report_follows_replacements_and_deletes(kind, batch):
    miner = miner_of(kind, threshold=0.6, shingle="word:1")

    def top_after(change):
        miner.update(change)
        section = miner.report().similar
        assert section.pairs == sum(pair.pairs for pair in section.top)
        return [(pair.a, pair.b, pair.pairs) for pair in section.top]

    assert top_after(batch(SHOPPERS)) == [("ann", "cy", 1), ("ann", "bob", 2)]
    assert top_after(batch({"bob": "soap"})) == [("ann", "cy", 1), ("di", "bob", 1)]
    assert top_after(batch({"di": "", "nobody": "soap"}, delete=True)) == [("ann", "cy", 1)]
    assert top_after(batch({"line-9": "milk jam tea"}, delete=True, anonymous=True)) == []
    report = miner.report()
    assert (report.input.deletions, report.input.missing_deletions) == (2, 1)
    assert (report.similar.items, report.similar.replaced, report.similar.found) == (2, 1, 4)


@pytest.mark.parametrize("similar", [{}, {"lean": True}, {"capacity": 300, "shingle": "char:9"}])
def test_documents_give_the_same_results_however_they_are_batched_and_restored(similar):
    batch = DocumentBatch(Ids.numbered("post-", np.arange(900)), sample_documents(900, seed=1))
    whole, pieces = (miner_of("documents", **similar) for _ in range(2))
    whole.update(batch)
    results = []
    for rows in np.array_split(np.arange(900), 7):
        pieces.update(batch.take(rows))
        results += pieces.drain()
        pieces = reopened(pieces, live=True)
    assert results == whole.drain()
    assert len({result.key for result in results}) == len(results) > 20
    assert pieces.report().similar == whole.report().similar
    assert whole.report().similar.scores == ("estimated" if "lean" in similar else "exact")


def test_an_endless_stream_stays_within_the_budget_and_says_that_it_forgot():
    miner = miner_of("baskets", memory="2MB")
    for start in range(0, 30_000, 1000):
        miner.update(numbered_baskets(start, *sample_baskets(1000, seed=start)))
        assert miner.report().memory.bytes <= 2_000_000
        miner.drain()
    report = miner.report()
    assert report.similar.items == 30_000 - report.similar.evicted > 2500
    assert not report.memory.parts["index"].exact
    assert report.similar.unpublished == 0


def test_results_that_nobody_drains_are_bounded_and_the_rest_are_counted():
    miner = miner_of("baskets", memory="2MB")
    for start in range(0, 10_000, 1000):
        miner.update(numbered_baskets(start, np.ones(1000, np.int64), np.arange(1001)))
    report = miner.report()
    assert report.memory.parts["pairs"].bytes <= 250_000
    published = sum(result.body.pairs for result in miner.drain())
    assert 0 < published == report.similar.pairs - report.similar.unpublished
    assert report.similar.pairs == 10_000 * 9_999 // 2


def test_neighbours_by_id_and_by_items(shop):
    assert ask(shop, "similar", "id=ann", "k=1") == {
        "neighbours": [{"id": "cy", "jaccard": 1.0}],
        "total": 2,
        "scores": "exact",
        "complete": True,
    }
    found = ask(shop, "similar", "item=milk", "item=tea", "threshold=0.9")
    assert found["neighbours"] == [{"id": "bob", "jaccard": 1.0}]


def test_neighbours_by_text():
    miner = miner_of("documents")
    miner.update(documents({"post": "To be or not to be, that is the question"}))
    found = ask(miner, "similar", "text=to be or not to BE, that is the")
    assert found["neighbours"] == [{"id": "post", "jaccard": 7 / 8}]


def test_clusters_by_id_and_by_size(shop):
    cluster = {"size": 3, "ids": ["ann", "cy"], "complete": True}
    assert ask(shop, "cluster", "id=bob", "ids=2") == cluster
    assert ask(shop, "clusters", "ids=2") == {"clusters": [cluster]}


def test_questions_change_nothing(shop):
    before = shop.report().similar
    ask(shop, "similar", "item=tea", "item=milk")
    ask(shop, "clusters")
    assert shop.report().similar == before


@pytest.mark.parametrize(
    ("parameters", "error", "message"),
    [
        ([], InputError, "either id or item"),
        (["text=tea"], InputError, "either id or item"),
        (["id=ann", "item=tea"], InputError, "either id or item"),
        (["id=ann", "threshold=0"], InputError, "threshold: expected a number above 0"),
        (["id=zed"], NotFoundError, "no item with the id 'zed'"),
    ],
)
def test_a_bad_question_is_explained(shop, parameters, error, message):
    with pytest.raises(error, match=message):
        ask(shop, "similar", *parameters)


def test_sample_documents_hold_copies_on_both_sides_of_the_default_threshold():
    texts = sample_documents(500, seed=2)
    miner = miner_of("documents", threshold=0.5)
    miner.update(DocumentBatch(Ids(np.arange(500)), texts))
    scores = [result.body.jaccard for result in miner.drain()]
    assert 30 < len(scores) < 90
    assert min(scores) < 0.8 < max(scores)
