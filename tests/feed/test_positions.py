"""Positions that cannot be true are repaired, and those of fast or far services are left alone."""

import pytest

import gtfs_mosp
from tests.kit.feeds import problems, search

TRIP = "R: A 8:00, B 8:05, C 8:10, D 8:15, E 8:20"
TRUE = {stop: (round(50 + n / 50, 2), 8) for n, stop in enumerate("ABCDE")}
LINK_M = 2224


def stops(**given):
    """A table of stops, each given as its latitude and longitude, then its type and its parent."""
    rows = [",".join(map(str, [stop, *row, "", ""][:5])) for stop, row in (TRUE | given).items()]
    return "\n".join(["stop_id,stop_lat,stop_lon,location_type,parent_station", *rows])


def positions(folder):
    result = gtfs_mosp.inspect_feeds(folder)
    found = result.stops.set_index("stop_id")[["lat", "lon"]].round(4)
    return {stop: tuple(row) for stop, row in found.iterrows()}, problems(result)


@pytest.mark.parametrize(
    "wrong",
    [
        {"C": (8, 50.04)},
        {"A": (8, 50)},
        {"E": (50.08, -8)},
        {"B": (-50.02, 8)},
        {"B": (8, 50.02), "C": (8, 50.04)},
        {"A": (-50, -8), "B": (8, 50.02)},
    ],
)
def test_exchanged_axes_and_wrong_signs_are_put_right(feed, wrong):
    assert positions(feed(TRIP, stops=stops(**wrong))) == (TRUE, {"mirrored_stop": len(wrong)})


def test_of_two_stops_the_one_near_the_agency_is_believed(feed):
    folder = feed("R: A 8:00, B 8:05", stops=stops(A=(8, 50)))
    assert positions(folder) == (TRUE, {"mirrored_stop": 1})


def test_a_latitude_beyond_the_pole_is_a_longitude(feed):
    folder = feed("R: A 8:00, B 8:05", stops="stop_id,stop_lat,stop_lon\nA,127,37.5\nB,127,37.51")
    assert positions(folder) == ({"A": (37.5, 127), "B": (37.51, 127)}, {"mirrored_stop": 2})


@pytest.mark.parametrize(
    ("wrong", "links"),
    [
        ({"C": (50.34, 8)}, 4),
        ({"C": (0, 8)}, 4),
        ({"B": (20, 30), "C": (20.02, 30)}, 4),
        ({"B": (20, 30), "C": (-40, 100)}, 4),
        ({"A": (51, 8)}, 3),
        ({"E": (5.008, 8)}, 3),
    ],
)
def test_a_stop_far_from_its_trips_is_served_without_its_position(feed, wrong, links):
    result = search(feed(TRIP, stops=stops(**wrong)), "A", depart="08:00")
    assert list(result.paths.time_s) == [300, 600, 900, 1200]
    assert result.paths.distance_m.iloc[-1] == pytest.approx(links * LINK_M, abs=3)
    assert problems(result) == {"misplaced_stop": len(wrong)}


def test_a_call_at_a_stop_of_another_town_is_dropped(feed):
    trips = "R: A 8:00, X 8:05, C 8:10\nS: X 8:00, Y 8:05"
    folder = feed(trips, stops=stops(X=(53, 8), Y=(53.01, 8)))
    result = search(folder, ["A", "X"], ["C", "Y"], depart="08:00")
    assert list(result.paths.distance_m) == [2 * LINK_M, 1112]
    assert problems(result) == {"unreachable_call": 1}


@pytest.mark.parametrize(
    ("route_type", "trip", "km"),
    [
        (101, "A 8:00, B 8:03, X 9:00, C 9:57", 320),
        (2, "A 8:00, B 8:03, X 9:00", 320),
        (1100, "A 8:00, X 16:00, B 24:00", 7000),
        (3, "A 8:00, X 9:30, B 11:00", 1000),  # A flight in a feed of basic route types.
        (4, "A 8:00, X 9:00, B 10:00", 70),
        (4, "A 8:00, X, B 48:00", 700),
        (3, "A 8:00, B 8:00, X 8:00, C 8:00", 4),
    ],
)
def test_what_is_really_fast_or_far_is_believed(feed, route_type, trip, km):
    at = {"A": 0, "B": 2000, "C": 3000, "X": 1000 * km}
    folder = feed(f"R: {trip}", at=at, routes=f"route_id,route_type\nR,{route_type}")
    result = search(folder, "A", "X", depart="08:00", max_time=2000, strict=True)
    assert list(result.paths.distance_m) == [1000 * km]


@pytest.mark.parametrize(
    ("given", "moved", "kinds"),
    [
        ({"S": (50.04, 8, 1), "C": (20, 30, 0, "S")}, {}, {"misplaced_stop": 1}),
        ({"S": (50.04, 8, 1), "C": (50.04, 8.1, 0, "S")}, {}, {"far_from_station": 1}),
        ({"S": (8, 50.04, 1), "C": (50.04, 8, 0, "S")}, {}, {"misplaced_station": 1}),
        (
            {"S": (8, 50.04, 1), "C": ("", "", 0, "S")},
            {},
            {"missing_position": 1, "mirrored_stop": 1, "misplaced_station": 1},
        ),
        (
            {"S": (50.04, 8, 1), "C": (50.04, 8, 0, "S"), "P": (51, 8, 0, "S")},
            {"P": (50.04, 8)},
            {"far_from_station": 1},
        ),
        (
            {"S": (50.04, 8, 1), "C": (50.04, 8, 0, "S"), "E": (50.08, 8, 0, "S")},
            {},
            {"wrong_station": 1},
        ),
    ],
)
def test_a_station_and_its_stops_lie_together(feed, given, moved, kinds):
    assert positions(feed(TRIP, stops=stops(**given))) == (TRUE | {"S": (50.04, 8)} | moved, kinds)


@pytest.mark.parametrize(
    ("header", "cells"), [(",stop_lat,stop_lon", ",0,0"), (",stop_lat,stop_lon", ",,"), ("", "")]
)
def test_a_feed_without_positions_has_rides_and_no_walks(feed, header, cells, tmp_path):
    folder = feed("R: A 8:00, B 8:05, C 8:10\nS: D 8:20, E 8:30")
    (folder / "stops.txt").write_text(f"stop_id{header}\n" + "".join(f"{s}{cells}\n" for s in TRUE))
    result = search(folder, "A", depart="08:00", no_geometry=False)
    assert result.paths[["destination_id", "time_s"]].values.tolist() == [["B", 300], ["C", 600]]
    assert problems(result) == {"no_positions": 5}
    result.save(tmp_path / "out")


HEADER = "stop_id,stop_name,stop_lat,stop_lon,zone_id\nA,Alpha,50,8,\n"


@pytest.mark.parametrize(
    ("row", "name", "kinds"),
    [
        ("B,Mill Lane, 12,50.02,8,", "Mill Lane, 12", {"unquoted_delimiter"}),
        ("B,Mill Lane,50,50.02,8,", "Mill Lane,50", {"unquoted_delimiter"}),
        ("B,Mill Lane,12,North,50.02,8,1", "Mill Lane,12,North", {"unquoted_delimiter"}),
        ("B,1,2,3,4,50.02,8,", "1,2,3,4", {"unquoted_delimiter"}),
        ("B,Mill,50,02,8,0,", "Mill", {"unquoted_delimiter", "unusual_number"}),
        ("B,Mill,50.02,8,,", "Mill", {"long_row"}),
        ("B,Mill,,50.02,8,", "Mill,", {"unquoted_delimiter"}),
        ("B,Mill Lane, 12,50.02,8", "Mill Lane", {"padded_cell", "misplaced_stop"}),
        ('"B","Town, "Lido"","50.02","8",""', 'Town, "Lido"', {"inner_quote"}),
        ('"B","The "Bull", North","50.02","8",""', 'The "Bull", North', {"inner_quote"}),
        ('"B","5" Ave, East","50.02","8",""', '5" Ave, East', {"inner_quote"}),
        ('B,"Blue" Line,50.02,8,', '"Blue" Line', {"inner_quote"}),
        ('B,"The \\"Bull\\"",50.02,8,', 'The "Bull"', {"inner_quote"}),
        ('"B","Mill,"50.02","8",""', "Mill", {"inner_quote"}),
        ('"B","Mill,""x"",","50.02","8",""', 'Mill,"x",', set()),
    ],
)
def test_a_stray_comma_or_quote_moves_no_stop(feed, row, name, kinds):
    folder = feed("R: A 8:00, B 8:05, C 8:10")
    (folder / "stops.txt").write_text(f"{HEADER}{row}\nC,Gamma,50.04,8,\n")
    result = gtfs_mosp.inspect_feeds(folder)
    stop = result.stops.iloc[1]
    assert (stop.stop_name, round(stop.lat, 4), round(stop.lon, 4)) == (name, 50.02, 8)
    assert problems(result).keys() == kinds
