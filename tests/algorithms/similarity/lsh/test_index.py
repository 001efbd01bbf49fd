import itertools
import random
from collections import Counter

import numpy as np
import pytest

from algorithms.samples.baskets import sample_baskets
from algorithms.similarity.lsh.index import LshIndex
from algorithms.similarity.minhash import MinHash
from algorithms.similarity.sets import Sets


class PlainIndex:
    """The twin: it compares signatures band by band, for every two items."""

    def __init__(self, index, capacity):
        self.threshold, (self.bands, self.rows) = index.threshold, index.banding
        self.minhash, self.capacity = MinHash(self.bands * self.rows), capacity
        self.items, self.keys = {}, {}

    def apply(self, name, elements, delete, anonymous):
        elements = frozenset(elements)
        if delete and anonymous:
            name = next(
                (held for held in reversed(self.items) if self.items[held] == elements), None
            )
        self.items.pop(name, None)
        if not delete:
            self.items[name] = elements
            bands = self.minhash.signature(elements).reshape(self.bands, self.rows)
            self.keys[elements] = set(enumerate(map(bytes, bands)))
        if len(self.items) > self.capacity:
            del self.items[next(iter(self.items))]

    def pairs(self):
        return {
            (a, b): score
            for (a, ours), (b, theirs) in itertools.combinations(self.items.items(), 2)
            if ours and self.keys[ours] & self.keys[theirs]
            if (score := len(ours & theirs) / len(ours | theirs)) >= self.threshold
        }


def churn(seed, count=600):
    """Adds, replacements and both kinds of delete, over so few elements that many sets repeat."""
    rng = random.Random(seed)
    names = [*map(str, range(60)), *(f"basket-{number}" for number in range(60))]
    return [
        (
            rng.choice(names),
            rng.choices(range(-2, 7), k=rng.randrange(6)),
            rng.random() < 0.25,
            rng.random() < 0.5,
        )
        for _ in range(count)
    ]


def apply(index, changes):
    ids, sets, delete, anonymous = zip(*changes, strict=True)
    return index.update(ids, sets, delete=delete, anonymous=anonymous).tolist()


def listed(index, **options):
    return [pair for piece in index.pairs(**options) for pair in piece.tolist()]


def filled(sets, **settings):
    index = LshIndex(**settings)
    index.update(np.arange(len(sets)), sets)
    return index


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("capacity", [25, 1000])
@pytest.mark.parametrize("banding", [{}, {"bands": 3, "rows": 2}])
def test_pairs_are_those_of_the_surviving_items_after_any_changes(seed, capacity, banding):
    index = LshIndex(0.5, capacity=capacity, **banding)
    twin, changes = PlainIndex(index, capacity), churn(seed)
    for start in range(0, len(changes), 40):
        apply(index, changes[start : start + 40])
        for change in changes[start : start + 40]:
            twin.apply(*change)
        expected, counts = twin.pairs(), index.counts()
        assert sorted(listed(index)) == sorted((*ids, score, 1) for ids, score in expected.items())
        assert (counts.pairs, counts.items) == (len(expected), len(twin.items))
        assert counts.distinct == len(set(twin.items.values()))
        assert counts.empty == sum(not elements for elements in twin.items.values())

        between_sets = {
            frozenset((twin.items[a], twin.items[b])): score for (a, b), score in expected.items()
        }
        top = index.top(15).tolist()
        assert [pair.jaccard for pair in top] == sorted(between_sets.values(), reverse=True)[:15]
        assert all((expected.get((a, b)) or expected[b, a]) == score for a, b, score, _ in top)


@pytest.mark.parametrize("settings", [{}, {"capacity": 30}, {"memory": 20_000}, {"lean": True}])
def test_batching_and_restoring_change_nothing(settings):
    changes = churn(7)
    whole, pieces, found = LshIndex(0.5, **settings), LshIndex(0.5, **settings), []
    expected = apply(whole, changes)
    for start in range(0, len(changes), 23):
        found += apply(pieces, changes[start : start + 23])
        pieces.top()
        pieces = LshIndex.restore(pieces.save())
    assert found == expected
    assert pieces.counts() == whole.counts()
    assert pieces.top(30).tolist() == whole.top(30).tolist()
    assert listed(pieces) == listed(whole)
    assert len(listed(whole)) == whole.counts().pairs
    assert sum(pair.pairs for pair in found) == whole.counts().found


def test_neighbours_and_clusters_agree_with_the_pairs():
    index = LshIndex(0.7)
    twin, changes = PlainIndex(index, 1000), churn(3)
    apply(index, changes)
    for change in changes:
        twin.apply(*change)
    near, cluster = {name: {} for name in twin.items}, {name: {name} for name in twin.items}
    for (a, b), score in twin.pairs().items():
        near[a][b] = near[b][a] = score
        joined = cluster[a] | cluster[b]
        cluster |= dict.fromkeys(joined, joined)
    for name, elements in twin.items.items():
        assert dict(index.neighbours_of(name, k=1000).closest) == near[name]
        best = index.neighbours_of(name, k=2)
        assert [score for _, score in best.closest] == sorted(near[name].values())[::-1][:2]
        assert best.total == len(near[name])
        itself = {name: 1.0} if elements else {}
        assert dict(index.neighbours(elements, k=1000).closest) == near[name] | itself
        assert set(index.cluster_of(name).ids) == cluster[name]
    clusters = index.clusters()
    expected = {frozenset(members) for members in cluster.values() if len(members) > 1}
    assert {frozenset(each.ids) for each in clusters} == expected
    assert [each.size for each in clusters] == sorted(map(len, expected), reverse=True)
    assert index.clusters(2, listed=1) == [each._replace(ids=each.ids[:1]) for each in clusters[:2]]


def test_a_flood_of_identical_sets_is_stored_once_and_gives_one_row_each():
    copies = 100_000
    index = LshIndex(0.5)
    index.update(["near"], [[1, 2, 3, 4]])
    flood = Sets(np.tile([3, 1, 2], copies), np.arange(copies + 1) * 3)
    found = index.update(np.arange(copies), flood)
    pairs = copies * (copies - 1) // 2 + copies
    assert (len(found), found.pairs.sum(), index.counts().pairs) == (copies, pairs, pairs)
    assert index.counts().candidates == 1
    assert index.nbytes < 80 * copies
    table = np.concatenate([piece.pairs for piece in index.pairs()])
    assert (len(table), table.sum()) == (copies, pairs)
    assert index.top().tolist() == [("0", "1", 1.0, pairs - copies), ("near", "0", 0.75, copies)]


def test_only_groups_past_the_limit_are_folded_in_the_table():
    index = filled([[1, 2]] * 3 + [[1, 2, 3]] * 2, threshold=0.5)
    assert sorted((a + b, pairs) for a, b, _, pairs in listed(index, expand=2)) == [
        ("01", 1),
        ("02", 2),
        ("03", 3),
        ("04", 3),
        ("34", 1),
    ]


def test_a_flood_of_near_copies_is_counted_in_full_and_listed_up_to_the_limit():
    sets = [[*range(30), 100 + number] for number in range(400)]
    index = LshIndex()
    found = index.update(range(400), sets, limit=50_000)
    assert index.counts().pairs == sum(map(len, index.pairs())) == 400 * 399 // 2
    assert found.tolist() == LshIndex().update(range(400), sets).tolist()[:50_000]
    assert index.neighbours_of(0).complete
    assert not index.neighbours_of(0, effort=500).complete
    assert not index.cluster_of(0, effort=500).complete


def test_a_chain_of_small_edits_is_one_cluster():
    index = filled([range(start, start + 50) for start in range(300)], threshold=0.95)
    assert index.cluster_of(0, listed=2) == index.clusters(listed=2)[0] == (300, ["0", "1"], True)
    assert index.cluster_of(0, effort=100_000).size < 30


@pytest.mark.parametrize("lean", [False, True])
def test_memory_holds_however_the_shape_of_the_stream_changes(lean):
    index, rng, made = LshIndex(memory=1_000_000, lean=lean), np.random.default_rng(1), 0
    for count, size, values in [
        (6000, 10, 10**9),
        (900, 500, 10**9),
        (40_000, 1, 1),
        (6000, 5, 99),
    ]:
        for _ in range(10):
            rows = count // 10
            sets = Sets(rng.integers(values, size=rows * size), np.arange(rows + 1) * size)
            index.update([f"item-{made + row}" for row in range(rows)], sets)
            made += rows
            assert index.nbytes <= 1_020_000
        assert index.nbytes > 700_000 or values == 99
        assert f"item-{made - len(index)}" in index
        assert f"item-{made - len(index) - 1}" not in index
    assert index.counts().evicted == made - len(index)


def test_a_set_larger_than_the_memory_leaves_the_others_in_place():
    index = filled([[1, 2], [1, 2], range(5000)], memory=20_000)
    assert (len(index), index.counts().pairs, index.counts().evicted) == (2, 1, 1)


@pytest.mark.parametrize("threshold", [0.5, 0.8])
def test_a_ten_item_basket_takes_at_most_800_bytes(threshold):
    index, rng = LshIndex(threshold), np.random.default_rng(2)
    for start in range(0, 20_000, 200):
        sets = Sets(rng.integers(10**6, size=2000), np.arange(201) * 10)
        index.update(np.arange(start, start + 200), sets)
        assert index.nbytes <= 800 * len(index) + 10_000


def test_lean_mode_estimates_similarity_in_a_fraction_of_the_memory():
    sets = [range(2000 * (n // 2) + n % 2 * 50, 2000 * (n // 2) + 1000) for n in range(200)]
    exact, lean = filled(sets), filled(sets, lean=True)
    scores = np.array([pair.jaccard for pair in listed(lean)])
    assert {pair[:2] for pair in listed(lean)} == {pair[:2] for pair in listed(exact)}
    assert scores.mean() == pytest.approx(0.95, abs=0.006)
    assert 0.01 < scores.std() < 0.03
    assert lean.nbytes < exact.nbytes / 8


def test_pairs_at_the_threshold_are_found_as_often_as_the_banding_says():
    sets = [range(10 * (n // 2), 10 * (n // 2) + 2 + 2 * (n % 2)) for n in range(8000)]
    index = filled(sets, threshold=0.5, bands=8, rows=3)
    assert index.counts().pairs / 4000 == pytest.approx(index.banding.recall(0.5), abs=0.025)


def test_a_question_may_ask_below_the_threshold():
    index = filled([range(10), range(7)])
    assert index.neighbours_of(0).closest == []
    assert index.neighbours_of(0, threshold=0.6).closest == [("1", 0.7)]


def test_deletes_and_replacements_are_counted():
    index = filled([[1], [2]])
    index.update([0], [[2]])
    index.remove([1, 1, "nobody"])
    counts = index.counts()
    assert (counts.replaced, counts.deleted, counts.missing) == (1, 1, 2)
    assert (counts.pairs, counts.found) == (0, 1)


def test_an_empty_index_answers_everything():
    index = LshIndex.restore(LshIndex().save())
    assert index.update([], []).tolist() == index.top().tolist() == listed(index) == []
    assert index.clusters() == index.neighbours([1]).closest == []
    assert LshIndex().neighbours([1]).closest == LshIndex().clusters() == []
    with pytest.raises(KeyError):
        index.neighbours_of("nobody")


def test_a_saved_state_shares_no_memory_with_the_index():
    index = filled(Sets(*sample_baskets(300, seed=1)), threshold=0.5)
    state, pairs = index.save(), Counter(listed(index))
    for changed in (index, LshIndex.restore(state)):
        changed.remove(range(200))
        changed.update(range(1000, 2000), Sets(*sample_baskets(1000, seed=2)))
    assert Counter(listed(LshIndex.restore(state))) == pairs


def test_changing_the_index_while_listing_its_pairs_is_refused():
    index = filled([[1], [1]])
    pieces = index.pairs()
    next(pieces)
    index.remove([0])
    with pytest.raises(RuntimeError, match="changed"):
        next(pieces)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LshIndex(0), "threshold"),
        (lambda: LshIndex(float("nan")), "threshold"),
        (lambda: LshIndex(capacity=0), "capacity"),
        (lambda: LshIndex(memory=0), "memory"),
        (lambda: LshIndex().update([1, 2], [[1]]), "a set for each of 2 ids"),
        (lambda: LshIndex().update([1], [[1]], delete=[True, False]), "a mark for each"),
        (lambda: LshIndex().update([1], ["some text"]), "shingle it first"),
        (lambda: LshIndex().top(-1), "negative"),
        (lambda: Sets(np.arange(2), np.array([0, 3])), "offsets"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
