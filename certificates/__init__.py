"""The checker of proofs. It starts from the instance, and shares no code with any solver.

`layout` has the file's format, and `checker` is the way in. `shop`, `costs` and `axioms` derive
from the instance all that a proof may rely on. `replay`, `rules` and `prices` follow its steps.
"""
