"""Wrote the other files in this folder, when it was run here with release 1.0 of dueshop."""

import datetime as dt
import pickle
from pathlib import Path

import dueshop
from dueshop import Calendar, Instance, Job, Maintenance, Operation, Row, Shift

CALENDAR = Calendar(
    dt.datetime(2027, 3, 1, 8),
    shifts=[Shift("Mon-Fri", "08:00", "16:00")],
    holidays=[dt.date(2027, 3, 2)],
    timezone="Europe/London",
)
SHOP = Instance(
    [
        Job("a", [Operation("saw", 4.5), Operation("mill", 6)], due=dt.date(2027, 3, 1)),
        Job("b", [Operation("saw", 2)], hard_due=1),
    ],
    [Maintenance("oil", "mill", 1, 0, 4)],
    name="dated",
    calendar=CALENDAR,
)
PLAIN = Instance([Job("a", [Operation("m", 2)], due=1)], name="plain", blocking=True)
SWEEP = {"instances": [SHOP, PLAIN], "methods": ["cpsat"], "time_limit": 20, "processes": 1}

if __name__ == "__main__":
    result = dueshop.solve(SHOP, "cpsat", workers=1)
    poor = [Row("b", 1, 0), Row("a", 1, 3), Row("a", 2, 8), Row("oil", 1, 0)]
    Path("journal.jsonl").unlink(missing_ok=True)
    answers = {
        "instance": SHOP,
        "result": result,
        "replan": dueshop.replan(SHOP, result, 1, down_until={"mill": 8}, method="cpsat"),
        "check": dueshop.check(SHOP, result),
        "verification": dueshop.verify(SHOP, poor, workers=1),
        "explanation": dueshop.explain(SHOP, result, time_limit=0),
        "bounds": dueshop.bounds(SHOP, time_limit=0),
        "comparison": dueshop.compare(**SWEEP, journal="journal.jsonl"),
    }
    Path("answers.pickle").write_bytes(pickle.dumps(answers))
