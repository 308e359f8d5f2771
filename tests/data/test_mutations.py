"""A damaged file gives a result or an `InputError`, and nothing else."""

import io
import json
import os
import random
import re
import shutil
import zipfile
from pathlib import Path

import pytest

import dueshop
from dueshop.problem.checker import check_schedule
from support.awkward import one_at_a_time

pytestmark = pytest.mark.filterwarnings("ignore::dueshop.InputWarning")

ROUNDS = int(os.environ.get("DUESHOP_MUTATIONS", 100))
SAMPLE = Path(__file__).parent / "version_1" / "instance.json"
WORDS = [
    *["", " ", "0", "-1", "1.5", "1,5", "1e400", "1e-400", "9" * 30, "NaN", "inf", "true", "x"],
    *["0001-01-01", "9999-12-31 23:59", "2027-02-30", "03/04/2027", "2027-03-28 02:30", "46450"],
    *["2027-03-26T08:00+23:59", "2027-03-27", "1:30", "25:00", "-2 h", "3 weeks", "0 min", "1e9 h"],
    *['"', "=1", "_xD800_", "\0", "../..", "Mon", "days", "unit", "start", "travel", "shift", '["'],
]
VALUES = [None, True, 0, -1, 0.5, 1e12, 1e300, 10**40, float("nan"), [], {}, [[]], [None], {"a": 1}]


def mutate_json(rng, content):
    document = json.loads(content)
    slots, pending = [], [document]
    for owner in pending:
        for key in list(owner) if isinstance(owner, dict) else range(len(owner)):
            slots.append((owner, key))
            if isinstance(owner[key], dict | list):
                pending.append(owner[key])
    others = [json.loads(json.dumps(owner[key])) for owner, key in rng.sample(slots, 9)]
    for owner, key in rng.sample(slots, rng.randint(1, 3)):
        if isinstance(owner, dict) and rng.random() < 0.2:
            del owner[key]
        else:
            owner[key] = rng.choice(rng.choice([VALUES, WORDS, others]))
    return json.dumps(document).encode()


def mutate_cells(rng, content):
    cells = re.split(r"([,\n])", content.decode())
    for _ in range(rng.randint(1, 3)):
        cells[rng.randrange(0, len(cells), 2)] = rng.choice(rng.choice([WORDS, cells[::2]]))
    return "".join(cells).encode()


def mutate_bytes(rng, content):
    at, length = rng.randrange(len(content)), rng.choice([0, 1, 1, 9, len(content)])
    return content[:at] + rng.randbytes(rng.randint(0, 2)) + content[at + length :]


def mutate_sheet(rng, content):
    source, out = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    chosen = rng.choice([name for name in source.namelist() if "worksheets/sheet" in name])
    with zipfile.ZipFile(out, "w") as archive:
        for name in source.namelist():
            parts = re.split(r"((?<=<[vt]>)[^<]*)", source.read(name).decode())
            if name == chosen:
                parts[rng.randrange(1, len(parts), 2)] = rng.choice(WORDS)
            archive.writestr(name, "".join(parts))
    return out.getvalue()


CASES = [
    ("a.json", mutate_json, 2 * ROUNDS),
    ("a.json", mutate_bytes, ROUNDS),
    ("a.csv", mutate_cells, ROUNDS),
    ("a.csv", mutate_bytes, ROUNDS),
    ("a.xlsx", mutate_sheet, ROUNDS // 6),
    ("a.xlsx", mutate_bytes, ROUNDS // 6),
]


def refusals(path, mutate, rounds, read):
    content, refused = path.read_bytes(), []
    for seed in range(rounds):
        path.write_bytes(mutate(random.Random(seed), content))
        try:
            read()
        except dueshop.InputError as error:
            refused.append(str(error))
    return refused


@pytest.mark.parametrize(("name", "mutate", "rounds"), CASES)
def test_mutated_instances(tmp_path, name, mutate, rounds):
    path = tmp_path / name
    if name == "a.json":
        path.write_bytes(SAMPLE.read_bytes())
    else:
        dueshop.write(dueshop.read(SAMPLE), path)
    refused = refusals(path, mutate, rounds, lambda: dueshop.read(path))
    assert refused
    assert all(message.startswith(str(path)) for message in refused)


@pytest.mark.parametrize("table", ["jobs", "operations", "maintenance", "settings", "shifts"])
def test_mutated_folders(tmp_path, table):
    dueshop.write(dueshop.read(SAMPLE), tmp_path)
    path = tmp_path / f"{table}.csv"
    refused = refusals(path, mutate_cells, ROUNDS // 5, lambda: dueshop.read(tmp_path))
    assert refused
    assert all(message.startswith(str(tmp_path)) for message in refused)


@pytest.mark.parametrize("source", [SAMPLE, "workshop"], ids=["dates", "numbers"])
@pytest.mark.parametrize(("name", "mutate", "rounds"), CASES)
def test_mutated_schedules(tmp_path, source, name, mutate, rounds):
    path, instance = tmp_path / name, dueshop.read(source)
    dueshop.write(one_at_a_time(instance), path)

    def check():
        check_schedule(instance, dueshop.read_schedule(path, instance))

    refused = refusals(path, mutate, rounds // 2, check)
    assert refused
    assert all(message.startswith(str(path)) for message in refused)


@pytest.mark.parametrize(
    ("name", "mutate"),
    [
        ("instance.json", mutate_json),
        ("instance.csv", mutate_cells),
        ("result.json", mutate_json),
        ("plan.csv", mutate_cells),
        *(
            (f"instance/{t}.csv", mutate_cells)
            for t in ("setups", "downtime", "machines", "shifts")
        ),
    ],
)
def test_mutated_files_of_version_2(tmp_path, name, mutate):
    folder = shutil.copytree(Path(__file__).parent / "version_2", tmp_path / "shop")
    source, instance = folder / name.partition("/")[0], dueshop.read(folder / "instance.json")

    def read():
        if name.startswith("instance"):
            dueshop.read(source)
        else:
            check_schedule(instance, dueshop.read_schedule(source, instance))

    refused = refusals(folder / name, mutate, ROUNDS // 4, read)
    assert refused
    assert all(message.startswith(str(source)) for message in refused)
