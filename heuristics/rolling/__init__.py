"""The rolling horizon, which anneals a long shop from its beginning to its end."""
