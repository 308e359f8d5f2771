"""The one form that solvers see: nodes, arcs and costs in whole ticks, and what a solve shares."""
