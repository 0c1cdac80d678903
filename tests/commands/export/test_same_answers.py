"""An export answers as its feeds do with their scenarios."""

import random
import shlex
from functools import cache

import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.scenarios import changes as changes_module
from tests.commands.export.helpers import assert_same_fronts, exported, fronts
from tests.kit import random_fares
from tests.kit.data import SAMPLE
from tests.kit.feeds import DATE, hms, point
from tests.kit.fronts import seeds
from tests.kit.processes import cli
from tests.kit.random_feeds import random_case
from tests.test_cases import CASES, TABLE

PRICED = "time,transfers,walk,fare"
NEW_STOP = {"name": "Shipyard", "at": "39.9950,-35.0120"}
LINE = {"action": "add", "name": "T1", "mode": "tram", "speed-kmh": 40, "minutes": 6}
LINE |= {"stops": ["Market", NEW_STOP, "Tech Park"], "period": "06:00-22:00"}
STRETCH = {"from": "Central", "to": "Foundry", "both-ways": True}
CHANGES = {
    "remove": [{"action": "remove", "routes": ["M2"]}],
    "remove-period": [{"action": "remove", "routes": ["M1"], "period": "07:40-08:30"}],
    "headway": [
        {"action": "headway", "routes": ["M1", "10"], "minutes": 7, "period": "07:00-09:00"}
    ],
    "speed": [{"action": "speed", "routes": ["M1"], "factor": 1.3}],
    "speed-period": [{"action": "speed", "factor": 0.5, "period": "07:45-08:15", **STRETCH}],
    "dwell": [{"action": "dwell", "routes": ["M1"], "seconds": 90}],
    "skip": [{"action": "skip", "stops": ["Old Town", "Hillside"], "seconds-saved": 30}],
    "reroute": [
        {"action": "reroute", "routes": ["M1"], "stops": [NEW_STOP], "speed-kmh": 50, **STRETCH}
    ],
    "add": [LINE],
    "add-priced": [{"action": "remove", "routes": ["X"]}, LINE | {"fare-like": "X"}],
    "close": [{"action": "close", **STRETCH}],
    "close-period": [{"action": "close", "period": "07:45-08:15", **STRETCH}],
}


@pytest.fixture(scope="module")
def town():
    return gtfs_mosp.load_feeds(SAMPLE)


@cache
def unchanged(town, **asked):
    return fronts(town, ["Market", "Northgate"], **asked)


def test_every_action_is_tried():
    assert sorted(changes_module.ACTIONS) == ACTIONS


@pytest.mark.parametrize("changes", CHANGES.values(), ids=CHANGES)
def test_the_sample_with_each_action(town, changes, tmp_path):
    new = gtfs_mosp.load_feeds(exported(town, tmp_path, *changes)[1])
    for model in ["headway", "timetable"]:
        asked = {"model": model, "date": DATE, "window": "07:40-08:10", "criteria": PRICED}
        found = assert_same_fronts(town, changes, new, ["Market", "Northgate"], **asked)
        assert len(found) and not found.equals(unchanged(town, **asked))


def random_change(rng, tables, action, asked):
    trip = rng.choice(tables["trips"])
    calls = sorted(
        (call for call in tables["stop_times"] if call["trip_id"] == trip["trip_id"]),
        key=lambda call: call["stop_sequence"],
    )
    route, stops = {"routes": [trip["route_id"]]}, [call["stop_id"] for call in calls]
    stretch, new = {"from": stops[0], "to": stops[1]}, point(rng.uniform(0, 1500), 700)
    start = asked % 86_400
    period = {"period": f"{hms(start)}-{hms(start + 900)}"}
    line = {"name": "T", "mode": "tram", "stops": [stops[0], new, stops[1]], "speed-kmh": 60}
    line |= {"minutes": 4, **period, **rng.choice([{}, {"fare-like": trip["route_id"]}])}
    ways = [stretch, {"to": stops[0]}, {"from": stops[-1]}]
    choices = {
        "remove": [route, {"trips": [trip["trip_id"]]}],
        "headway": [route | period | {"minutes": 4}],
        "speed": [route | {"factor": 0.6}, stretch | period | {"factor": 0.6}],
        "dwell": [route | {"seconds": 45}],
        "skip": [{"stops": [rng.choice(stops)]}],
        "reroute": [route | way | {"stops": [new], "speed-kmh": 20} for way in ways],
        "add": [line],
        "close": [stretch, stretch | period],
    }
    return {"action": action, **rng.choice(choices[action])}


ACTIONS = sorted({change["action"] for changes in CHANGES.values() for change in changes})
FARES = [random_fares.add_v1, random_fares.add_v2, random_fares.add_v1_table]
FARES += [random_fares.add_v2_onward, random_fares.add_v2_table]


@pytest.mark.parametrize("seed", seeds(len(ACTIONS)))
def test_random_feeds_with_each_action(seed, tmp_path, caplog):
    rng = random.Random(seed)
    tables, options, asked, _, _ = random_case(seed, timetabled=rng.random() < 0.7)
    options |= FARES[seed % len(FARES)](tables, rng, asked)[0]
    options |= {"window": f"{hms(asked)}-{hms(asked + 1200)}", "max_time": 40}
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path / "feed"))
    seating = rng.choice([{}, {"stay_seated": "blocks"}])
    for _ in range(20):  # Some changes do not suit the feed.
        changes = [random_change(rng, tables, ACTIONS[seed % len(ACTIONS)], asked)]
        changes += [random_change(rng, tables, rng.choice(ACTIONS), asked)] * rng.randint(0, 1)
        try:
            new = exported(feeds, tmp_path, *changes, **seating)[1]
            break
        except gtfs_mosp.InputError as error:
            assert "change" in str(error) or "no run" in str(error)
    # The one case in which a fare may differ is announced.
    options["criteria"] = "time,transfers,walk" if "joins two networks" in caplog.text else PRICED
    stops = sorted({call["stop_id"] for call in tables["stop_times"]})
    if seating:
        plain = gtfs_mosp.write_gtfs(feeds, tmp_path / "plain.zip", scenario={"changes": changes})
    assert_same_fronts(feeds, changes, plain if seating else new, stops, **options)
    assert_same_fronts(feeds, changes, new, stops, model="timetable", **seating, **options)


LASTING = {"no-positions": ["no_positions"]}


@pytest.mark.parametrize("case", CASES, ids=[case["feed"] for case in CASES])
def test_the_cases(case, tmp_path):
    feed = TABLE.parent / case["feed"]
    new, found = exported(feed, tmp_path, lasting=LASTING.get(case["feed"], ()))[1], []
    for source in [feed, new]:
        asked = *shlex.split(case["options"]), "--no-geometry", "--detail", "paths"
        assert cli("paths", source, *asked, "-o", tmp_path / "out").exit_code == 0
        found.append(gtfs_mosp.read_result(tmp_path / "out").paths)
    pd.testing.assert_frame_equal(*found)
