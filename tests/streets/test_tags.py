"""Which tags close a way, and which close only the door or crossing that has them."""

import pytest

from tests.streets.test_faults import across, horseshoe

DIRECT = (0, 0), (50, 0), (100, 0)
SIDEWALK = {"highway": "footway", "footway": "sidewalk"}
DOOR = {"entrance": "yes", "access": "private"}
CROSSING = {"highway": "crossing", "foot": "no"}


@pytest.mark.parametrize(
    ("way", "node", "metres"),
    [
        ({}, DOOR, 100),
        ({"highway": "footway"}, DOOR, 100),
        ({"highway": "corridor"}, DOOR, 700),
        ({}, {"amenity": "parking_entrance", "foot": "no"}, 100),
        (SIDEWALK, {"entrance": "emergency"}, 100),
        ({}, {**DOOR, "barrier": "gate"}, 700),
        ({}, CROSSING, 100),
        (SIDEWALK, CROSSING, 100),
        ({"highway": "cycleway"}, CROSSING, 700),
        ({}, {"railway": "level_crossing", "access": "private"}, 700),
        ({}, {"barrier": "gate", "locked": "yes"}, 700),
        ({}, {"barrier": "gate", "locked": "yes", "foot": "yes"}, 700),
        ({}, {"barrier": "gate", "locked": "no"}, 100),
        ({}, {"barrier": "hedge"}, 700),
        ({"highway": None, "man_made": "pier"}, {}, 100),
        ({"highway": None, "man_made": "pier", "access": "private"}, {}, 700),
    ],
)
def test_a_node_cuts_only_the_ways_that_it_is_about(walk, way, node, metres):
    assert across(walk, horseshoe().way(*DIRECT, **way).node((50, 0), **node)) == metres


@pytest.mark.parametrize("node", [DOOR, {"barrier": "gate", "access": "private"}])
def test_a_door_on_a_square_closes_the_path_behind_it(walk, node):
    streets = horseshoe().way(*DIRECT, (50, -90), (0, 0), highway="pedestrian", area="yes")
    streets.node((50, 0), **node).way((50, 0), (50, 200), highway="footway")
    streets.way((50, 200), (100, 300))
    assert across(walk, streets) == 100
    assert walk(streets, (50, 200), (100, 0)) == 112 + 300


@pytest.mark.parametrize(
    ("node", "metres"),
    [
        *[({"barrier": kind}, 700) for kind in ["stile", "turnstile", "full-height_turnstile"]],
        ({"barrier": "kissing_gate"}, 700),
        ({"barrier": "kerb", "kerb": "raised"}, 700),
        ({"barrier": "kerb", "kerb": "lowered"}, 100),
        ({"barrier": "turnstile", "wheelchair": "yes"}, 100),
        ({"railway": "subway_entrance", "wheelchair": "no"}, 100),
        ({"highway": "bus_stop", "wheelchair": "no"}, 100),
        ({"highway": "elevator", "wheelchair": "no"}, 700),
    ],
)
def test_what_stops_a_wheelchair_stops_no_walker(walk, node, metres):
    streets = horseshoe().way(*DIRECT, highway="footway").node((50, 0), **node)
    assert (across(walk, streets), across(walk, streets, wheelchair=True)) == (100, metres)
