import os
import threading
from functools import partial

import pytest

from dueshop.graph.builder import build_graph, sample_graph
from dueshop.graph.incumbent import Incumbent
from dueshop.graph.limits import Limits
from dueshop.models.milp import highs, levels
from dueshop.models.milp import solver as milp
from dueshop.models.milp.child_process import run_in_child
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance, Job, Operation
from support.tiny import FLAVOURS, enumerate_optimum, tiny_instance


def solved(graph, *solver, limits=None):
    limits = limits or Limits(60)
    incumbent = Incumbent(graph, limits)
    milp.solve(graph, limits, incumbent, *solver)
    return incumbent


def queue(count):
    jobs = [Job(str(k), [Operation("a", k + 1)], due=0) for k in range(count)]
    return build_graph(Instance(jobs))


@pytest.mark.parametrize("flavour", ["plain", "constants", "blocking", "swaps"])
def test_cuts_repair_a_model_that_is_far_too_coarse(flavour, monkeypatch):
    monkeypatch.setattr(levels, "MAX_TIME", 4)
    monkeypatch.setattr(levels, "MAX_OBJECTIVE", 8)
    rounds = 0
    for seed in range(6):
        instance = tiny_instance(seed, flavour)
        graph = build_graph(instance)
        incumbent = solved(graph)
        assert incumbent.proven
        assert graph.costs.true_value(incumbent.cost) == enumerate_optimum(instance).objective
        rounds += incumbent.statistics["milp_solves"]
    assert rounds > 15


def test_a_solver_that_repeats_itself_proves_nothing():
    def stuck(model, watch, listener):
        listener.solution([0] * len(model.decision))
        return True

    incumbent = solved(queue(4), stuck)
    assert incumbent.bound == 0 < incumbent.cost


def test_a_large_instance_is_refused_even_with_no_time():
    with pytest.raises(InputError, match=r"499,500 pairs.*use cpsat"):
        solved(queue(1000), limits=Limits(0))


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_the_relaxation_is_a_bound(flavour):
    for seed in range(5):
        instance = tiny_instance(seed, flavour)
        graph = build_graph(instance)
        bound = graph.costs.true_value(milp.relaxation_bound(graph, Limits(60)))
        assert graph.costs.offset <= bound <= enumerate_optimum(instance).objective


def test_highs_proves_the_optimum_from_a_process_of_its_own(monkeypatch):
    monkeypatch.setattr(highs, "_MOST_ROWS_IN_PROCESS", 0)
    incumbent = solved(queue(4))
    assert incumbent.cost == incumbent.bound == 1 + 3 + 6


def test_a_process_that_dies_is_reported():
    class Fatal:
        def __reduce__(self):
            return os._exit, (1,)

    with pytest.raises(InputError, match="ended without an answer"):
        solved(queue(4), partial(run_in_child, Fatal()))


def test_another_solver_of_pyomos_proves_the_optimum(capfd):
    graph = sample_graph(blocking=True)
    incumbent = solved(graph, milp.solver_named("appsi_highs"))
    assert incumbent.bound == incumbent.cost == solved(graph).cost
    assert capfd.readouterr() == ("", "")


def test_stop_ends_another_solvers_process():
    solver, limits = milp.solver_named("appsi_highs"), Limits(float("inf"))
    threading.Timer(0.5, limits.stop.set).start()
    assert not solved(queue(40), solver, limits=limits).proven
