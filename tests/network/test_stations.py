"""Stations: their entrances and pathways, and the faults that those may have."""

import numpy as np
import pytest
import shapely

import gtfs_mosp
from tests.kit.checks import check_result
from tests.kit.feeds import answer, point, position, problems, search

STOPS = "stop_id,location_type,parent_station,stop_access,wheelchair_boarding\n"
PATHWAYS = "from_stop_id,to_stop_id,pathway_mode,is_bidirectional,length,traversal_time\n"
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
LINES = """
    R every 10: A 6:00, B 6:05, A 6:10
    M every 10: Z 6:00, P 6:05, Z 6:10
"""
AT = {"A": -9000, "B": -100, "W": -40, "P": 0, "ST": 10, "E": 60, "Z": 9000}
STAIRS, LIFT = "W,P,2,1,50,120\n", "E,P,5,1,70,200\n"


@pytest.fixture
def metro(feed):
    """The platform P has the entrances W and E, and the bus stop B is beyond W."""

    def make(pathways=STAIRS + LIFT, stops="", text="", at=None, **more):
        stops = STOPS + "ST,1,,,\nP,0,ST,,\nW,2,ST,,\nE,2,ST,,\n" + stops
        at = AT | (at or {})
        return feed(LINES.strip() + text, at=at, stops=stops, pathways=PATHWAYS + pathways, **more)

    return make


def walk(feed, origin, destination, **options):
    """The metres and seconds of the walk alone, or None."""
    paths = search(feed, origin, destination, **options).paths.query("modes == 'walk'")
    return (paths.walk_m.item(), paths.walk_s.item()) if len(paths) else None


@pytest.mark.parametrize("model", [{}, {"depart": "08:00"}, {"arrive": "09:00"}])
@pytest.mark.parametrize(("wheelchair", "cost"), [(False, (110, 180)), (True, (230, 360))])
@pytest.mark.parametrize("ends", [("A", "Z"), ("B", "Z"), (point(-100), "Z"), (point(-100), "P")])
def test_every_kind_of_walk_takes_the_best_entrance(metro, model, wheelchair, cost, ends):
    station = metro()
    for origin, destination in [ends, ends[::-1]]:
        result = search(station, origin, destination, wheelchair=wheelchair, **model)
        check_result(result)
        assert set(zip(result.paths.walk_m, result.paths.walk_s, strict=True)) == {cost}
        assert problems(result) == {}


def test_stairs_alone_keep_a_wheelchair_out_whatever_the_rules_say(metro):
    station = metro(STAIRS, transfers=RULES + "B,P,2,300")
    for origin in ["A", "B", "W", point(0)]:
        assert answer(station, origin, "Z") != []
        assert answer(station, origin, "Z", wheelchair=True) == []


@pytest.mark.parametrize(
    ("slope_and_width", "is_fit"),
    [
        *[(given, False) for given in ["0.3,", "-0.1,", ",0.5", "0,0.79"]],
        *[(given, True) for given in [",", "0.0833,0.8", "-0.05,2", "0,0"]],
    ],
)
def test_a_wheelchair_avoids_steep_and_narrow_pathways(feed, slope_and_width, is_fit):
    pathways = f"{PATHWAYS.strip()},max_slope,min_width\nW,P,1,1,50,120,{slope_and_width}\n"
    stops = STOPS + "ST,1,,,\nP,0,ST,,\nW,2,ST,,\nE,2,ST,,\n"
    station = feed(LINES, at=AT, stops=stops, pathways=pathways + "E,P,5,1,70,200,1,\n")
    assert walk(station, "B", "P") == (110, 180)
    for ends in [("B", "P"), ("P", "B")]:
        assert walk(station, *ends, wheelchair=True) == ((110, 180) if is_fit else (230, 360))


def test_an_entrance_may_be_inaccessible_or_closed(metro):
    level = metro("W,P,1,1,50,120\n" + LIFT, "W,2,ST,,2")
    assert walk(level, "B", "P") == (110, 180)
    assert walk(level, "B", "P", wheelchair=True) == (230, 360)
    assert walk(level, "B", "P", exclude_stop="W") == (230, 360)


def test_one_way_pathways_give_a_way_in_and_another_way_out(metro):
    station = metro("E,P,6,0,70,200\nP,W,7,1,50,120")
    assert [walk(station, "B", "P"), walk(station, "P", "B")] == [(230, 360), (110, 180)]
    assert problems(search(station, "B")) == {}


def test_limits_apply_to_the_street(metro):
    station = metro()
    assert [walk(station, "B", "P", max_walk=m) for m in (59, 60)] == [None, (110, 180)]
    assert [walk(station, "P", point(-100), max_access=m) for m in (59, 60)] == [None, (110, 180)]


def test_a_long_way_in_fits_the_search_without_paths(metro):
    deep = metro("W,P,1,1,900,900")
    options = {"max_access": 10, "max_walk": 0, "max_transfers": 0, "exclude_stop": "E"}
    fronts = search(deep, point(-45), ["Z", "P"], detail="fronts", **options).fronts
    assert fronts[["time_s", "walk_m"]].to_numpy().tolist() == [[1505, 905], [905, 905]]


def test_a_rule_beyond_the_limit_walks_through_the_entrance(metro):
    assert answer(metro(transfers=RULES + "B,P,0,"), "A", "Z", max_walk=0) == [
        "A -R-> B ~walk~ P -M-> Z | 1380 s, 1 transfers, 110 m"
    ]


def test_an_entrance_is_a_place(metro):
    station = metro()
    assert answer(station, "W", "Z") == ["W ~walk~ P -M-> Z | 720 s, 0 transfers, 50 m"]
    assert answer(station, "Z", "E") == ["Z -M-> P ~walk~ E | 800 s, 0 transfers, 70 m"]
    assert answer(station, "ST", "Z") == ["P -M-> Z | 600 s, 0 transfers, 0 m"]
    assert [walk(station, "W", end) for end in ["B", "E", point(-50)]] == [
        (60, 60),
        (100, 100),
        (10, 10),
    ]
    assert walk(station, "W", "P", wheelchair=True) == (170, 300)
    assert walk(metro(""), "W", "P", max_walk=0) == (40, 40)


@pytest.mark.parametrize(
    ("pathways", "stops", "cost"),
    [
        ("", "", (100, 100)),
        ("", "P,0,ST,0,\nW,3,ST,,", (220, 220)),
        ("", "P,0,ST,0,\nW,3,ST,,\nE,3,ST,,", (120, 120)),
        (STAIRS, "P,0,ST,0,", (110, 180)),
        (STAIRS, "P,0,ST,1,", (100, 100)),
        (STAIRS, "B,0,ST,1,", (110, 180)),
    ],
)
def test_stop_access(metro, pathways, stops, cost):
    station = metro(pathways, stops)
    assert walk(station, point(-100), "P") == walk(station, "P", point(-100)) == cost
    assert walk(station, "B", "P") == cost
    assert problems(search(station, "B")) == {}


def second_station(metro, pathways, stops="S2,1,,,\nQ,0,S2,,\nF,2,S2,,", **more):
    at = {"Q": 30, "S2": 30, "F": 70} | more.pop("at", {})
    return metro(pathways, stops, "\nN every 10: Y 6:00, Q 6:05, Y 6:10", at, **more)


def test_a_pathway_between_stations_competes_with_the_street(metro):
    lifts = LIFT + "F,Q,5,1,40,200\n"
    stations = second_station(metro, lifts + "P,Q,2,1,35,300")
    assert walk(stations, "P", "Q") == walk(stations, "Q", "P", max_walk=0) == (35, 300)
    assert walk(stations, "P", "Q", wheelchair=True) == (120, 410)
    assert walk(second_station(metro, lifts + "P,Q,2,1,35,500"), "P", "Q") == (120, 410)


def test_a_pathway_decides_between_stops_that_have_no_entrances(metro):
    stops = metro("A,B,2,1,120,300", at={"A": -200})
    assert [walk(stops, "A", "B", wheelchair=flag) for flag in (False, True)] == [(120, 300), None]


def test_platforms_with_entrances_of_their_own_connect_by_the_street(metro):
    sides = second_station(metro, STAIRS + "E,Q,1,1,30,30", "Q,0,ST,,")
    assert walk(sides, "P", "Q", max_walk=0) == (180, 250)
    assert problems(search(sides, "P")) == {}


@pytest.mark.parametrize(
    ("between", "on_foot", "by_wheelchair"),
    [("P1,P2,2,1,90,150", (140, 200), None), ("", (110, 110), (110, 110))],
)
def test_boarding_areas_are_walked_between(metro, between, on_foot, by_wheelchair):
    station = second_station(
        metro,
        "W,P1,1,1,20,20\nP2,Q,1,1,30,30\n" + between,
        "Q,0,ST,,\nP1,4,P,,\nP2,4,P,,",
        at={"P1": -30, "P2": 30},
    )
    assert [walk(station, "W", "P"), walk(station, "P", "Q")] == [(20, 20), (30, 30)]
    assert walk(station, "W", "Q") == on_foot
    assert walk(station, "W", "Q", wheelchair=True) == by_wheelchair


@pytest.mark.parametrize(
    ("pathways", "stops", "to_p", "to_q", "gap"),
    [
        (STAIRS, "", (110, 180), (130, 130), "no way to 'Q'"),
        (STAIRS, "Q,0,ST,0,\nW,2,ST,,2", (110, 180), (130, 130), "no way to 'Q'"),
        ("W,P,2,0,50,120\nP,Q,1,1,30,30", "", (110, 180), (140, 210), "no way out from 'P'"),
        ("P,Q,2,1,30,300", "W,3,ST,,\nE,3,ST,,", (100, 100), (130, 130), "no entrance"),
        ("P,Q,2,1,30,300", "W,3,ST,,", (220, 220), (190, 190), "no way to 'P'"),
    ],
)
def test_a_gap_in_the_pathways_is_bridged_and_reported(metro, pathways, stops, to_p, to_q, gap):
    station = second_station(metro, pathways, "Q,0,ST,,\n" + stops)
    assert [walk(station, "B", "P"), walk(station, "B", "Q")] == [to_p, to_q]
    assert [walk(station, "P", "B"), walk(station, "Q", "B")] == [to_p, to_q]
    (problem,) = search(station, "B").run["problems"]
    assert (problem["kind"], problem["examples"]) == (
        "unconnected_platforms",
        [f"'ST', which has {gap}"],
    )


def test_a_platform_for_boarding_only_needs_no_way_out(feed):
    stops, at = STOPS + "ST,1,,,\nP,0,ST,,\nW,2,ST,,", {"ST": 0, "W": -40}
    terminus = feed("M: P 8:00, Z 8:05", at=at, stops=stops, pathways=PATHWAYS + "W,P,4,0,50,60")
    assert problems(search(terminus, "W")) == {}


@pytest.mark.parametrize(
    ("ends", "wheelchair", "passed"),
    [
        (("A", "Z"), False, [-100, -40, 0]),
        (("A", "Z"), True, [-100, 60, 0]),
        (("Z", point(500)), False, [0, 60, 500]),
        ((point(-500), "Z"), False, [-500, -40, 0]),
        (("W", "P"), True, [-40, 60, 0]),
    ],
)
def test_a_walk_is_drawn_through_its_entrances(metro, ends, wheelchair, passed):
    legs = search(metro(), *ends, wheelchair=wheelchair, no_geometry=False).legs
    line = legs[legs.kind == "walk"].geometry.iloc[0]
    expected = [position(east)["stop_lon"] for east in passed]
    assert shapely.get_coordinates(line)[:, 0] == pytest.approx(expected, abs=1e-7)


def corridor(metro, rows):
    """W leads to P by a corridor of three pathways, each spanning 100 m."""
    steps = zip(["W,N1", "N1,N2", "N2,P"], rows, strict=True)
    pathways = "".join(f"{ends},1,1,{row}\n" for ends, row in steps)
    at = {"W": -300, "N1": -200, "N2": -100}
    return metro(pathways, "N1,3,ST,,\nN2,3,ST,,\nE,3,ST,,", at=at)


@pytest.mark.parametrize(
    ("row", "cost", "converted"),
    [
        ("110,80", (330, 240), False),
        ("330,250", (990, 750), False),
        ("200,", (600, 600), False),
        ("361,80", (330, 240), True),
        ("361,", (330, 331), True),
        ("0.11,80", (330, 240), True),
        ("11000,", (330, 330), True),
    ],
)
def test_the_unit_of_lengths_is_checked(metro, row, cost, converted):
    station = corridor(metro, [row] * 3)
    assert walk(station, "W", "P") == cost
    assert problems(search(station, "W")) == ({"pathway_unit": 3} if converted else {})


@pytest.mark.parametrize(
    ("row", "cost"),
    [("110,2", (330, 270)), ("5000,80", (320, 240)), ("5000,", (320, 260)), ("1,", (320, 260))],
)
def test_one_impossible_length_or_time_is_ignored(metro, row, cost):
    station = corridor(metro, ["110,80", row, "110,80"])
    assert walk(station, "W", "P") == cost
    assert problems(search(station, "W")) == {"unfit_pathway": 1}


def test_a_pathway_across_town_is_dropped(metro):
    station = metro(STAIRS + "P,A,1,1,,60")
    assert walk(station, "P", "A") is None
    assert problems(search(station, "P")) == {"distant_pathway": 1}


def test_washington_is_measured_in_feet_and_has_no_other_fault(real):
    result = gtfs_mosp.find_paths(
        real("feeds/wmata_rail.zip"), "ENT_A15_E", "STN_A15", date="2026-06-03", no_geometry=True
    )
    found = {p["kind"] for p in result.run["problems"] if p["file"] == "pathways.txt"}
    assert found == {"pathway_unit"}
    # By the tunnel, the fare gate and the escalator.
    feet = np.sum([159.2, 22.7, 6.0, 48.6, 72.2, 14.3, 13.6])
    assert result.paths[["walk_m", "walk_s"]].to_numpy().tolist() == [[round(feet * 0.3048), 98]]
