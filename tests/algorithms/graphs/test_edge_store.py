import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from algorithms.graphs.edge_store import EdgeStore
from algorithms.samples.social import social_graph

vertex = st.integers(-3, 12)
events = st.lists(st.tuples(vertex, vertex, st.integers(1, 9), st.booleans()), max_size=200)


def apply(store, rows):
    src, dst, weight, delete = np.array(rows, np.int64).reshape(-1, 4).T.copy()
    return store.update(src, dst, weight.astype(float), delete.astype(bool))


def held(store):
    ends, weights = store.edges()
    return {frozenset(e): w for e, w in zip(ends.tolist(), weights, strict=True) if e[0] != e[1]}


@given(events, st.integers(0, 200))
def test_holds_what_a_dict_would_across_a_save(rows, cut):
    store = EdgeStore()
    apply(store, rows[:cut])
    store = EdgeStore.restore(store.save())
    apply(store, rows[cut:])
    edges, counts = {}, dict.fromkeys(["duplicates", "self_loops", "deletions", "missing"], 0)
    for u, v, weight, delete in rows:
        edge = frozenset((u, v))
        if u == v:
            counts["self_loops"] += 1
        elif delete:
            counts["deletions" if edges.pop(edge, None) else "missing"] += 1
        else:
            counts["duplicates"] += edge in edges
            edges.setdefault(edge, weight)
    assert held(store) == edges
    found = store.counts()
    assert found["edges"] == len(edges)
    assert found.get("missing_deletions", 0) == counts.pop("missing")
    assert {name: found.get(name, 0) for name in counts} == counts


def test_past_its_capacity_it_keeps_a_sample_that_scales_to_the_whole():
    src, dst = social_graph(100_000, seed=1)
    store = EdgeStore(capacity=10_000)
    store.update(src, dst)
    assert 8_000 <= len(store) <= 10_000
    assert store.nbytes < 50 * 10_000
    assert abs(store.counts()["edges"] - 100_000) < 4_000

    kept = held(store)
    store.update(dst, src)
    assert held(store) == kept
    store.update(src, dst, delete=np.ones(len(src), bool))
    assert len(store) == 0


def test_the_sample_does_not_depend_on_batching_or_on_a_save():
    src, dst = social_graph(5_000, seed=2)
    whole, pieces = EdgeStore(300), EdgeStore(300)
    whole.update(src, dst)
    for rows in np.array_split(np.arange(len(src)), 37):
        pieces.update(src[rows], dst[rows])
        pieces = EdgeStore.restore(pieces.save(), 300)
    assert held(pieces) == held(whole)


def test_a_declared_vertex_is_no_edge_and_no_self_loop():
    store = EdgeStore()
    apply(store, [(1, 1, 5, False)])
    store.declare(np.array([1, 2]), np.array([3.0, 4.0]))
    assert store.counts() == {"edges": 0, "duplicates": 0, "self_loops": 1}
    assert store.edges()[1].tolist() == [3, 4]
