"""No change makes a run impossibly fast, and a scenario without changes is reported."""

import pytest

from tests.kit.feeds import search
from tests.scenarios.helpers import scenario

AT = {"A": 0, "B": 500, "C": 1000, "D": 5000}
BUS = "R: A 8:00, B 8:02, C 8:04, D 8:10"
R = {"routes": "R"}
LINE = {"action": "add", "name": "T", "mode": "bus", "stops": ["A", "D"]}
LINE |= {"minutes": 10, "period": "08:00-09:00"}


def ride(town, *changes):
    result = search(town, "A", "D", depart="08:00", max_walk=0, scenario=scenario(*changes))
    return result.paths.in_vehicle_s.min(), result.run["warnings"]


@pytest.mark.parametrize(
    "changes",
    [
        [{"action": "skip", "stops": ["B", "C"], "seconds-saved": 400}],
        [{"action": "speed", **R, "factor": 100}],
        [{"action": "speed", **R, "factor": 3}, {"action": "speed", **R, "factor": 4}],
        [{"action": "reroute", **R, "from": "A", "to": "D", "stops": [], "speed-kmh": 900}],
        [LINE | {"speed-kmh": 900}],
        [LINE | {"times": [0.001]}],
    ],
)
def test_a_bus_is_held_to_150_kmh(feed, changes):
    seconds, (warning,) = ride(feed(BUS, at=AT), *changes)
    assert seconds == 120
    assert "faster than 150 km/h" in warning


@pytest.mark.parametrize(
    "change", [{"action": "dwell", **R, "seconds": 0}, {"action": "skip", "stops": ["B", "C"]}]
)
def test_running_time_that_a_feed_counts_as_dwell_is_not_all_saved(feed, change):
    town = feed("R: A 8:00, B 8:00-8:02, C 8:02-8:10, D 8:10", at=AT)
    seconds, (warning,) = ride(town, change)
    assert seconds == 120
    assert "faster than" in warning


def test_the_limit_is_that_of_the_mode_and_allows_for_whole_minutes(feed):
    town = feed("R: A 8:00, B 8:00, C 8:02, D 8:10", at=AT)
    assert ride(town, {"action": "speed", **R, "factor": 2}) == (300, [])
    assert ride(town, LINE | {"mode": "rail", "speed-kmh": 300}) == (60, [])


@pytest.mark.parametrize("text", [None, "", "# nothing yet", 'name = "Plan"', "changes = []"])
def test_an_empty_scenario_is_reported(feed, tmp_path, text):
    (path := tmp_path / "plan.toml").write_text(text or "")
    result = search(feed(BUS), "A", depart="08:00", scenario={} if text is None else path)
    (warning,) = result.run["warnings"]
    assert "is empty, changes nothing" in warning
