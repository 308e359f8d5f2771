"""The stages by which `builder` makes a graph: nodes, their clock, their modes, heads and costs."""
