import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

import dueshop
from dueshop import Calendar, InputError, Instance, Job, Operation, Shift
from support.drawn import AWKWARD_NAMES, awkward_shop, flow_line, paint_shop, result_of, small_shop

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1300,3000",
    "--virtual-time-budget=30000",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
WATCH = """<script>const faults = [];
addEventListener("error", (event) => faults.push(event.message));
addEventListener("unhandledrejection", (event) => faults.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => faults.push(event.blockedURI));</script>"""
ANSWER = """<script>%s
pause().then(async () => { %s }).catch((error) => faults.push(error.stack)).then((seen) => {
  document.body.textContent = JSON.stringify({ seen, faults });
});</script>"""


@pytest.fixture
def browse(tmp_path):
    """Opens the report of a result, and returns what a script sees there."""
    if CHROMIUM is None:
        pytest.skip("no chromium on PATH")

    def run(result, script):
        path = tmp_path / "plan.html"
        dueshop.report(result, path)
        page = path.read_text("utf-8").replace("<body>", "<body>" + WATCH, 1)
        user = Path(__file__).with_name("user.js").read_text("utf-8")
        path.write_text(page + ANSWER % (user, script), "utf-8")
        profile = f"--user-data-dir={tmp_path / 'profile'}"
        command = [CHROMIUM, *FLAGS, profile, "--dump-dom", path.as_uri()]
        dom = subprocess.run(command, capture_output=True, timeout=300, check=True).stdout.decode()
        answer = json.loads(html.unescape(re.search(r"<body>(\{.*\})</body>", dom)[1]))
        assert answer["faults"] == []
        return answer["seen"]

    return run


def test_missed_dates_come_first_and_nothing_is_fetched(tmp_path):
    dueshop.report(small_shop(), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    markup = re.sub(r"(<script[^>]*>).*?</script>", r"\1", page, flags=re.DOTALL)
    assert markup.index("Job pack misses") < markup.index("1 missed hard date + 204")
    assert re.findall(r'(?:src|href)="([^"]*)"', markup) == ["data:,"]
    assert "default-src 'none'" in markup


def test_bad_arguments_are_input_errors(tmp_path):
    with pytest.raises(InputError, match="expected a Result, not Instance"):
        dueshop.report(small_shop().instance, tmp_path / "plan.html")
    with pytest.raises(InputError, match="no folder"):
        dueshop.report(small_shop(), tmp_path / "absent" / "plan.html")


def test_a_plan_with_dates_can_be_read_and_zoomed(browse):
    calendar = Calendar(datetime(2027, 3, 5, 8), shifts=[Shift("Mon-Fri", "08:00", "16:00")])
    seen = browse(
        small_shop(calendar),
        """
        const seen = {
          ticks: texts("#by-machine .xtick"), legend: texts("#by-machine .legend li"),
          penalties: texts("#penalties .bartext"), busy: texts("#utilisation .textpoint"),
          lines: texts("#bounds .legendtext"), whole: range("#by-machine"),
          cut: await hover("#by-machine", "cut"), oil: await hover("#by-machine", "oil"),
        };
        await dragAcross("#by-machine");
        seen.zoomed = range("#by-machine");
        await press("#by-machine [data-act=fit]");
        return { ...seen, restored: range("#by-machine") };
        """,
    )
    assert {"08:00Fri 5 Mar", "12:00", "08:00Mon 8 Mar"} <= set(seen["ticks"])
    assert {"Blocked", "Window for its start", "Misses its hard date"} <= set(seen["legend"])
    assert seen["penalties"] == ["1 missed hard date + 201", "2", "1"]
    assert (seen["busy"], seen["lines"]) == ([" 100%", " 50%"], ["Best plan", "Lower bound"])
    assert seen["cut"]["title"] == "cut, step 1 of 2"
    assert seen["cut"]["Blocks it"] == "for 2 hours, until Fri 2027-03-05 12:00"
    assert seen["oil"]["Window closes"] == "Fri 2027-03-05 14:00"
    assert 3 < seen["zoomed"][0] < 5 < seen["zoomed"][1] < 7
    assert seen["restored"] == seen["whole"]


def test_setups_closed_time_pauses_waits_and_crews_are_drawn(browse):
    seen = browse(
        paint_shop(),
        """
        const chart = "#by-machine";
        return {
          rows: texts(`${chart} .ytick`), legend: texts(`${chart} .legend li`),
          drawn: ["setups", "pauses", "waits", "crews"].map((name) => periods(chart, name)),
          closed: all(`${chart} .plot`)[0].layout.shapes.find(({ name }) => name === "closed").path,
          turning: await hoverAt(chart, 1, 0), painting: await hoverAt(chart, 11, 2),
          crew: await hoverAt(chart, 14, 3), busy: texts("#utilisation .textpoint"),
        };
        """,
    )
    assert seen["rows"] == ["old", "new", "booth", "painters (1)"]
    assert {"Set-up", "Closed", "Paused", "Wait after a step", "People held"} <= {*seen["legend"]}
    assert seen["drawn"] == [
        [[1, 2], [7, 8], [10, 12]],
        [[2, 4]],
        [[5, 7], [16, 20]],
        [[2, 5], [9, 16]],
    ]
    assert seen["closed"] == "M2,-0.5H4V0.5H2ZM8,1.5H10V2.5H8Z"
    assert [seen["turning"][key] for key in ("Takes", "Pauses", "Or on")] == ["4", "for 2", "new"]
    assert seen["painting"]["Set-up"] == "3, from 7"
    assert seen["painting"]["Then waits"] == "for 4, until 20"
    assert seen["crew"] == {"title": "painters", "Held": "1 of 1", "From": "9", "To": "16"}
    assert seen["busy"] == [" 61%", " 25%", " 22%", " 50%"]


def test_crews_and_families_are_shown_as_typed(browse):
    crew, family = "</script><b>%{x}", "<img src=x>&amp;"
    shop = Instance([Job("j", [Operation("m", 4, family=family, crew=crew)])], crews={crew: 2})
    seen = browse(
        result_of(shop, {"j": [0]}),
        """
        const tip = await hover("#by-machine", "j");
        const rows = ["#by-machine", "#utilisation"].map((chart) => texts(`${chart} .ytick`)[1]);
        return [...rows, tip.Crew, tip.Family];
        """,
    )
    assert seen == [f"{crew} (2)", f"{crew} (2)", crew, family]


def test_names_are_shown_as_typed_everywhere(browse):
    seen = browse(
        awkward_shop(),
        """
        const places = ["#by-machine .ytick", "#by-machine .textpoint", "#by-job .ytick",
          "#by-job .textpoint", "#utilisation .ytick", "#penalties .ytick", "#outcomes button"];
        const names = Object.fromEntries(places.map((place) => [place, texts(place)]));
        const tips = [];
        for (const name of names["#by-job .ytick"]) tips.push(await hover("#by-machine", name));
        names.tips = tips.map((tip) => tip.title);
        names.tipMachines = tips.map((tip) => tip.Machine);
        names.misses = texts(".missed li").map((line) => line.split(" ")[1]);
        return { names, titles: [document.title, ...texts("h1")] };
        """,
    )
    assert seen["names"] == dict.fromkeys(seen["names"], AWKWARD_NAMES)
    assert seen["titles"] == ["</title>$title <b>"] * 2


def test_a_thousand_jobs_come_a_page_at_a_time(browse):
    seen = browse(
        flow_line(1000),
        """
        const seen = { first: texts("#by-job .ytick"), opening: range("#by-machine") };
        await press("#by-job [data-act=next]");
        seen.second = texts("#by-job .ytick");
        await press("#by-machine [data-act=fit]");
        seen.bars = all("#by-machine .barlayer .point").length;
        await type("#find", "job 777");
        return { ...seen, found: texts("#by-job .ytick"), at: range("#by-machine") };
        """,
    )
    assert seen["first"] + seen["second"] == [f"job {n}" for n in range(60)]
    assert seen["opening"][1] < 1000
    assert 300 < seen["bars"] < 1500
    assert "job 777" in seen["found"]
    assert 3800 < seen["at"][0] <= 5 * 777 < seen["at"][1] < 4000


def test_an_empty_plan_has_a_page(browse):
    seen = browse(result_of(Instance([]), {}), 'return texts(".verdict")')
    assert seen == ["No hard due date and no maintenance window is missed."]


def test_a_replan_shows_now_downtime_pins_and_what_moved(browse):
    """The saw is down from 2 to 5, so `<b>` waits for it, and `c` keeps its pin."""
    steps = {"a": "saw", "<b>": "saw", "c": "mill"}
    jobs = [
        Job(name, [Operation(machine, 2, number=10)], details={"customer": "<i>Acme"})
        for name, machine in steps.items()
    ]
    old = result_of(Instance(jobs, objective="makespan"), {"a": [0], "<b>": [2], "c": [3]})
    rows = [replace(row, pinned=row.job == "c") for row in old.schedule]
    seen = browse(
        dueshop.replan(old.instance, rows, now=2, down_until={"saw": 5}, method="cpsat"),
        """
        const { data, layout } = document.querySelector("#by-machine .plot");
        const shape = (name) => layout.shapes.find((found) => found.name === name);
        const flags = ["pinned", "moved"].map((key) => data.find(({ name }) => name === key).x);
        return { now: shape("now").x0, down: shape("down").path, flags, givens: texts("#givens li"),
          moved: texts("#moved .steps td"), tip: await hover("#by-machine", "<b>") };
        """,
    )
    assert (seen["now"], seen["down"], seen["flags"]) == (2, "M2,-0.5H5V0.5H2Z", [[3], [5]])
    assert seen["givens"][1:] == [
        "saw is down: nothing starts there until 5.",
        "Pinned: c step 10.",
    ]
    assert seen["moved"] == ["<b>", "3 later", "10", "saw, 2", "saw, 5"]
    shown = {"title": "<b>, step 10 (1 of 1)", "Was at": "saw, 2", "customer": "<i>Acme"}
    assert seen["tip"].items() >= shown.items()
