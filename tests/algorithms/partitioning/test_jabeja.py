import math

import numpy as np
import pytest

from algorithms import JaBeJa, partition
from algorithms.core.generator import new_generator, random_below, random_unit
from algorithms.partitioning import jabeja
from algorithms.partitioning.problem import Problem
from tests.support import graphs


def plain_rounds(adjacency, colours, settings, generator):
    """The paper's loop, with every benefit counted afresh. Yields each round's swaps."""
    previous_cost = math.inf

    def benefit(colours, *pair):
        return sum(adjacency[v, colours == colours[v]].sum() ** settings.alpha for v in pair)

    def best_of(p, candidates, temperature):
        nonlocal previous_cost
        accepted = []
        for q in (q for q in candidates if colours[q] != colours[p]):
            swapped = colours.copy()
            swapped[[p, q]] = colours[[q, p]]
            old_cost, cost = -benefit(colours, p, q), -benefit(swapped, p, q)
            rise, previous_cost = cost - previous_cost, cost
            cost -= settings.momentum * max(0, rise)
            if settings.annealing == "paper":
                accept = -cost * temperature > -old_cost
            else:
                chance = math.exp(min((old_cost - cost) / temperature, 1))
                accept = 1 - random_unit(generator) < chance
            accepted += [(cost, q)] * int(accept)
        return min(accepted, key=lambda pair: pair[0])[1] if accepted else None

    for temperature in jabeja.temperatures(settings):
        swaps = 0
        for p in range(len(colours)):
            q = None
            if settings.partners != "random":
                q = best_of(p, np.flatnonzero(adjacency[p]), temperature)
            if q is None and settings.partners != "local":
                sample = (random_below(generator, len(colours)) for _ in range(6))
                q = best_of(p, sample, temperature)
            if q is not None:
                colours[[p, q]], swaps = colours[[q, p]], swaps + 1
        yield swaps


@pytest.mark.parametrize("partners", ["local", "random", "hybrid"])
@pytest.mark.parametrize("annealing", ["paper", "linear", "geometric"])
@pytest.mark.parametrize(("alpha", "momentum"), [(2, 0), (1, 0.25), (3, 0)])
def test_each_round_matches_a_plain_version(partners, annealing, alpha, momentum):
    settings = JaBeJa(6, partners, alpha, annealing, delta=0.3, momentum=momentum)
    problem = Problem(graphs.weighted(graphs.random_graph(20, 0.3)), 3)
    _, rounds = jabeja.jabeja(problem, settings, np.random.default_rng(1))

    rng = np.random.default_rng(1)
    first = jabeja._random_colouring(problem, rng).colours
    colours, generator = first.copy(), new_generator(int(rng.integers(2**63)))
    assert [(r.cut, r.swaps, r.migrations) for r in rounds[1:]] == [
        (problem.scores(colours).cut, swaps, np.count_nonzero(colours != first))
        for swaps in plain_rounds(problem.graph.adjacency().toarray(), colours, settings, generator)
    ]


def test_sizes_stay_equal_and_the_best_round_is_kept():
    settings = JaBeJa(rounds=90, annealing="geometric", temperature=20, delta=0.05, restarts=2)
    found = partition(graphs.grid(10, 10), 3, method="jabeja", jabeja=settings, seed=1)
    assert sorted(found.sizes) == [33, 33, 34]
    assert found.cut == min(row.cut for row in found.rounds) < found.rounds[0].cut
    assert [row.round for row in found.rounds if row.temperature == 20] == [0, 1, 31, 61]


def test_a_time_limit_ends_the_rounds():
    assert len(partition(graphs.cycle(9), method="jabeja", time_limit=1e-9).rounds) == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"temperature": 0.5}, "temperature must be at least 1"),
        ({"annealing": "geometric", "delta": 1}, "delta must be below 1"),
        ({"rounds": 5, "restarts": 5}, "restarts must be"),
        ({"partners": "all"}, "partners must be one of local, random, hybrid"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        JaBeJa(**settings)
