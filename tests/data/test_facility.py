import json

import pytest

import dueshop
from dueshop import Facility, InputError, Operation


def steps(operations):
    return [(step.machine, step.duration) for step in operations]


def test_a_move_is_added_wherever_the_station_changes():
    facility = Facility("T", ["P"], travel=2, handling=1)
    route = facility.route([Operation("a", 5), Operation("a", 6), Operation("b", 7)])
    assert steps(route) == [
        *[("P", 1), ("T", 2), ("a", 5), ("a", 6), ("T", 2), ("b", 7), ("T", 2), ("P", 1)]
    ]


def test_the_ports_stay_as_they_were_checked():
    facility = Facility("T", ports := ["P"], travel=2, handling=1)
    ports.clear()
    assert steps(facility.route([])) == [("P", 1), ("P", 1)]


def test_a_pair_holds_both_ways_unless_both_are_given():
    travel = {"P": {"a": 2}, "a": {"P": 9, "Q": 3}}
    facility = Facility("T", ["P", "Q"], travel=travel, handling={"P": 1, "Q": 4})
    route = facility.route([Operation("a", 5)], entry="Q", exit=Operation("P", 8))
    assert steps(route) == [("Q", 4), ("T", 3), ("a", 5), ("T", 9), ("P", 8)]


@pytest.mark.parametrize(
    ("visit", "entry", "message"),
    [
        ("a", None, "entry must name one of the ports in, out"),
        ("a", "inn", "did you mean 'in'?"),
        ("b", "in", "no travel time is given between 'in' and 'b'"),
        ("T", "in", "'T' is the transporter"),
    ],
)
def test_a_bad_route_is_refused(visit, entry, message):
    facility = Facility("T", ["in", "out"], travel={"a": {"in": 1, "out": 1}}, handling=1)
    with pytest.raises(InputError, match=message):
        facility.route([Operation(visit, 1)], entry=entry, exit="out")


def test_a_bad_travel_time_is_reported_once_and_not_for_each_job(save, refusal):
    jobs = [{"name": name, "visits": [{"machine": "a", "duration": 1}]} for name in "xy"]
    facility = {"transporter": "T", "ports": ["P"], "handling": 1, "travel": {"P": {"a": -2}}}
    assert refusal(save("a.json", json.dumps({"facility": facility, "jobs": jobs}))) == [
        "a.json, facility, 'P' to 'a': travel -2 is negative"
    ]


def test_the_shorthand_in_tables(save, refusal):
    save("f/settings.csv", "setting,value\ntransporter,T\nports,P; Q\nhandling,1\n")
    save("f/travel.csv", "from,to,duration\nP,a,2\na,Q,3\n")
    save("f/visits.csv", "job,machine,duration,entry,exit\nx,a,5,P,Q\n")
    assert steps(dueshop.read("f").jobs[0].operations) == [
        *[("P", 1), ("T", 2), ("a", 5), ("T", 3), ("Q", 1)]
    ]
    save("f/visits.csv", "job,machine,duration,entry,exit\nx,a,5,P,Q\nx,a,-1,,\n")
    assert refusal("f")[0].endswith(
        "visits.csv, row 3, column C (duration): duration -1 is negative"
    )


def test_a_choice_of_ports_and_of_twin_cells():
    travel = {"P": {"cells": 2}, "Q": {"a": 2, "b": 2}}
    facility = Facility(
        "T", ["P", "Q"], travel=travel, handling={"P": 1, "Q": 4}, groups={"cells": ["a", "b"]}
    )
    entry, *rest = facility.route([Operation("cells", 5)], entry=["P", "Q"], exit="Q")
    assert steps(entry.options) == [("P", 1), ("Q", 4)]
    assert steps(rest) == [("T", 2), ("cells", 5), ("T", 2), ("Q", 4)]


def test_a_choice_that_would_change_a_travel_time_is_refused():
    facility = Facility("T", ["P", "Q"], travel={"a": {"P": 2, "Q": 3}}, handling=1)
    with pytest.raises(InputError, match="change a travel time, which is 2 from 'P' to 'a', but 3"):
        facility.route([Operation("a", 5)], entry=["P", "Q"], exit="P")


def test_an_empty_run_is_the_travel_from_one_move_to_the_next(save):
    travel = {"ports": {"a": 2, "b": 5}, "a": {"b": 3}}
    facility = {"transporter": "T", "ports": ["P", "Q"], "handling": 1, "travel": travel}
    jobs = [
        {
            "name": "x",
            "entry": ["P", "Q"],
            "exit": "Q",
            "visits": [{"machine": "a", "duration": 1}],
        },
        {"name": "y", "entry": "P", "exit": "ports", "visits": [{"machine": "b", "duration": 1}]},
    ]
    document = {"facility": facility | {"empty_runs": True}, "groups": {"ports": ["P", "Q"]}}
    instance = dueshop.read(save("a.json", json.dumps(document | {"jobs": jobs})))
    moves = [step.family for job in instance.jobs for step in job.operations[1::2]]
    assert [
        [instance.setup("T", before, after) for after in moves] for before in [None, *moves]
    ] == [
        [0, 0, 0, 0],
        [2, 0, 2, 3],
        [0, 2, 0, 5],
        [5, 3, 5, 0],
        [0, 2, 0, 5],
    ]


def test_choices_and_empty_runs_in_tables(folder):
    name = folder(
        settings="setting,value / transporter,T / ports,P; Q / handling,1 / travel,2 / "
        "empty runs,yes",
        visits="job,machine,duration,entry,exit / x,a,5,P|Q,P or Q",
    )
    instance = dueshop.read(name)
    entry, there, _, back, _ = instance.jobs[0].operations
    assert instance.choices(entry) == {"P": 1, "Q": 1}
    assert [instance.setup("T", there.family, move.family) for move in (there, back)] == [2, 0]
