"""Service as it really runs: calendars, clocks, bans, stations and wheelchairs."""

import pytest

from gtfs_mosp import InputError
from tests.kit.feeds import CALENDAR, answer, problems, search

DATES = "service_id,date,exception_type\n"


def departures(result):
    return list(result.paths.departure)


def test_yesterdays_trips_count_in_an_early_window(feed):
    night = feed("N: A 25:00, B 25:10", calendar=CALENDAR + "daily,1,0,0,0,0,0,0,20260101,20261231")
    assert answer(night, "A", "B", window="00:30-01:30") == ["A -N-> B | 2400 s, 0 transfers, 0 m"]
    assert answer(night, "A", "B", date="2026-03-09", window="24:30-25:30") == [
        "A -N-> B | 2400 s, 0 transfers, 0 m"
    ]


def test_a_trip_may_have_started_days_ago(feed):
    train = feed(
        "T: A 8:00, B 80:00, C 81:00", calendar=CALENDAR + "daily,1,1,1,1,1,1,1,20260307,20260307"
    )
    assert departures(search(train, "B", "C", depart="07:00")) == ["2026-03-10T08:00:00+01:00"]


@pytest.mark.parametrize(
    ("service_day", "time", "leaves"),
    [
        ("20260328", "27:00", "2026-03-29T04:00:00+02:00"),
        ("20260329", "0:30", "2026-03-28T23:30:00+01:00"),
        ("20260329", "8:00", "2026-03-29T08:00:00+02:00"),
        ("20261025", "0:30", "2026-10-25T01:30:00+02:00"),
        ("20261025", "2:30", "2026-10-25T02:30:00+01:00"),
    ],
)
def test_times_count_from_twelve_hours_before_noon(feed, service_day, time, leaves):
    bus = feed(
        f"R: A {time}, B 30:00",
        calendar=CALENDAR + f"daily,1,1,1,1,1,1,1,{service_day},{service_day}",
    )
    result = search(bus, "A", "B", date=leaves[:10], depart=leaves[11:16], max_time=2000)
    assert departures(result) == [leaves]


def test_feeds_in_other_zones_line_up(feed):
    west = feed("R: A 8:00, B 8:10", name="west", zone="Europe/London")
    east = feed(
        "S/gone: C 8:30, D 8:40\nS/next: C 9:30, D 9:40", name="east", at={"C": 10_000, "D": 20_000}
    )
    result = search([west, east], "A", "D", depart="08:00")
    assert list(result.paths.arrival) == ["2026-03-10T08:40:00+00:00"]
    assert "east keeps Europe/Berlin time" in result.run["warnings"][0]


def test_bans_hold_per_call_and_spare_those_who_ride_through(feed):
    bus = feed("R: A 8:00, B 8:05 no-drop-off, C 8:10 no-pickup, D 8:15")
    for options in [{}, {"depart": "08:00"}]:
        assert list(search(bus, "A", **options).summary.n_paths) == [0, 1, 1]
        assert list(search(bus, ["B", "C"], "D", **options).summary.n_paths) == [1, 0]


def test_exceptions_alone_make_a_calendar(feed):
    bus = feed(
        "R: A 8:00, B 8:10",
        calendar_dates=DATES + "daily,20260310,1\ndaily,20260311,1\ndaily,20260311,2",
    )
    (bus / "calendar.txt").unlink()
    assert problems(search(bus, "A")) == {"added_and_removed": 1}
    with pytest.raises(
        InputError, match="no service on Wednesday 2026-03-11: it covers 2026-03-10 to 2026-03-10"
    ):
        search(bus, "A", date="2026-03-11")


def test_a_calendar_may_be_endless(feed):
    bus = feed("R: A 8:00, B 8:10", calendar=CALENDAR + "daily,1,1,1,1,1,1,1,20260105,99991231")
    assert search(bus, "A", date=None).run["options"]["date"] == "2026-01-05"
    assert len(search(bus, "A", date="5000-06-01").paths) == 1


def test_the_default_date_is_the_weekday_with_most_runs(feed):
    bus = feed(
        "R/one: A 8:00, B 8:10\nR/two: A 8:10, B 8:20\n"
        "R/often every 5: A 8:00, B 8:10\nR/sun every 1: A 8:00, B 8:10",
        trips="trip_id,service_id\noften,once\nsun,sundays",
        calendar=CALENDAR
        + "daily,1,0,0,0,0,0,0,20260101,20261231\nsundays,0,0,0,0,0,0,1,20260101,20261231",
        calendar_dates=DATES + "once,20260611,1",
    )
    assert search(bus, "A", date=None).run["options"]["date"] == "2026-06-11"


def test_one_idle_feed_among_several_is_named(feed):
    old = feed(
        "R: X 8:00, Y 8:10", name="old", calendar=CALENDAR + "daily,1,1,1,1,1,1,1,20200101,20200201"
    )
    late = feed("R: P 13:00, Q 13:10", name="late")
    result = search([feed("R every 10: A 7:00, B 7:10"), old, late], "A", "B")
    assert result.run["warnings"] == [
        "old has no service on Tuesday 2026-03-10: it covers 2020-01-01 to 2020-02-01.",
        "late has no service in 07:00-09:00 on 2026-03-10: that day it runs from 13:00 to 13:10.",
    ]


def test_walks_alone_are_never_returned_quietly(feed):
    result = search(feed("R: A 8:00, B 8:10", at={"X": 50_000, "Y": 50_100}), "X")
    assert result.run["warnings"][-1].startswith("Only walks were found from 'X'")


STATION = {
    "text": "R every 20: A 6:30, P1 6:35\nS every 20: P2 6:30, Z 6:35",
    "at": {"P2": 10_010, "ST": 10_000, "HALL": 10_005, "EDGE": 10_010},
    "stops": "stop_id,location_type,parent_station\nST,1,\nP1,0,ST\nP2,0,ST\nHALL,3,ST\nEDGE,4,P2",
}
PATHWAYS = "from_stop_id,to_stop_id,pathway_mode,is_bidirectional,length,traversal_time\n"
STAIRS = "P1,HALL,2,1,20,40\nHALL,EDGE,1,0,50,\n"


def test_pathways_give_the_time_between_platforms(feed):
    station = feed(**STATION, pathways=PATHWAYS + STAIRS)
    assert answer(station, "A", "Z") == ["A -R-> P1 ~walk~ P2 -S-> Z | 1890 s, 1 transfers, 70 m"]
    assert answer(station, "P2", "P1") == []


def test_platforms_that_pathways_miss_still_connect(feed):
    result = search(feed(**STATION, pathways=PATHWAYS + "P1,HALL,1,1,20,"), "P1", "P2")
    assert (list(result.paths.walk_m), problems(result)) == ([10], {"unconnected_platforms": 1})


def test_wheelchairs_take_the_lift(feed):
    rule = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nST,ST,2,120"
    assert (
        answer(
            feed(**STATION, pathways=PATHWAYS + STAIRS, transfers=rule), "A", "Z", wheelchair=True
        )
        == []
    )
    lift = feed(**STATION, pathways=PATHWAYS + STAIRS + "P1,HALL,5,1,5,100")
    assert answer(lift, "A", "Z", wheelchair=True) == [
        "A -R-> P1 ~walk~ P2 -S-> Z | 1950 s, 1 transfers, 55 m"
    ]


def test_wheelchairs_avoid_what_is_marked_inaccessible(feed):
    bus = feed(
        "R/steps: A 8:00, B 8:05, C 8:10, D 8:15\nR/unknown: A 8:10, B 8:15, C 8:20, D 8:25",
        at={"B": 14_000, "ST": 15_000, "C": 16_000},
        trips="trip_id,wheelchair_accessible\nsteps,2",
        stops="stop_id,location_type,parent_station,wheelchair_boarding\nST,1,,2\nB,0,ST,\nC,0,ST,1",
    )
    result = search(bus, "A", depart="08:00", wheelchair=True)
    rides = result.legs[result.legs.kind == "ride"]
    assert set(zip(rides.trip_id, rides.to_stop_id, strict=True)) == {
        ("unknown", "C"),
        ("unknown", "D"),
    }
    assert "2 stops and 1 trips do not say" in result.run["warnings"][0]
