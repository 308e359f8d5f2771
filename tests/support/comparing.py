"""Shops whose optima are known by hand, and some that end the process that receives them."""

import os
from contextlib import suppress
from pathlib import Path

from dueshop import Instance, Job, Operation


def two_jobs(name="two", duration=2):
    """Both are due at 0, so the shorter goes first: the cost is `duration + (duration + 3.5)`."""
    jobs = [Job("a", [Operation("m", 3.5)], due=0), Job("b", [Operation("m", duration)], due=0)]
    return Instance(jobs, name=name)


class Fatal(Instance):
    def __reduce__(self):
        return os._exit, (9,)


class FatalOnce(Instance):
    """Its name is a file, which the first process to receive it deletes as it dies."""

    def __reduce__(self):
        return _die_if_first, (self.name,)


def _die_if_first(token):
    with suppress(FileNotFoundError):
        Path(token).unlink()
        os._exit(9)
    return two_jobs()


def fatal():
    return Fatal(two_jobs().jobs, name="fatal")
