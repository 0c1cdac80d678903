"""How a place is linked: to the way that it is on, and not over water, rails or fences."""

import numpy as np
import pytest

import gtfs_mosp
from gtfs_mosp.streets.straight import StraightLines
from tests.kit.feeds import point, search
from tests.kit.streets import Map
from tests.streets.test_distances import mapped

OBSTACLES = [
    {"barrier": "fence"},
    {"railway": "rail"},
    {"waterway": "canal"},
    {"natural": "coastline"},
    {"highway": "motorway"},
]


def two_sides(gap):
    """Two parallel ways that meet only 500 m to the east of (0, 0)."""
    return Map().way((-500, 0), (500, 0), (500, gap), (-500, gap))


def grid(streets, west, south, size, step=50, **tags):
    for a in range(size):
        streets.way(*((west + step * a, south + step * b) for b in range(size)), **tags)
        streets.way(*((west + step * b, south + step * a) for b in range(size)), **tags)
    return streets


def test_a_place_beside_a_loose_sidewalk_also_joins_the_street(walk):
    assert walk(two_sides(12), (0, 25), (-200, -40)) == 25 + 200 + 40


def test_a_way_that_is_farther_off_is_not_joined(walk):
    assert walk(two_sides(22), (0, 22), (-200, 0)) == 500 + 22 + 700
    assert walk(two_sides(12), (0, 45), (-200, -40)) == 33 + 500 + 12 + 700 + 40


def test_a_further_link_cuts_no_corner(walk):
    assert walk(Map().way((0, 300), (0, 0), (300, 0)), (10, 15), (200, 0)) == 10 + 15 + 200


def test_no_walk_passes_through_a_stop(feed, tmp_path):
    streets = two_sides(40).write(tmp_path / "map.osm")
    town = feed("R: A 8:00, B 8:10", at={"A": (0, 20), "B": 40_000})
    found = search(town, point(0, -5), [point(0, 45), "A"], streets=streets, max_access=2000)
    assert sorted(found.paths.walk_m) == [5 + 20, 5 + 500 + 40 + 500 + 5]


@pytest.mark.parametrize("tags", OBSTACLES)
def test_no_link_or_direct_walk_crosses_an_obstacle(walk, tags):
    def across(**more):
        streets = two_sides(12).way((-400, 6), (400, 6), **{"highway": None, **tags, **more})
        return walk(streets, (0, 0), (0, 12))

    assert across() == 500 + 12 + 500
    assert across(tunnel="yes") == across(bridge="yes") == 12


def test_a_place_is_linked_on_its_own_side_of_a_fence(walk):
    streets = two_sides(12).way((-400, 10), (400, 10), highway=None, barrier="fence")
    assert walk(streets, (0, 9), (-200, 0)) == 9 + 200


def test_no_direct_walk_passes_a_locked_gate_or_takes_a_wheelchair_up_steps(walk):
    gated = two_sides(12).way((-500, 0), (-500, 6), (-500, 12)).node((-500, 6), locked="yes")
    assert walk(gated, (-500, 0), (-500, 12)) == 1000 + 12 + 1000
    stepped = two_sides(12).way((-500, 0), (-500, 12), highway="steps")
    assert walk(stepped, (-500, 0), (-500, 12), wheelchair=True) == 1000 + 12 + 1000


@pytest.mark.parametrize(("apart", "metres"), [(10, 13), (200, 260), (300, 260 + 300 + 260)])
def test_places_that_are_nearer_to_each_other_than_to_a_street_walk_directly(walk, apart, metres):
    streets = Map().way((-1000, 0), (1000, 0))
    assert walk(streets, (0, 260), (apart, 260), detour=1.3) == metres


def test_a_direct_walk_is_drawn_straight_and_marked(town, tmp_path):
    streets = Map().way((-1000, 0), (1000, 0)).write(tmp_path / "map.osm")
    legs = search(town, point(0, 260), point(10, 260), streets=streets, no_geometry=False).legs
    assert legs.straight.tolist() == [True] and len(legs.geometry.item().coords) == 2


def overpass(**tags):
    streets = Map().way((-1000, 0), (150, 0), (3000, 0)).way((2, -90), (2, 90), **tags)
    return streets.way((2, 90), (150, 90), (150, 0))


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"layer": "1"}])
def test_a_place_under_a_footbridge_is_on_the_street_alone(walk, tags):
    streets = overpass(highway="footway", **tags)
    assert walk(streets, (0, 5), (-100, 0)) == 5 + 100
    assert walk(streets, (0, 5), (2, 90)) == 5 + 150 + 90 + 148


def test_a_place_is_on_a_bridge_if_nothing_else_is_as_near(walk):
    assert walk(overpass(highway="footway", bridge="yes"), (0, -60), (2, 90)) == 2 + 150
    streets = overpass(bridge="viaduct")
    assert walk(streets, (0, 15), (-100, 0)) == 2 + 75 + 148 + 90 + 250
    assert walk(streets, (0, 5), (-100, 0)) == 5 + 100


@pytest.mark.parametrize(
    ("way", "gate"),
    [
        ({}, {"access": "private"}),
        ({}, {"locked": "yes"}),
        ({}, {"foot": "no"}),
        ({"access": "private"}, {}),
    ],
)
@pytest.mark.parametrize("size", [3, 7])
def test_the_residents_of_a_gated_estate_get_out(walk, way, gate, size):
    streets = Map().way((-1000, 0), (0, 0), (9000, 0)).way((0, 0), (0, 20), (0, 40), **way)
    grid(streets.node((0, 20), barrier="gate", **gate), 0, 40, size)
    assert walk(streets, (100, 140), (0, 0)) == 140 + 100


def with_island(size, **tags):
    return grid(grid(Map(), -400, -800, 9, 100), 0, 250, size, 100, **tags)


@pytest.fixture
def ferry(feed):
    routes = "route_id,route_type\nF,4"
    return feed("F: M 8:00, I 8:10", at={"M": (0, 0), "I": (0, 245)}, routes=routes)


@pytest.mark.parametrize(("size", "highway"), [(4, "residential"), (2, "path")])
def test_an_island_is_reached_by_its_ferry_alone(ferry, tmp_path, size, highway):
    streets = with_island(size, highway=highway).write(tmp_path / "map.osm")
    assert search(ferry, "M", "I", streets=streets).paths.modes.tolist() == ["ferry"]
    assert search(ferry, "M", point(50, 250), streets=streets).paths.walk_m.tolist() == [55]


def test_streets_within_a_shore_are_an_island_and_others_are_strays(walk):
    assert walk(with_island(2), (0, 250), (0, 0)) == 250
    shore = (-30, 220), (130, 220), (130, 380), (-30, 380), (-30, 220)
    streets = with_island(2).way(*shore, highway=None, natural="coastline")
    assert walk(streets, (0, 250), (0, 0)) is None
    assert walk(streets, (0, 250), (100, 350)) == 200


def test_a_ferry_stop_on_a_loose_pier_is_linked_to_the_land(ferry, tmp_path):
    streets = (
        Map().way((-500, 200), (500, 200)).way((0, 210), (0, 245), highway=None, man_made="pier")
    )
    found = search(ferry, "I", point(100, 200), streets=streets.write(tmp_path / "map.osm"))
    assert found.paths.walk_m.tolist() == [45 + 100]


@pytest.mark.parametrize(
    ("feed_name", "extract"), [("poa_eptc", "poa"), ("helsinki", "helsinki_centre")]
)
def test_real_stops_that_are_near_each_other_have_a_short_walk(real, feed_name, extract):
    stops = gtfs_mosp.load_feeds(real(f"feeds/{feed_name}.zip")).stops.get_coordinates().values
    streets = mapped(real(f"streets/{extract}.osm.pbf"), stops)
    stops = np.unique(stops[~streets.links(stops).is_off], axis=0)
    start, end, _ = StraightLines(1).within(stops, stops, 50)
    assert len(start) > len(stops) + 600
    assert streets.metres(stops[start], stops[end]).max() <= 300
