import random
from itertools import pairwise, permutations

import pytest

from dueshop import Instance, Job, Operation, Setup
from dueshop.graph.builder import build_graph
from dueshop.graph.building import setup_tables
from dueshop.graph.setups import setup


def painted_shop(seed):
    """One job on one machine, so that modes are numbered as its steps."""
    rng, named = random.Random(seed), ["white", "grey", "black"]
    families = [*named, *rng.choices([*named, "plain", "other", None], k=3)]
    rows = {
        (rng.choice([None, "booth"]), rng.choice([None, *named]), rng.choice([None, *named]))
        for _ in range(9)
    }
    setups = [
        Setup(rng.randint(0, 20), machine=m, from_=a, to=b) for m, a, b in sorted(rows, key=str)
    ]
    steps = [Operation("booth", 1 + k % 2, family=family) for k, family in enumerate(families)]
    return Instance([Job("j", steps)], setups=setups), steps


@pytest.mark.parametrize("work_limit", [10**6, 0])
@pytest.mark.parametrize("seed", range(10))
def test_the_least_setup_is_no_longer_than_any_detour(seed, work_limit, monkeypatch):
    monkeypatch.setattr(setup_tables, "_MOST_DETOUR_WORK", work_limit)
    instance, steps = painted_shop(seed)
    graph = build_graph(instance)
    for length in (2, 3, 4):
        for path in permutations(range(len(steps)), length):
            legs = [
                instance.setup("booth", steps[a].family, steps[b].family) for a, b in pairwise(path)
            ]
            assert setup(graph.setups, *path[:2]) == legs[0]
            between = sum(steps[k].duration for k in path[1:-1])
            assert setup(graph.least_setups, path[0], path[-1]) <= sum(legs) + between


def test_grey_shortens_the_way_from_black_to_white():
    steps = [Operation("booth", 2, family=family) for family in ("black", "grey", "white")]
    rows = [Setup(1), Setup(9, from_="black", to="white")]
    graph = build_graph(Instance([Job("j", steps)], setups=rows))
    assert (setup(graph.setups, 0, 2), setup(graph.least_setups, 0, 2)) == (9, 1 + 2 + 1)


def test_families_that_no_row_names_take_no_room():
    jobs = [Job(str(k), [Operation("m", 1, family=str(k // 2))]) for k in range(2000)]
    graph = build_graph(Instance(jobs, setups=[Setup(3)]))
    assert len(graph.setups.table) < 20
    assert (setup(graph.setups, 0, 1), setup(graph.setups, 1, 2)) == (0, 3)
