"""Times and frequencies that are partly wrong cost no more than is wrong."""

import pytest

import gtfs_mosp
from tests.kit.feeds import hms, problems, search

NEAR = {"A": 0, "B": 2000, "C": 4000, "D": 6000, "E": 8000}


def read(folder):
    """The first trip's calls in the notation of timetables, and the kinds of repair."""
    region = gtfs_mosp.load_feeds(folder, no_cache=True)._store.region
    trip = region.trips.iloc[0]
    pattern = region.patterns.iloc[trip.pattern]
    stops = region.stops.stop_id[region.calls.stop[pattern.first_call :][: pattern.length]]
    times = region.times[trip.first_time :][: pattern.length].to_numpy() + trip.start
    texts = [[hms(time).removesuffix(":00").removeprefix("0") for time in pair] for pair in times]
    calls = [f"{s} {'-'.join(dict.fromkeys(pair))}" for s, pair in zip(stops, texts, strict=True)]
    return ", ".join(calls), {p["kind"] for p in region.problems if p["action"] != "noted"}


@pytest.mark.parametrize(
    ("given", "expected", "kind"),
    [
        ("A 21:30, B 22:40, C 6:15", "A 21:30, B 22:40, C 30:15", "wrapped_time"),
        ("A 16:00, B 10:00", "A 16:00, B 34:00", "wrapped_time"),
        ("A 22:00, B 23:00-5:00, C 5:10", "A 22:00, B 23:00-29:00, C 29:10", "wrapped_time"),
        ("A 23:50, B 24:05, C 0:10", "A 23:50, B 24:05, C 24:10", "wrapped_time"),
        ("A 23:50, B 0:00, C 0:10", "A 23:50, B 24:00, C 24:10", "wrapped_time"),
        ("A 20:00, B 6:00, C 16:00, D 2:00", "A 20:00, B 30:00, C 40:00, D 50:00", "wrapped_time"),
        ("A 12:50, B 12:58, C 1:05", "A 12:50, B 12:58, C 13:05", "shifted_time"),
        ("A 8:00, B 32:04, C 8:10", "A 8:00, B 8:04, C 8:10", "shifted_time"),
        ("A 32:00, B 8:04, C 8:10", "A 8:00, B 8:04, C 8:10", "shifted_time"),
        ("A 8:00, B 8:04, C 32:10", "A 8:00, B 8:04, C 8:10", "shifted_time"),
        ("A 0:10, B 24:14, C 24:20", "A 24:10, B 24:14, C 24:20", "shifted_time"),
        ("A 8:00, B 8:30, C 8:10", "A 8:00, B 8:05, C 8:10", "stray_time"),
        ("A 8:00, B 7:04, C 8:10", "A 8:00, B 8:05, C 8:10", "stray_time"),
        ("A 8:00, B 20:04, C 8:10", "A 8:00, B 8:05, C 8:10", "stray_time"),
        ("A 19:00, B 0:00, C 19:20", "A 19:00, B 19:10, C 19:20", "stray_time"),
        ("A 8:00, B 8:04-7:05, C 8:10", "A 8:00, B 8:04, C 8:10", "stray_time"),
        ("A 9:00-8:00, B 8:04, C 8:10", "A 8:00, B 8:04, C 8:10", "stray_time"),
        ("A 8:00, B 18:04, C 18:08, D 8:15", "A 8:00, B 8:05, C 8:10, D 8:15", "stray_time"),
        ("A 9:00, B 8:04, C 8:10", "B 8:04, C 8:10", "stray_end"),
        ("A 0:00, B 8:04, C 8:10", "B 8:04, C 8:10", "stray_end"),
        ("A 8:00, B 8:04, C 7:10", "A 8:00, B 8:04", "stray_end"),
        ("A 19:00, B 19:04, C 0:00", "A 19:00, B 19:04", "stray_end"),
        ("A 8:00, B 8:05, C 8:10, D 8:02", "A 8:00, B 8:05, C 8:10", "stray_end"),
        ("A 8:00, B 8:60, C 8:95", "A 8:00, B 9:00, C 9:35", "overflowing_time"),
        ("A 8:00, B 8:04:60", "A 8:00, B 8:05", "overflowing_time"),
        ("A 8:00, B 99:99:99, C 8:10", "A 8:00, B 8:05, C 8:10", "invalid_value"),
    ],
)
def test_a_bad_time_is_mended_or_left_out(feed, given, expected, kind):
    assert read(feed(f"R: {given}", at=NEAR)) == (expected, {kind})


def test_long_journeys_are_told_from_mistakes_by_their_distance(feed):
    far = {"B": 600_000, "C": 1_500_000}
    ferry = feed("R: A 10:00, B 8:00, C 10:30", at=far, routes="route_id,route_type\nR,1200")
    assert read(ferry)[0].startswith("A 10:00, B 32:00")
    assert read(feed("R: A 20:00, B 6:00, C 21:00", at=far))[0] == "A 20:00, B 30:00, C 45:00"
    assert read(feed("R: A 0:00, B 8:00, C 32:10", at=far)) == ("A 0:00, B 8:00, C 32:10", set())


def test_trips_are_mended_apart_from_each_other(feed):
    trips = (
        "R: A 8:00, B 8:30, C 8:10\nR: A 9:30, B 9:20, C 9:10\nR: A 23:00, B 23:30, C 7:00, D 7:10"
    )
    result = search(feed(trips, at=NEAR), "A", "C", depart="08:01", max_time=1440)
    assert list(result.paths.time_s) == [(31 * 60 - 481) * 60]
    kinds = ["backwards_trip", "wrapped_time", "stray_time", "interpolated_time"]
    assert problems(result) == dict.fromkeys(kinds, 1)


@pytest.mark.parametrize(
    ("rows", "window", "leaves", "kind"),
    [
        (["5:00,0:00,1800"], "23:00-25:00", "23:00 23:30", "wrapped_time"),
        (["5:00,1:00,3600"], "23:00-26:00", "23:00 00:00", "wrapped_time"),
        (["18:00,7:00,3600"], "29:00-32:00", "05:00 06:00", "wrapped_time"),
        (["0:00,0:00,3600"], "22:00-24:00", "22:00 23:00", "wrapped_time"),
        (["9:00,8:00,600", "7:00,7:01,60"], "07:00-12:00", "07:00", "invalid_frequency"),
        (
            ["6:00,22:00,3600", "7:00,7:40,1200"],
            "06:00-09:01",
            "06:00 07:00 07:20 08:00 09:00",
            "inner_frequency",
        ),
        (
            ["6:00,9:00,3600", "6:00,7:00,1800"],
            "06:00-10:00",
            "06:00 06:30 07:00 08:00",
            "inner_frequency",
        ),
        (
            ["6:00,12:00,7200", "7:00,10:00,3600", "8:00,9:00,1800"],
            "06:00-12:00",
            "06:00 07:00 08:00 08:30 09:00 10:00",
            "inner_frequency",
        ),
    ],
)
def test_periods_of_frequencies(feed, rows, window, leaves, kind):
    table = "trip_id,start_time,end_time,headway_secs\n" + "\n".join(f"t,{row}" for row in rows)
    folder = feed("R/t: A 8:00, B 8:10", frequencies=table)
    result = search(folder, "A", "B", model="timetable", window=window)
    assert " ".join(text[11:16] for text in result.paths.departure) == leaves
    assert problems(result).keys() == {kind, "unusual_time"}
