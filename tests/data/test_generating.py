from collections import Counter

import pytest

from dueshop import InputError, generate


def test_the_seed_decides_the_instance():
    assert generate(9, seed=4) == generate(9, seed=4)
    assert generate(9, seed=4).jobs != generate(9, seed=5).jobs


@pytest.mark.parametrize("blocking", [False, True])
def test_it_is_a_facility_with_merges_splits_and_recurring_maintenance(blocking):
    instance = generate(80, seed=1, blocking=blocking)
    assert (len(instance.jobs), instance.blocking) == (80, blocking)
    for job in instance.jobs:
        first, leaving, *_, returning, last = (step.machine for step in job.operations)
        assert {first, last} <= {"west port", "east port"}
        assert leaving == returning == "transporter"
        assert job.release + sum(step.duration for step in job.operations) <= job.due
    assert any(len(job.after) == 2 for job in instance.jobs)
    assert 2 in Counter(name for job in instance.jobs for name in job.after).values()
    services = Counter(task.machine for task in instance.maintenance)
    assert min(services[machine] for machine in instance.machines) > 1


def test_the_smallest_facility():
    assert len(generate(1, workstations=1).machines) == 4


@pytest.mark.parametrize(
    "arguments", [{"jobs": 0}, {"jobs": 10**6}, {"jobs": 2.5}, {"jobs": 5, "load": float("nan")}]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError, match=f"{list(arguments)[-1]} must be"):
        generate(**arguments)
