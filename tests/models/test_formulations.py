"""The parts of the models, each against the graph's own costs and timing."""

import numpy as np
import pyomo.core as pyo
import pytest

from dueshop.graph.costs import MAX_COST
from dueshop.models.cpsat import model as cpsat_model
from dueshop.models.milp import levels
from dueshop.models.milp import model as milp_model
from dueshop.models.ramps import latest_starts, ramps_of
from support.plans import shops
from support.tiny import FLAVOURS

MIXED = ("mixed thirds", "mixed blocking", "dated within dates", "dated swaps")


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_ramps_sum_to_the_curves_at_and_beside_every_knot(flavour):
    for graph, _ in shops(flavour, 30):
        ramps = ramps_of(graph)
        assert all(ramp.rate > 0 and ramp.length > 0 for ramp in ramps)
        for time in {knot + side for knot in graph.costs.knot.flat for side in (-2, -1, 0, 1)}:
            starts = np.clip(time, graph.head, graph.horizon)
            charged = sum(ramp.rate * ramp.passed(int(starts[ramp.node])) for ramp in ramps)
            assert charged == graph.costs.total(starts)


@pytest.mark.parametrize("flavour", FLAVOURS + MIXED)
def test_windows_keep_every_schedule_under_the_ceiling(flavour):
    narrowed = 0
    for graph, schedules in shops(flavour):
        ramps = ramps_of(graph)
        for starts, _ in schedules:
            latest = latest_starts(graph, ramps, graph.costs.total(starts))
            assert (starts <= latest).all()
            narrowed += (latest < latest_starts(graph, ramps, MAX_COST)).any()
    assert narrowed or flavour == "missed"


@pytest.mark.parametrize("flavour", FLAVOURS + MIXED)
def test_a_level_is_a_small_relaxation_that_admits_its_warm_start(flavour, monkeypatch):
    full = levels.MAX_TIME
    for seed, (graph, schedules) in enumerate(shops(flavour, 4 if flavour in MIXED else 12)):
        monkeypatch.setattr(levels, "MAX_TIME", 23 if seed % 2 else full)
        plan = schedules[len(schedules) // 2]
        cost = graph.costs.total(plan.starts)
        for bound in (0, cost):
            level = levels.next_level(graph, cost, bound)
            model = milp_model.Formulation(graph, level, plan).model
            assert all(v.lb <= v.value <= v.ub for v in model.component_data_objects(pyo.Var))
            assert all(row.slack() >= 0 for row in model.component_data_objects(pyo.Constraint))
            assert all(start.ub <= levels.MAX_TIME for start in model.start.values())
            assert pyo.value(model.cost) <= levels.MAX_OBJECTIVE
            assert level.paid + level.unit * pyo.value(model.cost) <= level.target * (1 + 1e-12)


@pytest.mark.parametrize("flavour", FLAVOURS + MIXED)
def test_the_cpsat_hint_is_one_whole_solution(flavour):
    from ortools.sat.python import cp_model

    for graph, schedules in shops(flavour, 6):
        model = cpsat_model.Formulation(graph, schedules[-1]).model
        assert list(model.proto.solution_hint.vars) == list(range(len(model.proto.variables)))
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.catch_sigint_signal = False
        solver.parameters.num_workers = 1
        assert solver.solve(model) == cp_model.OPTIMAL
        assert solver.response_proto.inner_objective_lower_bound == graph.costs.total(
            schedules[-1].starts
        )


def test_a_reported_bound_is_rounded_safely():
    level = levels.Level(np.zeros(1), [levels.Ramp(0, 0, 9, 6)], unit=3, paid=100, target=130)
    reports = [-np.inf, np.nan, 3.9999, 4.0001, 4.5, 50, np.inf]
    assert [level.bound(value) for value in reports] == [0, 0, 112, 112, 115, 130, 130]
    scaled = levels.Level(np.zeros(1), [levels.Ramp(0, 0, 9, 1001)], unit=100)
    assert scaled.bound(4.0) == 375
