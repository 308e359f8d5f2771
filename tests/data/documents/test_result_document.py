import json
from fractions import Fraction

import dueshop
from support.awkward import one_at_a_time


def test_a_result_has_numbers_and_dates_side_by_side(tmp_path):
    result = one_at_a_time(dueshop.read("facility-week"))
    dueshop.write(result, tmp_path / "r.json")
    written = json.loads((tmp_path / "r.json").read_text(), parse_float=Fraction)
    assert written["schedule"][0] == {
        **{"job": "flask 41", "step": 1, "machine": "north port", "start": 0, "end": 1, "leave": 1},
        "start_date": "2027-03-01T06:00:00+00:00",
        "end_date": "2027-03-01T07:00:00+00:00",
        "leave_date": "2027-03-01T07:00:00+00:00",
    }
    assert sum(outcome["penalty"] for outcome in written["outcomes"]) == written["objective"]
    assert written["missed"][0]["kind"] == "maintenance"
    assert written["versions"]["dueshop"] == dueshop.__version__
    assert list(result.to_dataframe().columns) == list(written["schedule"][0])
