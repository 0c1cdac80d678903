"""On random feeds, scenarios do what must follow from their meaning."""

import random

import pandas as pd
import pytest

import gtfs_mosp
from tests.kit.feeds import hms, point
from tests.kit.fronts import seeds
from tests.kit.random_feeds import random_case
from tests.scenarios.helpers import COLUMNS, everything, scenario


@pytest.fixture
def case(seed, tmp_path):
    """The tables of a random feed, its loaded form, its stops, and options for a long window."""
    tables, options, asked, _, _ = random_case(seed, timetabled=True)
    options |= {"window": f"{hms(asked)}-{hms(asked + 1800)}", "max_time": 60}
    feeds = gtfs_mosp.load_feeds(tables.write(tmp_path / "before"))
    stops = sorted({row["stop_id"] for row in tables["stop_times"]})
    return tables, feeds, stops, options


def journeys(feeds, stops, options, *changes):
    """Per pair, each journey by vehicle as (minus its departure, its arrival, transfers, walk)."""
    given = {"scenario": scenario(*changes), "model": "timetable", "no_geometry": True}
    try:
        paths = gtfs_mosp.find_paths(feeds, stops, stops, **given, **options).paths
    except gtfs_mosp.InputError as error:
        assert "no service" in str(error)
        return {}
    start = pd.to_datetime(paths.departure, utc=True).dt.as_unit("s").astype("int64")
    paths = paths.assign(start=-start, end=start + paths.time_s)
    on_foot = paths.walk_s == paths.time_s
    paths.loc[on_foot, ["start", "end"]] = 0, -1  # A walk alone can start at any time.
    return {
        pair: own[["start", "end", "transfers", "walk_m", "time_s"]].to_numpy()
        for pair, own in paths.groupby(["origin_id", "destination_id"])
    }


def assert_no_worse(new, old):
    for pair, vectors in old.items():
        for vector in vectors:
            by_vehicle = (new[pair][:, :4] <= vector[:4]).all(axis=1) & (new[pair][:, 1] >= 0)
            on_foot = (new[pair][:, 2:] <= vector[2:]).all(axis=1) & (new[pair][:, 1] < 0)
            assert (by_vehicle | on_foot).any(), (pair, vector)


@pytest.mark.parametrize("seed", seeds(3))
def test_an_empty_scenario_changes_nothing(case):
    _, feeds, stops, options = case
    for model in ["headway", "timetable"]:
        plain, empty = (
            gtfs_mosp.find_paths(feeds, stops, model=model, no_geometry=True, **options, **more)
            for more in [{}, {"scenario": {}}]
        )
        for table in plain.tables:
            pd.testing.assert_frame_equal(getattr(empty, table), getattr(plain, table))


@pytest.mark.parametrize("seed", seeds(6))
def test_added_runs_make_no_front_worse_and_removed_ones_none_better(case, seed):
    (tables, feeds, stops, options), rng = case, random.Random(seed)
    base = journeys(feeds, stops, options)
    way = [*rng.sample(stops, 2), point(rng.uniform(0, 1500), 700)]
    line = {"action": "add", "name": "T", "mode": "tram", "stops": rng.sample(way, 3)}
    line |= {"speed-kmh": 40, "minutes": rng.choice([7, 11]), "period": "00:00-24:00"}
    more = journeys(feeds, stops, options, line)
    assert_no_worse(more, base)
    assert sum(map(len, more.values())) > 0

    trips = [trip["trip_id"] for trip in rng.sample(tables["trips"], len(tables["trips"]) // 3)]
    assert_no_worse(base, journeys(feeds, stops, options, {"action": "remove", "trips": trips}))


def seconds(text):
    return sum(int(part) * unit for part, unit in zip(text.split(":"), [3600, 60, 1], strict=True))


def retime(tables, route, running, dwell):
    """Give a route's trips other times, with the same first departure."""
    for trip in tables["trips"]:
        calls = [row for row in tables["stop_times"] if row["trip_id"] == trip["trip_id"]]
        calls.sort(key=lambda row: row["stop_sequence"])
        now = left = seconds(calls[0]["departure_time"])
        for call in calls[1:] if trip["route_id"] == route else ():
            arrival, departure = seconds(call["arrival_time"]), seconds(call["departure_time"])
            now += running(arrival - left)
            call["arrival_time"] = hms(now)
            passes = call is calls[-1] or (call["pickup_type"] and call["drop_off_type"])
            now += departure - arrival if passes else dwell
            call["departure_time"], left = hms(now), departure


@pytest.mark.parametrize("seed", seeds(4))
def test_several_changes_equal_an_edited_feed_with_rules_and_blocks(case, tmp_path):
    tables, feeds, stops, options = case
    changes = [
        {"action": "speed", "routes": "R1", "factor": 0.5},
        {"action": "remove", "routes": "R2"},
        {"action": "dwell", "routes": "R1", "seconds": 45},
    ]
    retime(tables, "R1", lambda running: 2 * running, 45)
    gone = {trip["trip_id"] for trip in tables["trips"] if trip["route_id"] == "R2"}
    for name, rows in tables.items():
        tables[name] = [row for row in rows if not gone & set(row.values())]
    edited = gtfs_mosp.load_feeds(tables.write(tmp_path / "after"))
    for more in [{}, {"model": "timetable", "stay_seated": "blocks"}]:
        found = everything(feeds, stops, COLUMNS, scenario=scenario(*changes), **options, **more)
        pd.testing.assert_frame_equal(found, everything(edited, stops, COLUMNS, **options, **more))
