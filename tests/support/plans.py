"""Tiny graphs with random plans."""

import numpy as np

from dueshop.graph.builder import build_graph
from dueshop.graph.disjunctive import Plan
from dueshop.graph.timing import retimed
from support.tiny import tiny_instance


def shops(flavour, count=12):
    """Graphs, each with some of its plans, the cheapest first."""
    rng = np.random.default_rng(0)
    for seed in range(count):
        graph = build_graph(tiny_instance(seed, flavour))
        orders = [Plan(graph.job, graph.default_modes)]
        for noise in rng.integers(0, graph.duration.sum() // 2 + 2, (20, graph.size)):
            modes = rng.integers(graph.mode_first[:-1], graph.mode_first[1:])
            orders.append(Plan(graph.head + noise, modes))
        plans = filter(None, (retimed(graph, order) for order in orders))
        yield graph, sorted(plans, key=lambda plan: graph.costs.total(plan.starts))
