import pandas as pd
import pytest

import dueshop
from dueshop import Instance, Job, Operation, Row
from support.awkward import one_at_a_time


def test_one_frame_with_gaps_and_lists():
    frame = pd.DataFrame(
        {
            "Job": [1, 1, 2],
            "Machine": pd.Categorical(["m", "n", "m"]),
            "Duration": pd.Series([0.1, 2, 3], dtype="float32"),
            "Due": [5, None, None],
            "After": [None, [], [1]],
        }
    )
    assert dueshop.read(frame) == Instance(
        [
            Job("1", [Operation("m", 0.1), Operation("n", 2)], due=5),
            Job("2", [Operation("m", 3)], after=["1"]),
        ]
    )


@pytest.mark.parametrize(("due", "hours"), [("2027-03-02", 48), ("2027-03-02 06:00", 30)])
def test_several_frames_with_timestamps_and_an_index(due, hours):
    jobs = pd.DataFrame({"job": ["a", "b"], "due": pd.to_datetime([due, None])}).set_index("job")
    steps = pd.DataFrame({"job": ["a", "b"], "machine": "m", "duration": pd.Timedelta("90min")})
    instance = dueshop.read({"jobs": jobs, "operations": steps}, start="2027-03-01")
    assert instance.jobs == (
        Job("a", (Operation("m", 1.5),), due=hours),
        Job("b", (Operation("m", 1.5),)),
    )


def test_a_fault_names_the_position_and_the_column(refusal):
    frame = pd.DataFrame({"job": ["a", "b"], "machine": "m", "duration": [float("inf"), -1]})
    first, second = refusal(frame)
    assert first.startswith("DataFrame, row 0, column 'duration': ")
    assert second == "DataFrame, row 1, column 'duration': duration -1.0 is negative"


def test_the_frame_of_a_result_reads_back():
    result = one_at_a_time(dueshop.read("facility-week"))
    rows = dueshop.read_schedule(result.to_dataframe(), result.instance)
    assert rows == tuple(Row(row.job, row.step, row.start, row.machine) for row in result.schedule)
