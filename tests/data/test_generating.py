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
    "arguments",
    [
        {"jobs": 0},
        {"jobs": 5, "twins": 0},
        {"jobs": 10**6},
        {"jobs": 2.5},
        {"jobs": 5, "load": float("nan")},
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError, match=f"{list(arguments)[-1]} must be"):
        generate(**arguments)


def test_the_features_of_a_real_shop():
    features = {"twins": 2, "either_port": True, "empty_runs": True, "families": 3}
    instance = generate(20, **features, nights=0.5, waits=0.5, operators=4, fitters=1)
    steps = [step for job in instance.jobs for step in job.operations]
    visits = [step for step in steps if step.machine in instance.groups]
    assert instance.groups["cell 6"] == ("cell 6a", "cell 6b")
    assert instance.choices(steps[0]).keys() == {"west port", "east port"}
    assert {step.crew for step in visits} == {"operators"}
    assert {task.crew for task in instance.maintenance} == {"fitters"}
    assert 0 < sum(step.wait > 0 for step in visits) < len(visits)
    assert instance.closed["cell 3"][0] == (960, 1440)
    assert list(instance.closed) == ["cell 1", "cell 2", "cell 3"]
    assert 5 <= instance.setup("cell 1a", "family 1", "family 2") <= 30
    assert instance.setup("transporter", steps[1].family, steps[1].family) == steps[1].duration


def test_a_feature_leaves_the_routes_of_the_seed_as_they_are():
    def routes(instance):
        return [[(s.machine, s.duration) for s in job.operations] for job in instance.jobs]

    assert routes(generate(9, families=2, waits=1)) == routes(generate(9))
