"""`close` and `speed` find the runs on a stretch, and say what they cannot know."""

import re

import pytest

import gtfs_mosp
from gtfs_mosp.scenarios.apply import apply_scenarios
from gtfs_mosp.scenarios.documents import read_scenario
from tests.kit.data import SAMPLE
from tests.kit.feeds import DATE, answer, position, timetable
from tests.scenarios.helpers import departures, scenario

AT = {"A": 0, "B": 3000, "C": 6000, "D": 9000, "N": (4500, 4000)}
LOCAL = "R/r: A 8:00, B 8:05-8:06, C 8:11-8:12, D 8:17"
CLOSE = {"action": "close", "from": "B", "to": "C"}
LANE = {"action": "speed", "from": "B", "to": "C", "factor": 2}


@pytest.fixture
def town(tmp_path):
    def load(text, at=AT, drawn=(), **tables):
        """`drawn` has the points of some trips' shapes, in metres east and north."""
        feed = timetable(text, at, **tables)
        for trip in feed["trips"]:
            for number, point in enumerate(dict(drawn).get(trip["trip_id"], ())):
                trip["shape_id"], (lon, lat) = trip["trip_id"], position(*point).values()
                place = {"shape_pt_lon": lon, "shape_pt_lat": lat, "shape_pt_sequence": number}
                feed.add("shapes", shape_id=trip["trip_id"], **place)
        return gtfs_mosp.load_feeds(feed.write(tmp_path / str(len(list(tmp_path.iterdir())))))

    return load


def apply(feeds, *changes):
    """Each trip's stops and minutes by its id, the warnings as one text, and the region."""
    applied = apply_scenarios(feeds._store.region, [read_scenario(scenario(*changes), None)], False)
    region, trips = applied.region, {}
    for trip in region.trips[region.trips.pattern >= 0].itertuples():
        _, first, length = region.patterns.loc[trip.pattern, ["route", "first_call", "length"]]
        stops = region.stops.stop_id[region.calls.stop[first : first + length]]
        minutes = region.times.arrival[trip.first_time + length - 1] / 60
        trips[trip.trip_id] = f"{''.join(stops)} {minutes:.1f}".removesuffix(".0")
    return trips, " ".join(applied.warnings[0]), region


def test_pieces_have_their_own_ids_and_headsigns_and_no_dwell_at_new_ends(town):
    feeds = town(f"{LOCAL}\nS/r~1: A 9:00, N 9:09", trips="trip_id,trip_headsign\nr,East")
    trips, said, region = apply(feeds, CLOSE)
    assert (trips, said) == ({"r~1": "AN 9", "r~1-2": "AB 5", "r~2": "CD 5"}, "")
    assert region.trips.headsign[-2:].tolist() == ["B", "East"]
    assert (region.times.arrival == region.times.departure)[-4:].all()
    assert departures(feeds, [CLOSE], "C", "D") == ["08:12"]


def test_shapes_show_who_passes_without_calling(town):
    feeds = town(
        f"""{LOCAL}
        X/along: A 8:00, D 8:09
        Y/round: A 8:00, D 8:09
        Z/turns: A 8:00, N 8:17
        W/against: D 8:00, A 8:09
        M/below: A 8:00, D 8:09""",
        drawn={
            "r": [(0, 0), (9000, 0)],
            "along": [(0, 9), (9000, 9)],
            "round": [(0, 0), (0, 500), (9000, 500), (9000, 0)],
            "turns": [(0, 0), (4500, 0), (4500, 4000)],
            "against": [(9000, 0), (0, 0)],
            "below": [(0, 0), (9000, 0)],
        },
        routes="route_id,route_type\nM,1",
    )
    spared = {"round": "AD 9", "against": "DA 9", "below": "AD 9"}
    trips, said, _ = apply(feeds, CLOSE)
    assert trips == {"r~1": "AB 5", "r~2": "CD 5", "turns": "AN 17", **spared}
    assert "runs of 'X' count as on the" in said and "leaves links of 'Y', 'Z' as" in said
    lane = {"r": "ABCD 14.5", "along": "AD 7.5", "turns": "AN 15.5"}
    assert apply(feeds, LANE)[0] == lane | spared
    assert "along" in apply(feeds, CLOSE | {"routes": "R"})[0]


def test_an_express_without_a_shape_is_reported(town):
    feeds = town(f"{LOCAL}\nR/x: A 8:00, D 8:09")
    trips, said, _ = apply(feeds, LANE)
    assert trips["x"] == "AD 7.5" and "No shape shows their way" in said
    trips, said, _ = apply(feeds, LANE | {"routes": "R"})
    assert trips["x"] == "AD 9" and "leaves links of 'R'" in said


def test_a_circle_is_closed_the_short_way_even_through_its_terminus(town):
    feeds = town(
        """O/in: A 8:00, B 8:05, C 8:10, D 8:15, E 8:20, A 8:25
        O/out: A 8:00, E 8:05, D 8:10, C 8:15, B 8:20, A 8:25""",
        {"A": (0, 0), "B": (2000, 0), "C": (2600, 1900), "D": (1000, 3100), "E": (-600, 1900)},
    )
    stretch = {"from": "E", "to": "B"}
    trips, said, _ = apply(feeds, CLOSE | stretch)
    assert trips == {"in~1": "BCDE 15", "out": "AEDCBA 25"} and "opposite direction" in said
    assert apply(feeds, CLOSE | stretch | {"both-ways": True})[:2] == (
        {"in~1": "BCDE 15", "out~1": "EDCB 15"},
        "",
    )
    lane = LANE | {"routes": "O", "from": "A", "to": "B"}
    assert apply(feeds, lane)[0] == {"in": "ABCDEA 22.5", "out": "AEDCBA 25"}


def test_other_ways_between_the_stops_are_reported(town):
    text = f"{LOCAL}\nS/s: B 8:00, N 8:10, C 8:20"
    trips, said, _ = apply(town(text), CLOSE)
    assert "s" in trips and "the way of 'S' (8.5 km) is not taken for the stretch" in said
    trips, said, _ = apply(
        town(f"{LOCAL}\nS/s: A 8:00, N 8:10, D 8:20, E 8:30"), CLOSE | {"from": "A", "to": "D"}
    )
    assert "s" not in trips and "take different ways" in said
    loop = town("L: C 8:00, B 8:05, N 8:15, C 8:25", AT | {"N": (4500, 9000)})
    assert "in the order of travel" in apply(loop, LANE)[1]


def test_a_platform_is_closed_alone_and_a_station_whole(town):
    feeds = town(
        "R/one: A 8:00, P 8:05, C 8:10\nS/two: A 8:00, Q 8:05, C 8:10",
        {"A": 0, "P": 3000, "Q": 3000, "B": 3000, "C": 6000},
        stops="stop_id,location_type,parent_station\nB,1,\nP,0,B\nQ,0,B",
    )
    assert apply(feeds, CLOSE)[:2] == ({"one~1": "AP 5", "two~1": "AQ 5"}, "")
    trips, said, _ = apply(feeds, CLOSE | {"from": "P"})
    assert trips == {"one~1": "AP 5", "two": "AQC 10"} and "leaves links of 'S'" in said


def test_a_period_divides_a_series_and_leaves_no_vehicle_inside(town):
    feeds = town(LOCAL.replace("R/r", "R/r every 30"))
    change = CLOSE | {"period": "08:40-09:36"}
    assert list(apply(feeds, change)[0]) == ["r@0800", "r@0830~1", "r@0830~2"]
    assert departures(feeds, [change], "A", "D") == ["08:00", "09:30", "10:00", "10:30"]
    assert departures(feeds, [change], "C", "D") == departures(feeds, [], "C", "D")


def test_each_run_of_a_divided_series_goes_on_as_the_run_that_it_did(town):
    feeds = town(
        "S/in every 30: N 7:50, B 7:59\nR/on every 30: B 8:00, C 8:05, D 8:10",
        transfers="from_trip_id,to_trip_id,transfer_type\nin,on,4",
    )
    change = CLOSE | {"period": "08:30-09:30"}
    assert departures(feeds, [change], "N", "D", window="07:00-09:00") == ["07:50"]
    rules = apply(feeds, change)[2].transfers
    assert len(rules) == rules.from_trip.nunique() == rules.to_trip.nunique() == 4


def test_a_ban_at_a_new_terminus_stays_and_is_reported(town):
    feeds = town(LOCAL.replace("8:06", "8:06 no-drop-off"))
    assert "at 'B'. Those bans stay" in apply(feeds, CLOSE)[1]
    assert departures(feeds, [CLOSE], "A", "B") == []


def test_a_block_seats_nobody_where_a_closure_turns_it(town):
    feeds = town(
        """S/in: N 7:50, A 7:59
        R/out: A 8:00, B 8:05, C 8:08
        R/back: C 8:09, B 8:12, D 8:20""",
        AT | {"D": (3000, -4000)},
        trips="trip_id,block_id\nin,b\nout,b\nback,b",
    )
    options = {"model": "timetable", "stay_seated": "blocks", "window": "07:45-08:00"}
    (path,) = answer(feeds, "N", "D", scenario=scenario(CLOSE | {"both-ways": True}), **options)
    assert path.startswith("N -S-> A =R=> B -R-> D")


def test_nobody_stays_seated_on_a_closed_stretch_between_two_trips(town):
    feeds = town(
        f"{LOCAL}\nS/in: N 8:00, B 8:10\nT/on: C 8:12, E 8:20",
        AT | {"C": 3900, "E": (3900, -4000)},
        transfers="from_trip_id,to_trip_id,transfer_type\nin,on,4",
    )
    options = {"model": "timetable", "window": "08:00-08:10"}
    for period, paths in [("08:10-09:00", 0), ("08:00-08:09", 1)]:
        closure = scenario(CLOSE | {"period": period})
        assert len(answer(feeds, "N", "E", scenario=closure, **options)) == paths


def test_only_the_links_of_the_period_are_marked_and_counted():
    city, stretch = gtfs_mosp.load_feeds(SAMPLE), {"from": "Market", "to": "Central"}
    for change in [CLOSE, LANE]:
        change = change | stretch | {"modes": "metro", "period": "08:00-08:30"}
        for window, marked in [("07:00-09:00", ["market_m2"]), ("10:00-12:00", [])]:
            result = gtfs_mosp.build_network(
                city, date=DATE, window=window, scenario=scenario(change)
            )
            assert result.links.from_stop_id[result.links.changed].tolist() == marked
        assert 0 < result.run["scenarios"][0]["changes"][0]["touched"]["runs_changed"] < 12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"action": "close", "from": "B"}, "close needs to"),
        (LANE | {"to": None}, "give routes, or both from and to"),
        (CLOSE | {"from": "D"}, "Exchange from and to"),
        (CLOSE | {"to": "N"}, "Name two stops of one route"),
        (CLOSE | {"both-ways": True}, "no run goes straight back"),
        (CLOSE | {"routes": ["R", "S"]}, "no run of 'S' uses the stretch"),
        (CLOSE | {"modes": "tram"}, "no run of 'tram' calls at 'B'"),
        (LANE | {"modes": "tram", "routes": "R"}, "none of these routes has one of these modes"),
        (LANE | {"period": "12:00-13:00"}, "in 12:00-13:00. They run from 08:00 to 08:12"),
    ],
)
def test_a_change_that_matches_nothing_is_refused(town, change, message):
    feeds = town(f"{LOCAL}\nS: A 8:00, N 8:10", routes="route_id,route_type\nS,0")
    with pytest.raises(gtfs_mosp.InputError, match=re.escape(message)):
        apply(feeds, change)
