"""Every job on a stream of baskets or documents holds the same ones, whatever is deleted."""

import random
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pytest

from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from algorithms.itemsets.baskets import Baskets
from streams.batches import BasketBatch, DocumentBatch
from streams.demo import _surviving
from streams.miners.miner import Miner
from tests.support.miners import reopened, settings

JOBS = {
    "baskets": {"jobs": "similar,itemsets", "itemsets": {"min_support": 1}},
    "documents": {"jobs": "similar"},
}
every_kind = pytest.mark.parametrize("kind", JOBS)


class Record(NamedTuple):
    id: str
    items: str
    delete: bool = False
    anonymous: bool = False


def delete_id(name, items=""):
    return Record(name, items, delete=True)


def delete_items(items, position="line-9"):
    return Record(position, items, delete=True, anonymous=True)


def survivors(records):
    """The oracle: the ids and sets that are left, oldest first, and the deletes that missed."""
    held, missing = {}, 0
    for name, words, delete, anonymous in records:
        items = frozenset(words.split())
        if delete and anonymous:
            name = next((other for other in reversed(held) if held[other] == items), None)
        missing += delete and name not in held
        held.pop(name, None)
        if not delete:
            held[name] = items
    return held, missing


def batch_of(kind, records):
    names, texts, delete, anonymous = zip(*records, strict=True)
    flags = {"delete": np.array(delete), "anonymous": np.array(anonymous)}
    if kind == "documents":
        return DocumentBatch(Ids.of(names), Texts.of(texts), **flags)
    offsets = np.cumsum([0, *(len(text.split()) for text in texts)])
    return BasketBatch(Ids.of(names), Ids.of(" ".join(texts).split()), offsets, **flags)


def new_miner(kind):
    similar = {"threshold": 1, "shingle": "word:1"}
    return Miner("shop", kind, settings(similar=similar, **JOBS[kind]))


def states_under(tree, key):
    """Whatever is saved under this key, at any depth."""
    if not isinstance(tree, dict | list):
        return []
    inner = tree.values() if isinstance(tree, dict) else tree
    own = [tree[key]] if isinstance(tree, dict) and key in tree else []
    return own + [found for branch in inner for found in states_under(branch, key)]


def assert_holds_what_the_oracle_does(miner, records):
    held, missing = survivors(records)
    miner.finish()
    report, tables, state = miner.report(), miner.tables(), miner.save()
    assert (report.similar.items, report.input.missing_deletions or 0) == (len(held), missing)
    copies = [(a, b) for a, b in combinations(held, 2) if held[a] and held[a] == held[b]]
    assert sorted(row[:2] for row in tables["similar"]().rows) == sorted(copies)
    keys = Ids.of(list(held)).keys.tolist()
    [index] = states_under(state, "index")
    assert index["items"]["keys"].tolist() == keys
    if miner.kind == "baskets":
        [sample] = states_under(state, "sample")
        assert sample["ids"].tolist() == keys
        assert list(map(set, Baskets.restore(sample["baskets"]).tolist())) == list(held.values())
        supports = {row[0]: row[2] for row in tables["itemsets"]().rows if row[1] == 1}
        assert supports == Counter(item for items in held.values() for item in items)


def churn(seed, count=300):
    """So few ids and items that most records meet another, with repeated items and empty sets."""
    rng = random.Random(seed)
    names = [*map(str, range(20)), *(f"order-{number}" for number in range(20))]
    return [
        Record(
            rng.choice(names),
            " ".join(rng.choices(["tea", "jam", "7"], k=rng.randrange(4))),
            rng.random() < 0.35,
            rng.random() < 0.6,
        )
        for _ in range(count)
    ]


ANN, BOB = Record("ann", "tea milk"), Record("bob", "milk tea")
EXAMPLES = {
    "the newest copy goes": ([ANN, BOB, delete_items("tea milk")], ["ann"]),
    "its id is then free": ([ANN, BOB, delete_items("tea milk"), delete_id("ann")], []),
    "a replacement is the newest": ([ANN, BOB, ANN, delete_items("tea milk")], ["bob"]),
    "a replaced basket has lost its old items": (
        [ANN, BOB, Record("bob", "jam"), delete_items("tea milk")],
        ["bob"],
    ),
    "a deleted copy is passed by": ([ANN, BOB, delete_id("bob"), delete_items("tea milk")], []),
    "order and repeats do not count": ([ANN, delete_items("milk tea milk")], []),
    "a subset is no match": ([ANN, delete_items("tea")], ["ann"]),
    "empty baskets match": (
        [Record("cy", ""), ANN, Record("di", ""), delete_items("")],
        ["cy", "ann"],
    ),
    "an id outranks the items": ([ANN, BOB, delete_id("ann", "tea milk")], ["bob"]),
    "a position is not an id": ([ANN, delete_items("jam", position="ann")], ["ann"]),
}


@every_kind
@pytest.mark.parametrize("example", EXAMPLES)
def test_a_delete_by_items_takes_the_newest_match_from_every_job(kind, example):
    (records, left), miner = EXAMPLES[example], new_miner(kind)
    miner.update(batch_of(kind, records))
    assert list(survivors(records)[0]) == left
    assert_holds_what_the_oracle_does(miner, records)


@every_kind
@pytest.mark.parametrize("seed", range(8))
def test_the_jobs_hold_the_same_however_changes_are_batched_and_restored(kind, seed):
    records, rng, miner, done = churn(seed), random.Random(seed), new_miner(kind), 0
    while done < len(records):
        start, done = done, done + rng.choice([1, 3, 20, 90])
        miner.update(batch_of(kind, records[start:done]))
        if rng.random() < 0.5:
            miner = reopened(miner)
        assert_holds_what_the_oracle_does(miner, records[:done])


@pytest.mark.parametrize("seed", range(8))
def test_the_demo_takes_its_exact_answers_from_the_same_baskets(seed):
    records = churn(seed)
    expected = [sorted(Ids.of(items).keys) for items in survivors(records)[0].values()]
    assert [
        items.tolist() for items in _surviving(batch_of("baskets", records), "word:1")
    ] == expected
