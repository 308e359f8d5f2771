"""The learning search: lazy clause generation over starts and arcs. `learner` is its door."""
