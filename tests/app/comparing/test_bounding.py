import signal

import pytest

import dueshop
from dueshop import InputError, Instance, Job, Operation
from dueshop.plots import canvas, plot_bounds
from support.comparing import two_jobs
from support.tiny import enumerate_optimum, tiny_instance

LOWER = ["job chains", "big-M LP", "time-indexed LP", "bnb", "cpsat", "milp"]
UPPER = ["dispatch", "aco", "sa"]


def test_hand_calculated_bounds():
    table = dueshop.bounds(two_jobs(), time_limit=0.3, workers=1)
    rows = {row["bound"]: row for row in table}
    assert [(row["bound"], row["side"]) for row in table] == [
        *((name, "lower") for name in LOWER),
        *((name, "upper") for name in UPPER),
    ]
    assert (rows["job chains"]["value"], rows["job chains"]["gap"]) == (5.5, 2 / 7.5)
    assert rows["time-indexed LP"]["value"] > 5.5
    assert (table.best.objective, table.best.status) == (7.5, "optimal")
    ax = plot_bounds(table, ax=canvas.figure(6, 4).add_subplot())
    ends = {line.get_label(): line.get_ydata()[-1] for line in ax.lines}
    assert ends == {name: row["value"] for name, row in rows.items()}


def test_a_miss_that_every_bound_has_does_not_drown_the_gap():
    lost = Job("lost", [Operation("other", 1)], hard_due=0, weight=0)
    table = dueshop.bounds(Instance([*two_jobs().jobs, lost]), time_limit=0.1, workers=1)
    assert (table[0]["value"], table[0]["gap"]) == (10**10 + 5.5, 2 / 7.5)


@pytest.mark.parametrize(
    "flavour", ["fractional", "makespan", "blocking", "missed", "mixed", "dated within dates"]
)
def test_every_bound_is_on_its_side_of_the_optimum(flavour):
    instance = tiny_instance(3, flavour)
    optimum = enumerate_optimum(instance).objective
    values = {row["bound"]: row["value"] for row in dueshop.bounds(instance, time_limit=0.1)}
    assert max(values[name] for name in LOWER) <= optimum <= min(values[name] for name in UPPER)


def test_a_method_that_cannot_hold_the_instance_leaves_a_note():
    crowd = Instance([Job(f"j{n}", [Operation("m", 1 + n % 7)], due=0) for n in range(3000)])
    rows = {row["bound"]: row for row in dueshop.bounds(crowd, time_limit=0.1, workers=1)}
    assert (rows["milp"]["value"], "MILP" in rows["milp"]["note"].upper()) == (None, True)
    assert rows["sa"]["value"] > rows["job chains"]["value"]


def test_ctrl_c_keeps_the_bounds_so_far():
    def interrupt(name):
        if name == "big-M LP":
            signal.raise_signal(signal.SIGINT)

    theirs = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        table = dueshop.bounds(two_jobs(), progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, theirs)
    assert table.interrupted
    assert [row["bound"] for row in table] == ["job chains", "dispatch"]


def test_bad_limits_are_an_error_and_not_a_note():
    with pytest.raises(InputError, match="time limit"):
        dueshop.bounds(two_jobs(), time_limit=-1)
