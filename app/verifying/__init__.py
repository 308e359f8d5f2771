"""`verify`: independent solvers confirm or refute a result."""
