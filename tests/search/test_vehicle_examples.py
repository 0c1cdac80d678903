"""Worked examples of cycling and driving. A car does 500 m a minute, and a bicycle 240 m."""

import pandas as pd
import pytest

from tests.kit.checks import check_fronts, check_result
from tests.kit.feeds import point, position, search
from tests.kit.kernels import specialised

HOME = point(0)


@pytest.fixture(autouse=True)
def general_kernel():
    with specialised(False):
        yield


@pytest.fixture
def suburb(feed):
    """Home is at 0. The city is too far to drive to."""
    return feed(
        """
        Bus: Corner 8:05, City 9:30
        Local: Near 8:15, City 9:05
        Express: Far 8:25, City 8:45
        """,
        at={"Corner": 300, "Near": 2000, "Far": 9000, "City": 40_000},
    )


def told(folder, origin, destination, **options):
    """Each path as `drive 2000 m, Local | 3900 s`."""
    result = search(folder, origin, destination, **{"depart": "08:00", **options})
    check_result(result)
    legs = result.legs
    words = legs.route_id.fillna(legs.kind + " " + legs.distance_m.astype(str) + " m")
    return [
        f"{', '.join(words[legs.path_id == path.path_id])} | {path.time_s} s"
        for path in result.paths.itertuples()
    ]


def test_one_front_has_the_walk_the_short_drive_and_the_long_drive(suburb):
    assert told(suburb, HOME, "City", access_mode="car") == [
        "drive 9000 m, Express | 2700 s",
        "drive 2000 m, Local | 3900 s",
        "walk 300 m, Bus | 5400 s",
    ]


def test_without_its_criterion_the_longest_drive_hides_the_others(suburb):
    options = {"access_mode": "car", "criteria": "time,transfers"}
    assert told(suburb, HOME, "City", **options) == ["drive 9000 m, Express | 2700 s"]


@pytest.mark.parametrize(
    ("options", "quickest"),
    [
        ({"max_drive": 9000, "park_time": 420}, "drive 9000 m, Express | 2700 s"),
        ({"max_drive": 8999}, "drive 2000 m, Local | 3900 s"),
        ({"park_time": 421}, "drive 2000 m, Local | 3900 s"),
    ],
)
def test_the_last_metre_and_the_last_second_count(suburb, options, quickest):
    assert told(suburb, HOME, "City", access_mode="car", **options)[0] == quickest


def test_going_all_the_way_takes_no_time_to_park_and_hides_no_transit(feed):
    folder = feed("R: A 8:10, B 8:30", at={"A": 100, "B": 4800})
    assert told(folder, HOME, "B", access_mode="bike") == [
        "bike 4800 m | 1200 s",
        "bike 100 m, R | 1800 s",
        "walk 100 m, R | 1800 s",
    ]


def test_a_car_that_is_left_at_a_stop_never_reappears(feed):
    folder = feed(
        "R: A 8:15, B 8:30\nS: C 9:00, D 9:10",
        at={"A": 2000, "B": 40_000, "C": 43_000, "D": 80_000},
    )
    assert told(folder, HOME, "C", access_mode="car") == []
    both = {"access_mode": "car", "egress_mode": "car"}
    assert told(folder, HOME, "C", **both) == ["drive 2000 m, R, drive 3000 m | 2460 s"]
    assert told(folder, HOME, "D", **both) == []


def test_from_a_car_park_one_walks_and_other_stops_are_closed_to_cars(suburb, tmp_path):
    parks = tmp_path / "parks.csv"
    parks.write_text("id,lat,lon\nyard,{stop_lat},{stop_lon}\n".format(**position(1800)))
    assert told(suburb, HOME, "City", access_mode="car", park_at=parks) == [
        "drive 1800 m, walk 200 m, Local | 3900 s",
        "walk 300 m, Bus | 5400 s",
    ]


def test_only_a_walker_may_take_a_trip_that_allows_no_bicycle(feed):
    folder = feed(
        "Fast/fast: A 8:10, B 8:20\nSlow/slow: A 8:10, B 8:40",
        at={"A": 480, "B": 40_000},
        trips="trip_id,bikes_allowed\nfast,2\nslow,1",
    )
    assert told(folder, HOME, point(40_240), bike_on_board=True) == [
        "walk 480 m, Fast, walk 240 m | 1440 s",
        "bike 480 m, Slow, bike 240 m | 2460 s",
    ]


@pytest.mark.parametrize(("end", "departures"), [("08:10", []), ("08:11", ["08:10:00"])])
def test_a_journey_leaves_at_the_last_moment_at_every_detail(feed, end, departures):
    """To drive to A takes 336 s and to walk 300 s, so nobody in a hurry drives at 08:09:24."""
    folder = feed("R: A 8:15, B 8:30\nS: C 8:00, D 8:30", at={"A": 300, "B": 40_000, "C": 50_000})
    options = {"model": "timetable", "window": f"08:00-{end}", "criteria": "time"}
    whole = search(folder, HOME, "B", access_mode="car", **options)
    assert [text[11:19] for text in whole.paths.departure] == departures
    check_fronts(search(folder, HOME, "B", access_mode="car", detail="fronts", **options), whole)


SHORT_WINDOW = {"model": "timetable", "window": "08:00-08:15", "criteria": "time"}


@pytest.mark.parametrize("is_specialised", [False, True])
@pytest.mark.parametrize("detail", ["paths", "fronts", "summary"])
def test_a_walker_keeps_the_run_for_which_a_cyclist_leaves_after_the_window(
    feed, detail, is_specialised
):
    """For the 8:20, a walker leaves at 8:10, and a cyclist at 8:16:30."""
    trips = "R: A 8:00, B 8:20, C 8:30\nR: A 8:20, B 8:40, C 8:50"
    folder = feed(trips, at={"A": 600, "B": 30_000, "C": 40_000})
    with specialised(is_specialised):
        found = search(folder, HOME, ["B", "C"], access_mode="bike", detail=detail, **SHORT_WINDOW)
    assert list(found.summary.min_time_s) == [1800, 2400]


def test_a_nearer_car_park_does_not_hide_the_journey_by_a_farther_one(feed):
    """For the 8:20, one leaves at 8:15 by the station's car park, and at 8:06:12 by the other."""
    folder = feed("R: A 8:00, B 8:20\nR: A 8:20, B 8:40", at={"A": 2000, "B": 40_000})
    lat, lon = map(float, point(1400).split(","))
    parks = pd.DataFrame({"stop_id": ["A", None], "lat": [None, lat], "lon": [None, lon]})
    options = {"access_mode": "car", "park_at": parks, "park_time": 60, **SHORT_WINDOW}
    assert told(folder, HOME, "B", depart=None, **options) == [
        "drive 1400 m, walk 600 m, R | 2028 s"
    ]
