import numpy as np
import pytest

from algorithms.partitioning.auto import annealing
from algorithms.partitioning.auto.annealing import anneal, usual_schedule
from algorithms.partitioning.auto.population import combine
from algorithms.partitioning.problem import Problem
from tests.support import graphs


@pytest.mark.parametrize("ratio_scale", [0.0, 2.5])
def test_a_move_is_priced_as_a_recount_would_price_it(ratio_scale):
    rng = np.random.default_rng(1)
    problem = Problem(graphs.weighted(graphs.random_graph(30, 0.2)), 3, limit=11.0)
    homes = np.arange(30, dtype=np.int32) % 3
    energy = annealing._Energy(ratio_scale, floor=9.0, limit=11.0, stiffness=0.3, toll=0.7)
    layout = annealing._lay_out(problem, homes, homes)

    def recount():
        scores = problem.scores(layout.parts)
        cost = ratio_scale * scores.ratio_cut if ratio_scale else scores.cut
        strain = np.square(scores.sizes - scores.sizes.clip(9, 11)).sum()
        return cost + 0.3 * strain + 0.7 * np.count_nonzero(layout.parts != homes)

    adjacency = problem.graph.adjacency().toarray()
    for vertex in rng.integers(30, size=100):
        target = (int(layout.parts[vertex]) + int(rng.integers(1, 3))) % 3
        link, before = adjacency[vertex, layout.parts == target].sum(), recount()
        price = annealing._change(problem.network, layout, energy, vertex, target, link)
        annealing._move(problem.network, layout, vertex, target, link)
        assert price == pytest.approx(recount() - before)


def test_annealing_untangles_a_random_start_at_perfect_balance():
    rng = np.random.default_rng(1)
    problem = Problem(graphs.planted(4, 25, 0.5, 0.02), 4, limit=25.0)
    planted = np.arange(100, dtype=np.int32) // 25
    start = rng.permutation(planted)
    found = anneal(problem, start, usual_schedule(problem, start, rng), rng)
    assert problem.rank(found) == problem.rank(planted)


def test_combining_takes_the_better_half_of_each_parent():
    rng = np.random.default_rng(1)
    problem = Problem(graphs.side_by_side(graphs.barbell(6), graphs.barbell(6)), 2, limit=12.0)
    good, bad = [0] * 6 + [1] * 6, [0] * 5 + [1, 0] + [1] * 5
    parents = [np.array(good + bad, np.int32), np.array(bad + good, np.int32)]
    child = combine(problem, parents, usual_schedule(problem, parents[0], rng), rng, np.inf)
    assert problem.rank(child) <= (0, 2) < problem.rank(parents[0])
