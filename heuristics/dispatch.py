"""Dispatch rules: an instant first schedule for any shop."""

import numpy as np

from dueshop.heuristics.insertion import insert_all
from dueshop.heuristics.shop import build_shop, clear, starts_of
from dueshop.heuristics.urgency import urgency_of
from dueshop.problem.graph import Graph
from dueshop.problem.graph_builder import sample_graph
from dueshop.problem.incumbent import Incumbent
from dueshop.problem.limits import Limits


def prepare(blocking: bool) -> None:
    graph, limits = sample_graph(blocking=blocking), Limits(float("inf"))
    solve(graph, limits, Incumbent(graph, limits))


def solve(graph: Graph, limits: Limits, incumbent: Incumbent) -> None:
    if len(graph.holds):
        return
    shop = build_shop(graph)
    urgency = urgency_of(graph, shop)
    firsts = graph.job_first[:-1]
    keys = urgency.due[firsts] + urgency.work[firsts]
    keys[(np.diff(graph.job_first) == 1) & (urgency.deadline[firsts] < graph.horizon)] = -(2**60)
    for before, after in graph.job[graph.links].tolist():
        keys[after] = max(keys[after], keys[before])
    clear(shop)
    insert_all(shop, np.argsort(keys, kind="stable"), keys)
    incumbent.offer(starts_of(shop), "dispatch")
