import itertools
import pickle

from streams.miners.miner import Miner
from streams.miners.query import Query
from tests.support.miners import edges, reopened, run_jobs, settings


def clique(letter):
    return list(itertools.combinations([f"{letter}{number}" for number in range(5)], 2))


def live_miner(**partition):
    return Miner("test", "edges", settings(jobs="partition", partition=partition), live=True)


def two_cliques():
    miner = live_miner(k=2, imbalance=0.5)
    miner.update(edges([*clique("a"), *clique("b"), ("a0", "b0")]))
    run_jobs(miner)
    return miner


def parts(miner, *vertices):
    answer = miner.questions()["partition"](Query(("vertex", vertex) for vertex in vertices))
    return [found.part for found in answer["vertices"]]


def test_a_stream_waits_for_enough_vertices_to_make_four_parts():
    miner = live_miner()
    miner.update(edges([(1, 2), (2, 3)]))
    run_jobs(miner)
    assert (miner.report().partition, parts(miner, "1")) == (None, [None])
    assert miner.report().jobs["partition"].error is None
    miner.update(edges([(3, 4)]))
    run_jobs(miner)
    assert miner.report().partition.sizes == [1, 1, 1, 1]


def test_the_report_has_the_edges_between_and_inside_parts():
    section = two_cliques().report().partition
    assert (section.cut, section.ratio_cut, section.cut_per_smallest) == (1, 0.4, 0.2)
    assert (section.between, section.balance) == ([[10, 1], [1, 10]], 1)


def test_a_new_vertex_is_placed_at_once_and_parts_keep_their_numbers():
    miner = two_cliques()
    a, b = parts(miner, "a1", "b1")
    miner.update(edges([("new", "b3"), (-(2**63), "a2")]))
    assert parts(miner, "new", str(-(2**63)), "stranger") == [b, a, None]
    assert miner.report().partition.placed == 2
    run_jobs(miner)
    assert parts(miner, "a1", "b1", "new") == [a, b, b]
    assert (miner.report().partition.placed, miner.report().partition.moved) == (0, 0)


def test_a_vertex_that_arrives_during_a_run_keeps_its_part():
    miner = two_cliques()
    miner.update(edges([("early", "a1")]))
    run = miner.next_run(hurry=True)
    task = pickle.loads(pickle.dumps(run.task))
    miner.update(edges([("late", "b1")]))
    miner.accept(run, pickle.loads(pickle.dumps(task())), 0.0)
    assert parts(miner, "early", "late") == parts(miner, "a1", "b1")
    assert miner.report().partition.placed == 1


def test_a_vertex_whose_edges_have_gone_loses_its_part():
    miner = two_cliques()
    miner.update(edges([("guest", "a1"), ("guest", "a1")], delete=[False, True]))
    run_jobs(miner)
    assert parts(miner, "guest") == [None]


def test_a_vertex_that_changes_sides_is_counted_as_moved():
    miner = two_cliques()
    miner.update(edges([("spy", "a1"), *(("spy", f"b{number}") for number in range(5))]))
    run_jobs(miner)
    assert (parts(miner, "spy"), miner.report().partition.moved) == (parts(miner, "b1"), 1)


def test_a_restart_keeps_the_partition_and_the_arrivals():
    miner = two_cliques()
    miner.update(edges([("new", "b3")]))
    restored = reopened(miner, live=True)
    assert restored.report().partition == miner.report().partition
    assert parts(restored, "a0", "b0", "new") == parts(miner, "a0", "b0", "new")
