"""When there is no path, the warning names the one cause."""

import pytest

import gtfs_mosp
from gtfs_mosp.prepare import network
from tests.kit.feeds import CALENDAR, point, search

LIMITS = {"time", "transfers", "walk", "access", "fare"}
CHAIN = "R every 10: A 7:00, B 7:10\nS every 10: B 7:00, C 7:10\nT every 10: C 7:00, D 7:10"
MODELS = [{}, {"depart": "08:00"}, {"arrive": "09:00"}, {"model": "timetable"}]


def cause(folder, origin, destination, *limits, **options):
    """The last warning, after checking that it names these limits and no other."""
    result = search(folder, origin, destination, **options)
    assert not len(result.paths)
    said = result.run["warnings"][-1]
    assert {name for name in LIMITS if f"max_{name}" in said.replace("-", "_")} == set(limits)
    return said


@pytest.mark.parametrize("model", MODELS)
def test_the_limits_on_time_and_transfers(feed, model):
    town = feed(CHAIN)
    said = cause(town, "A", "D", "transfers", max_transfers=1, **model)
    assert "from 'A' to 'D'. The path by R > S > T has 2 transfers" in said
    minutes = 50 if model else 47
    assert f"takes {minutes} minutes" in cause(town, "A", "D", "time", max_time=30, **model)


def test_two_limits_together(feed):
    cause(feed(CHAIN), "A", "D", "time", "transfers", max_time=30, max_transfers=1)


def test_a_wait_for_the_morning_passes_the_time_limit(feed):
    town = feed("R: A 22:00, B 22:10\nS: B 6:00, C 6:10\nT: X 23:00, C 23:10")
    assert "500 minutes, arriving at 06:10 on Wednesday 2026-03-11" in cause(
        town, "A", "C", "time", depart="21:50"
    )


@pytest.mark.parametrize("model", MODELS)
def test_no_service_at_a_stop_and_when_it_has(feed, model):
    town = feed(CHAIN + "\nLATE every 60: X 13:00, A 13:10, Y 13:20")
    said = cause(town, "X", "D", **model)
    assert "No vehicle leaves 'X'" in said and "it has service from 13:00 to 15:00" in said
    said = cause(town, "A", "Y", **model)
    assert "No vehicle reaches 'Y'" in said and "it has service from 13:20 to 15:20" in said


def test_a_gap_in_the_service_and_service_on_other_days(feed):
    town = feed(
        CHAIN + "\nP: X 6:00, A 6:10\nP: X 17:00, A 17:10\nW/sat: Y 9:00, A 9:10",
        trips="trip_id,service_id\nsat,saturdays",
        calendar=CALENDAR + "saturdays,0,0,0,0,0,1,0,20260314,20261231",
    )
    assert "The last before is at 06:00, and the next is at 17:00." in cause(town, "X", None)
    assert "The next is at 09:00 on Saturday 2026-03-14." in cause(town, "Y", "D")


def test_a_stop_without_service_beside_one_that_leads_elsewhere(feed):
    town = feed(CHAIN + "\nP: X 17:00, A 17:10\nQ every 10: N 7:00, M 7:10", at={"N": 40_100})
    assert "No vehicle leaves 'X' in 07:00-09:00" in cause(town, "X", "D")
    assert "the stops near" in cause(town, point(0, 100), "D", window="12:00-18:00")


def test_the_walk(feed):
    town = feed("R every 10: A 7:00, B 7:10\nS every 10: C 7:00, D 7:10", at={"C": 10_700})
    assert "R > S has a walk of 700 m" in cause(town, "A", "D", "walk")
    said = cause(town, point(-4000), "B", "access", depart="08:00")
    assert "The nearest stop with service, 'A', is 4,000 m away" in said


def test_a_filter(feed):
    town = feed(CHAIN, routes="route_id,route_type\nS,0")
    for name, value in [("modes", "bus"), ("exclude_route", "R"), ("exclude_stop", "C")]:
        said = cause(town, "A", "D", **{name: value}).replace("-", "_")
        assert name in said and "without it there is a path by R > S > T" in said


def test_the_fare(feed):
    fares = "fare_id,price,currency_type,payment_method,transfers\nF,1.25,EUR,0,0"
    town = feed(CHAIN, fare_attributes=fares)
    assert "costs 3.75" in cause(town, "A", "D", "fare", max_fare=3)


def test_nothing_links_the_places(feed):
    assert "No service links them" in cause(feed(CHAIN), "C", "B")


def test_loaded_feeds_log_the_cause_until_a_long_loop_begins(feed, caplog):
    feeds = gtfs_mosp.load_feeds(feed(CHAIN))
    search(feeds, "A", "D")
    networks = list(feeds._store.products[network._network])
    first = search(feeds, "C", "B").run["warnings"]
    assert "No service links them" in caplog.messages[-1]
    assert feeds._store.products[network._network] == networks
    for _ in range(25):
        search(feeds, "A", "D")
    assert search(feeds, "C", "B").run["warnings"] == first
    assert "If rides are expected" in caplog.messages[-1]


def test_the_end_of_a_window(feed):
    town = feed("R: A 08:02, B 08:10\nS: A 08:12, C 08:30")
    said = cause(town, "A", "C", model="timetable", window="08:00-08:10")
    assert "None sets out within `window`. The path by S leaves at 08:12" in said
