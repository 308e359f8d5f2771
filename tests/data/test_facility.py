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
