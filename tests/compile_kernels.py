"""Fills the tests' cache of kernels on two cores, so that not every worker of pytest has to."""

import os
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")


def compile_method(method, **shop):
    from dueshop import Instance, Job, Operation
    from dueshop.solving.options import Options
    from dueshop.solving.search import prepare

    prepare(Instance([Job("a", [Operation("m", 1)])], **shop), method, Options())


def compile_heuristics():
    compile_method("sa")
    compile_method("sa", blocking=True)


def compile_proofs():
    from dueshop.bnb import solver
    from dueshop.bnb.relaxation import lagrangian
    from dueshop.solving import proving

    solver._prepare_learning()
    lagrangian.prepare()
    proving.prepare()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(compile_heuristics), pool.submit(compile_proofs)]:
            job.result()
    compile_method("bnb", objective="makespan")
