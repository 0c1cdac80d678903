"""Each action gives what a feed gives in which it was written out by hand."""

import pytest

from tests.kit.feeds import CALENDAR, answer, point, search, timetable
from tests.scenarios.helpers import assert_same, departures, scenario

AT = {"A": 0, "B": 3000, "C": 6000, "D": 9000, "E": (6000, 4000), "F": (9000, 4000)}
OUT = "R/out every 20: A 7:00, B 7:05-7:06, C 7:11-7:12, D 7:17"
BACK = "R/back every 20: D 7:10, C 7:15-7:16, B 7:21-7:22, A 7:27"
FEEDER = "S/s1: C 8:15, E 8:25\nS/s2: C 8:45, E 8:55"
TOWN = "\n".join([OUT, BACK, FEEDER])
R = {"routes": ["R"]}
PEAK = {"period": "08:00-09:00"}

CASES = {
    "remove a route": ({"action": "remove", **R}, FEEDER),
    "remove a trip": (
        {"action": "remove", "trips": "s1"},
        f"{OUT}\n{BACK}\nS: C 8:45, E 8:55",
    ),
    "remove a period": (
        {"action": "remove", "modes": "bus", "agencies": "agency", "period": "07:30-08:45"},
        """R: A 9:00, B 9:05-9:06, C 9:11-9:12, D 9:17
        R: A 9:20, B 9:25-9:26, C 9:31-9:32, D 9:37
        R: A 9:40, B 9:45-9:46, C 9:51-9:52, D 9:57
        R: A 7:20, B 7:25-7:26, C 7:31-7:32, D 7:37
        R: D 8:50, C 8:55-8:56, B 9:01-9:02, A 9:07
        R: D 9:10, C 9:15-9:16, B 9:21-9:22, A 9:27
        R: D 9:30, C 9:35-9:36, B 9:41-9:42, A 9:47
        R: D 9:50, C 9:55-9:56, B 10:01-10:02, A 10:07
        S: C 8:45, E 8:55""",
    ),
    "headway": (
        {"action": "headway", "routes": "S", "minutes": 25, **PEAK, "first-departure": "08:02"},
        f"{OUT}\n{BACK}\nS: C 8:02, E 8:12\nS: C 8:27, E 8:37\nS: C 8:52, E 9:02",
    ),
    "headway of frequencies": (
        {"action": "headway", **R, "minutes": 12, "period": "07:00-10:00"},
        f"""R every 12: A 7:00, B 7:05-7:06, C 7:11-7:12, D 7:17
        R every 12: D 7:00, C 7:05-7:06, B 7:11-7:12, A 7:17
        {FEEDER}""",
    ),
    "speed": (
        {"action": "speed", **R, "factor": 1.25},
        f"""R every 20: A 7:00, B 7:04-7:05, C 7:09-7:10, D 7:14
        R every 20: D 7:10, C 7:14-7:15, B 7:19-7:20, A 7:24
        {FEEDER}""",
    ),
    "speed of a stretch": (
        {"action": "speed", **R, "factor": 0.5, "from": "B", "to": "C"},
        f"R every 20: A 7:00, B 7:05-7:06, C 7:16-7:17, D 7:22\n{BACK}\n{FEEDER}",
    ),
    "dwell": (
        {"action": "dwell", "stops": ["B", "A"], "seconds": 300},
        f"""R every 20: A 7:00, B 7:05-7:10, C 7:15-7:16, D 7:21
        R every 20: D 7:10, C 7:15-7:16, B 7:21-7:26, A 7:31
        {FEEDER}""",
    ),
    "skip": (
        {"action": "skip", "stops": ["A", "C"], **R, "seconds-saved": 30},
        f"R every 20: B 7:06, D 7:15:30\nR every 20: D 7:10, B 7:19:30\n{FEEDER}",
    ),
    "detour": (
        {"action": "reroute", **R, "from": "B", "to": "D", "stops": ["E"], "speed-kmh": 60},
        f"R every 20: A 7:00, B 7:05-7:06, E 7:11, D 7:16\n{BACK}\n{FEEDER}",
    ),
    "extension both ways": (
        {"action": "reroute", **R, "from": "D", "stops": ["F", "E"], "speed-kmh": 60}
        | {"both-ways": True, "dwell-s": 60},
        f"""R every 20: A 7:00, B 7:05-7:06, C 7:11-7:12, D 7:17-7:18, F 7:22-7:23, E 7:26
        R every 20: E 7:01, F 7:04-7:05, D 7:09-7:10, C 7:15-7:16, B 7:21-7:22, A 7:27
        {FEEDER}""",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_an_action_equals_an_edited_feed(feed, name):
    change, after = CASES[name]
    assert_same(feed(TOWN, at=AT), [change], feed(after, at=AT))


def test_a_new_line_equals_an_edited_feed_and_its_stop_has_walks(feed):
    change = {
        "action": "add",
        "name": "T",
        "mode": "tram",
        "stops": ["A", point(3000, 200), "E"],
        "times": [4, 6.5],
        "dwell-s": 30,
        "minutes": 10,
        "period": "07:00-10:03",
        "first-departure": "07:03",
    }
    after = f"""{TOWN}
        T every 10: A 7:03, T-2 7:07-7:07:30, E 7:14
        T every 10: E 7:03, T-2 7:09:30-7:10, A 7:14"""
    assert_same(feed(TOWN, at=AT), [change], feed(after, at=AT | {"T-2": (3000, 200)}))


def test_changes_apply_in_order_and_to_what_was_added(feed):
    line = {"action": "add", "name": "R", "mode": "bus", "stops": ["A", "C", "E"], "one-way": True}
    changes = [
        {"action": "remove", **R},
        {**line, "speed-kmh": 60, "minutes": 5, "period": "07:00-10:00"},
        {"action": "speed", **R, "factor": 2},
        {"action": "headway", **R, "minutes": 30, "period": "07:00-10:00"},
    ]
    after = f"R every 30: A 7:00, C 7:03, E 7:05\n{FEEDER}"
    assert_same(feed(TOWN, at=AT), changes, feed(after, at=AT))


def test_a_stretch_of_a_loop_and_the_runs_that_use_a_part_of_it(feed):
    before = "R: A 8:00, B 8:10, C 8:20, E 8:30, B 8:40, A 8:50\nR: C 9:00, E 9:10"
    after = "R: A 8:00, B 8:10, C 8:15, E 8:20, B 8:25, A 8:35\nR: C 9:00, E 9:05"
    change = {"action": "speed", **R, "factor": 2, "from": "B", "to": "B"}
    assert_same(feed(before, at=AT), [change], feed(after, at=AT))


def test_a_station_stands_for_its_platforms_in_one_of_several_feeds(feed):
    stops = "stop_id,location_type,parent_station\nB1,0,B\nB2,0,B\nB,1,"
    more = {"at": AT | {"B1": 3000, "B2": 3010}, "stops": stops}
    other = feed("R: A 8:00, B 8:30", "other", at={"A": 100, "B": 20_000})
    before = feed("R: A 8:00, B1 8:05, C 8:10\nR: C 8:20, B2 8:25, A 8:30", "old/city", **more)
    after = feed("R: A 8:00, C 8:10\nR: C 8:20, A 8:30", "new/city", **more)
    assert_same([other, before], [{"action": "skip", "stops": "city:B"}], [other, after])


def test_a_period_comes_round_every_night(feed):
    night = feed("N: A 23:30, B 23:40\nN: A 24:30, B 24:40\nN: A 1:30, B 1:40\nR: A 8:00, C 8:10")
    for period, left in [("00:00-01:00", ["01:30", "23:30"]), ("23:45-26:00", ["23:30"])]:
        change = {"action": "remove", "routes": "N", "period": period}
        assert departures(night, [change], "A", "B") == left


def test_a_night_line_is_respaced_in_its_own_nights(feed):
    tables = {
        "calendar": f"{CALENDAR}friday,0,0,0,0,1,0,0,20260101,20261231",
        "trips": "trip_id,service_id\nn,friday",
    }
    night = feed("N/n: A 25:10, B 25:20\nR: A 1:00, C 1:10", **tables)
    change = {"action": "headway", "routes": "N", "minutes": 30, "period": "01:00-02:00"}
    assert departures(night, [change], "A", "B", "2026-03-14") == ["01:00", "01:30"]
    assert departures(night, [change], "A", "B", "2026-03-13") == []


def test_calendars_that_overlap_get_one_set_of_runs_with_their_own_times(feed):
    tables = {
        "calendar": f"""{CALENDAR}week,1,1,1,1,1,0,0,20260101,99991231
            school,1,1,1,1,1,0,0,20260301,20260331
            saturday,0,0,0,0,0,1,0,20260101,20261231""",
        "calendar_dates": "service_id,date,exception_type\nweek,20260406,2\nsaturday,20260406,1",
        "trips": "trip_id,service_id\nw,week\nx,school\ns,saturday",
    }
    text = "R/w: A 8:10, B 8:30\nR/x: A 8:40, B 9:00\nR/s: A 11:00, B 11:10\nS: A 8:00, C 8:10"
    town, change = feed(text, **tables), {"action": "headway", **R, "minutes": 30, **PEAK}
    for date, rides in [
        ("2026-03-10", [(1200, 900)]),
        ("2026-04-07", [(1200, 900)]),
        ("2026-04-06", [(600, 900)]),
        ("2026-03-14", [(600, 900)]),
        ("2026-03-15", []),
    ]:
        found = search(town, "A", "B", scenario=scenario(change), date=date, window="08:00-09:00")
        assert list(zip(found.paths.in_vehicle_s, found.paths.wait_s, strict=True)) == rides
        assert not found.run["problems"]


def test_branches_keep_their_shares_and_are_evenly_spaced_on_their_trunk(feed):
    text = """R: A 8:00, B 8:10, C 8:20, D 8:30
        R: A 8:30, B 8:40, C 8:50, D 9:00
        R: E 8:20, B 8:23, C 8:33
        R: E 8:50, B 8:53, C 9:03
        R: D2 8:05, C2 8:15, B2 8:25, A2 8:35"""
    across = {f"{stop}2": (AT[stop], 30) for stop in "ABCD"}
    town = feed(text, at=AT | across)
    changes = [{"action": "headway", **R, "minutes": 10, **PEAK}]
    assert departures(town, changes, "A", "D") == ["08:00", "08:20", "08:40"]
    assert departures(town, changes, "E", "C") == ["08:17", "08:37", "08:57"]
    assert departures(town, changes, "D2", "A2") == [f"08:{n}0" for n in range(6)]


def test_directions_are_told_apart_on_a_ring_and_past_a_shared_street(feed):
    text = """O: A 8:00, B 8:05, E 8:10, A 8:15
        O: A 8:07, E 8:12, B 8:17, A 8:22
        R: A 8:00, B 8:05, C 8:10, E 8:15, D 8:20, F 8:25
        R: F 8:07, D 8:12, C 8:17, E 8:22, B 8:27, A 8:32"""
    changes = [{"action": "headway", "routes": ["O", "R"], "minutes": 30, **PEAK}]
    after = """O: A 8:00, B 8:05, E 8:10, A 8:15
        O: A 8:00, E 8:05, B 8:10, A 8:15
        R: A 8:00, B 8:05, C 8:10, E 8:15, D 8:20, F 8:25
        R: F 8:00, D 8:05, C 8:10, E 8:15, B 8:20, A 8:25"""
    after += "\n" + after.replace("8:0", "8:3").replace("8:1", "8:4").replace("8:2", "8:5")
    assert_same(feed(text, at=AT), changes, feed(after, at=AT))


def test_riders_stay_seated_only_while_the_trips_still_meet(feed):
    rule = "from_trip_id,to_trip_id,transfer_type\nr,s,4"
    town = feed("R/r: A 8:00, B 8:05, C 8:10\nS/s: C 8:12, D 8:20", at=AT, transfers=rule)

    def ride(change):
        return answer(town, "A", "D", depart="08:00", scenario=scenario(change))

    assert ride({"action": "speed", **R, "factor": 2}) == [
        "A -R-> C =S=> D | 1200 s, 0 transfers, 0 m"
    ]
    assert ride({"action": "speed", **R, "factor": 0.5}) == []
    assert ride({"action": "skip", **R, "stops": "C"}) == []


def test_a_skipped_stop_leaves_the_shape_as_it_is(tmp_path):
    tables = timetable("R/r: A 8:00, E 8:10, D 8:20", at=AT, trips="trip_id,shape_id\nr,bent")
    for number, stop in enumerate(tables["stops"][:3]):
        position = {"shape_pt_lat": stop["stop_lat"], "shape_pt_lon": stop["stop_lon"]}
        tables.add("shapes", shape_id="bent", shape_pt_sequence=number, **position)
    change = scenario({"action": "skip", "stops": "E"})
    (leg,) = search(tables.write(tmp_path), "A", "D", scenario=change, no_geometry=False).legs.iloc
    assert leg.distance_m == 7211 + 5000
    assert leg.geometry.bounds[3] == pytest.approx(tables["stops"][1]["stop_lat"], abs=1e-6)
