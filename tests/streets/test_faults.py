"""Fifteen faults that users of other routers have met, each with the walk that is right."""

import pandas as pd
import pytest

from tests.kit.feeds import answer, point, position, search
from tests.kit.streets import Map


def horseshoe():
    """From (0, 0) to (100, 0) it is 700 m round, unless a test adds a way across."""
    return Map().way((0, 0), (0, 300), (100, 300), (100, 0))


def across(walk, streets, **options):
    return walk(streets, (0, 0), (100, 0), **options)


def test_two_points_on_one_long_edge_walk_along_it(walk):
    assert walk(Map().way((0, 0), (2000, 0)), (900, 10), (1000, -20)) == 10 + 100 + 20


def test_both_links_count_on_every_kind_of_walk(feed, tmp_path):
    streets = Map().way((0, 0), (1000, 0)).write(tmp_path / "map.osm")
    at = {"A": (100, 30), "B": (20_000, 0), "C": (300, -40)}
    town = feed("R: A 8:00, B 8:10\nS: B 8:20, C 8:30", at=at)

    def first(start, end):
        return answer(town, start, end, streets=streets)[0]

    far = point(100, -256)
    assert first(far, "A") == "* ~walk~ A | 286 s, 0 transfers, 286 m"
    assert first("C", far) == "C ~walk~ * | 496 s, 0 transfers, 496 m"
    assert first("A", "C") == "A ~walk~ C | 270 s, 0 transfers, 270 m"
    assert first(far, point(100, 1)) == "* ~walk~ * | 257 s, 0 transfers, 257 m"


def test_the_same_point_is_no_metres_away(town, tmp_path):
    streets, spot = Map().way((0, 0), (500, 0)).write(tmp_path / "map.osm"), position(200, 250)
    places = pd.DataFrame({"id": ["a", "b"], "lon": spot["stop_lon"], "lat": spot["stop_lat"]})
    paths = search(town, places, places, streets=streets, max_access=100).paths
    assert paths.walk_m.tolist() == paths.time_s.tolist() == [0, 0]


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"indoor": "yes"}, {"level": "-1"}])
def test_a_tunnel_is_walked_through_but_not_linked_to(walk, tags):
    streets = horseshoe().way((0, 0), (100, 0), highway="footway", **tags)
    assert across(walk, streets) == 100
    assert walk(streets, (40, 5), (0, 300)) == 40 + 295


STATION = {
    "stops": """stop_id,location_type,parent_station
        S,1,
        P,0,S
        E,2,S""",
    "pathways": """pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,length
        1,E,P,1,1,150""",
}


def test_islands_go_before_stops_and_entrances_are_linked(feed, tmp_path):
    streets = Map().way((0, 0), (1000, 0))
    streets.way((90, 45), (110, 45), (110, 55), (90, 45), highway="pedestrian", area="yes")
    streets = streets.write(tmp_path / "map.osm")
    at = {"A": (100, 50), "E": (100, 50), "P": (100, 150), "S": (100, 150), "B": 20_000}
    town = feed("R: A 8:00, B 8:10\nM: P 8:00, B 8:10", at=at, **STATION)
    for stop, metres in [("A", 50 + 400), ("P", 150 + 50 + 400)]:
        assert search(town, stop, point(500), streets=streets).paths.walk_m[0] == metres


@pytest.mark.parametrize("wheelchair", [False, True])
def test_a_lift_connects_like_any_way(walk, wheelchair):
    streets = Map().way((-500, 0), (0, 0)).way((0, 0), (0, 0, 1), highway="elevator")
    streets.way((0, 0, 1), (0, 80), (-200, 80), highway=None, railway="platform")
    assert walk(streets, (-200, 80), (-200, 0), wheelchair=wheelchair) == 200 + 80 + 200


def test_a_platform_with_pathways_is_reached_by_its_entrance_only(feed, tmp_path):
    streets = Map().way((0, 0), (1000, 0)).write(tmp_path / "map.osm")
    at = {"E": (100, 10), "P": (240, 0), "S": (240, 0), "B": 20_000}
    town = feed("M: P 8:00, B 8:10", at=at, **STATION)
    assert search(town, point(250), "P", streets=streets).paths.walk_m[0] == 150 + 10 + 150


def test_a_way_is_cut_at_an_emergency_exit_and_what_lies_behind_is_dropped(walk):
    streets = Map().way((0, 0), (400, 0), (1000, 0))
    streets.way((400, 0), (400, 20), (400, 60), (100, 60), highway="footway")
    assert walk(streets, (100, 60), (0, 0)) == 300 + 60 + 400
    assert walk(streets.node((400, 20), entrance="emergency"), (100, 60), (0, 0)) == 60 + 100


def test_the_outline_of_a_square_is_walked(walk):
    outline = (0, 0), (0, -20), (100, -20), (100, 0), (50, -10), (0, 0)
    assert across(walk, horseshoe().way(*outline, highway="pedestrian", area="yes")) == 102


def test_a_multipolygon_gives_its_tags_to_its_members(walk):
    outline = (0, 0), (0, -20), (100, -20), (100, 0), (50, -10)
    assert across(walk, horseshoe().multipolygon(*outline, highway="pedestrian")) == 102
    assert across(walk, horseshoe().multipolygon(*outline, landuse="grass")) == 700


def test_a_crossing_shared_with_bicycles_is_walked(walk):
    crossing = {"highway": "cycleway", "cycleway": "crossing"}
    assert across(walk, horseshoe().way((0, 0), (100, 0), **crossing, foot="designated")) == 100
    assert across(walk, horseshoe().way((0, 0), (100, 0), **crossing, foot="no")) == 700


def test_no_walk_passes_through_a_private_way_but_its_residents_get_out(walk):
    streets = horseshoe().way((0, 0), (100, 0), highway="service", access="private")
    assert across(walk, streets) == 700
    assert walk(streets, (30, 0), (0, 200)) == 30 + 200


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        *[({"barrier": kind}, 100) for kind in ["gate", "bollard", "kerb", "something_new"]],
        ({"barrier": "gate", "access": "private", "foot": "yes"}, 100),
        *[({"barrier": kind}, 700) for kind in ["wall", "fence"]],
        ({"barrier": "gate", "access": "private"}, 700),
        ({"barrier": "gate", "foot": "no"}, 700),
    ],
)
def test_only_the_listed_barriers_block(walk, tags, metres):
    assert across(walk, horseshoe().way((0, 0), (50, 0), (100, 0)).node((50, 0), **tags)) == metres


def test_a_clipped_way_is_broken_at_the_gap_and_the_rest_is_kept(walk, tmp_path):
    streets = horseshoe().way((0, 0), (40, 0), (50, 0), (60, 0), (100, 0))
    clipped = streets.write(tmp_path / "clipped.osm.pbf", without=[(50, 0)])
    assert walk(clipped, (40, 0), (60, 0)) == 40 + 700 + 40


def test_stops_beyond_the_extract_are_kept_and_counted(feed, tmp_path):
    streets = Map().way((0, 0), (1000, 0)).write(tmp_path / "map.osm")
    town = feed("R: A 8:00, B 8:10\nS: C 8:20, D 8:30", at={"B": 9000, "C": 9200})
    ends, options = (point(100), point(30_100)), {"depart": "07:50", "detour": 1.5}
    result = search(town, *ends, streets=streets, no_geometry=False, **options)
    walks = result.legs[result.legs.kind == "walk"]
    assert walks.distance_m.tolist() == [100, 300, 150]
    assert walks.straight.tolist() == [False, True, True]
    assert walks.geometry.iloc[1].coords[0] == pytest.approx(tuple(position(9000).values()))
    off = {"stops": ["B", "C", "D"], "origins": [], "destinations": [ends[1]]}
    assert result.run["off_streets"] == off
    assert any(warning.startswith("3 of 4 stops") for warning in result.run["warnings"])
