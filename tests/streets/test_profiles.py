"""Where and how fast bicycles and cars go, how places are linked for them, and what is said."""

import numpy as np
import pytest

import gtfs_mosp
from gtfs_mosp.streets import segments
from tests.kit.feeds import point, search
from tests.kit.streets import Map, roads_of

BIKE, PUSH, NO = 14.4, 3.6, 0
"""The km/h of riding and of pushing a bicycle in these tests, and a closed way."""

# The tags, and then the km/h by bicycle and by car. A pair is forward and backward.
WAYS = [
    ("highway=residential", BIKE, 30),
    ("highway=trunk", BIKE, 80),
    ("highway=trunk motorroad=yes", NO, 80),
    ("highway=motorway", NO, (100, NO)),
    ("highway=motorway oneway=no bicycle=yes", BIKE, 100),
    ("highway=motorway_link", NO, 60),
    ("highway=living_street", BIKE, 10),
    ("highway=service", BIKE, 20),
    ("highway=service service=parking_aisle", BIKE, 10),
    ("highway=service service=driveway", BIKE, 10),
    ("highway=service service=emergency_access", BIKE, NO),
    ("highway=service area=yes oneway=yes", BIKE, 20),
    ("highway=track", BIKE, NO),
    ("highway=track motor_vehicle=yes", BIKE, 10),
    ("highway=cycleway", BIKE, NO),
    ("highway=cycleway oneway=yes", (BIKE, NO), NO),
    ("highway=cycleway bicycle=dismount", PUSH, NO),
    ("highway=path", BIKE, NO),
    ("highway=path bicycle=no", PUSH, NO),
    ("highway=footway", PUSH, NO),
    ("highway=footway oneway=yes access=yes", PUSH, NO),
    ("highway=footway bicycle=yes", BIKE, NO),
    ("highway=footway access=private", NO, NO),
    ("highway=pedestrian motor_vehicle=destination", PUSH, 10),
    ("highway=steps bicycle=yes motorcar=yes", PUSH, NO),
    ("railway=platform", PUSH, NO),
    ("highway=busway", NO, NO),
    ("highway=construction bicycle=yes motorcar=yes", NO, NO),
    ("route=ferry bicycle=yes motorcar=yes", NO, NO),
    ("highway=road access=private", NO, NO),
    ("highway=road access=destination", BIKE, 30),
    ("highway=road access=no vehicle=yes", BIKE, 30),
    ("highway=road access=yes vehicle=no", NO, NO),
    ("highway=road vehicle=no bicycle=yes", BIKE, NO),
    ("highway=road motor_vehicle=no", BIKE, NO),
    ("highway=road motor_vehicle=no motorcar=yes", BIKE, 30),
    ("highway=road motor_vehicle=agricultural;forestry", BIKE, NO),
    ("highway=road motor_vehicle=delivery;destination", BIKE, 30),
    ("highway=road access=no motorcar=unknown", NO, NO),
    ("highway=road motor_vehicle:backward=no", BIKE, (30, NO)),
    ("highway=road bicycle=no", NO, 30),
    ("highway=road bicycle=use_sidepath", NO, 30),
    ("highway=road bicycle=dismount", PUSH, 30),
    ("highway=road foot=no", BIKE, 30),
    ("highway=road oneway=yes", (BIKE, NO), (30, NO)),
    ("highway=road oneway=-1", (NO, BIKE), (NO, 30)),
    ("highway=road oneway=reversible", NO, NO),
    ("highway=road oneway=alternating", BIKE, 30),
    ("highway=road junction=roundabout", (BIKE, NO), (30, NO)),
    ("highway=road junction=circular oneway=no", BIKE, 30),
    ("highway=road oneway=yes oneway:bicycle=no", BIKE, (30, NO)),
    ("highway=road oneway:motor_vehicle=yes", BIKE, (30, NO)),
    ("highway=road oneway=yes cycleway=opposite", BIKE, (30, NO)),
    ("highway=road oneway=yes cycleway:left=lane", (BIKE, NO), (30, NO)),
    ("highway=road oneway=yes cycleway:left=lane cycleway:left:oneway=-1", BIKE, (30, NO)),
    ("highway=road oneway=1 cycleway:left=separate cycleway:left:oneway=no", (BIKE, NO), (30, NO)),
    ("highway=road maxspeed=70", BIKE, 70),
    ("highway=road maxspeed=70_km/h", BIKE, 70),
    ("highway=road maxspeed=25_mph", BIKE, 40.23),
    ("highway=road maxspeed=25mph", BIKE, 40.23),
    ("highway=road maxspeed=70 maxspeed:backward=50", BIKE, (70, 50)),
    ("highway=road maxspeed=70;40", BIKE, 40),
    ("highway=road maxspeed=walk", BIKE, 6),
    ("highway=road maxspeed=BR:urban", BIKE, 50),
    ("highway=road maxspeed=DE:zone:20", BIKE, 20),
    ("highway=trunk maxspeed=DE:rural", BIKE, 80),
    ("highway=trunk maxspeed=none", BIKE, 80),
    *[(f"highway=road maxspeed={odd}", BIKE, 30) for odd in ["0", "-5", "5000", "nan", "ś,=%"]],
]
NODES = [
    ("barrier=gate", BIKE, 30),
    ("barrier=gate access=private", NO, NO),
    ("barrier=gate access=no bicycle=yes", BIKE, NO),
    ("barrier=gate locked=yes vehicle=yes", NO, NO),
    ("barrier=bollard", BIKE, NO),
    ("barrier=bollard motor_vehicle=yes", BIKE, 30),
    ("barrier=cycle_barrier", BIKE, NO),
    ("barrier=kissing_gate", NO, NO),
    ("highway=crossing bicycle=no access=no", BIKE, 30),
]
PACE = {"bike": 4, "car": 1}


def tags_of(text):
    tags = (tag.split("=", 1) for tag in text.split())
    return {key: value.replace("_", " ") if key == "maxspeed" else value for key, value in tags}


def ride(roads, start, end, most_m=20_000):
    """The metres and seconds between two spots of a map, or None."""
    found = roads.within(*(np.array([Map().point(*spot)]) for spot in (start, end)), most_m)
    return (found.metres.item(), found.seconds.item()) if len(found.start) else None


@pytest.fixture
def roads(tmp_path):
    def of(streets, mode):
        return roads_of(streets.write(tmp_path / "map.osm.pbf"), mode, PACE[mode], walk_speed=1)

    return of


@pytest.mark.parametrize("mode", PACE)
def test_the_speed_of_each_kind_of_way_in_each_direction(roads, mode):
    """Each is a rung of a ladder, whose rails only meet too far away to matter."""
    streets, cases = Map(), [*WAYS, *NODES]
    rows = [100 * n for n in range(len(cases))]
    for y, (text, *_) in zip(rows, WAYS, strict=False):
        streets.way((0, y), (1000, y), **{"highway": None, **tags_of(text)})
    for y, (text, *_) in zip(rows[len(WAYS) :], NODES, strict=True):
        streets.way((0, y), (500, y), (1000, y)).node((500, y), **tags_of(text))
    for x, rail in [(0, -20_000), (1000, 21_000)]:
        streets.way(*[(rail, y) for y in rows])
        for y in rows:
            streets.way((x, y), (rail, y))
    ours, found, expected = roads(streets, mode), {}, {}
    for y, (text, bike, car) in zip(rows, cases, strict=True):
        both = ride(ours, (0, y), (1000, y), 1000), ride(ours, (1000, y), (0, y), 1000)
        found[text] = [own and own[1] for own in both]
        kmh = np.broadcast_to(bike if mode == "bike" else car, 2)
        expected[text] = [int(np.ceil(3600 / own - 0.05)) if own else None for own in kmh]
    assert found == expected


def block(**tags):
    """A street of 1,000 m with these tags, and a way round it of 1,800 m."""
    return Map().way((0, 0), (1000, 0), **tags).way((0, 0), (0, 400), (1000, 400), (1000, 0))


@pytest.mark.parametrize("mode", PACE)
def test_both_modes_go_round_a_one_way_street(roads, mode):
    ours = roads(block(oneway="yes"), mode)
    assert ride(ours, (0, 0), (1000, 0))[0] == 1000
    assert ride(ours, (1000, 0), (0, 0))[0] == 1800
    assert ride(ours, (400, 0), (500, 0))[0] == 100
    assert ride(ours, (500, 0), (400, 0))[0] == 2700


def test_a_square_is_pushed_round_but_does_not_slow_the_street_along_it(roads):
    streets = Map().way((0, 0), (1000, 0))
    streets.multipolygon((1000, 0), (0, 0), (0, 400), highway="pedestrian")
    assert ride(roads(streets, "bike"), (1000, 0), (0, 400)) == (1400, 650)
    assert ride(roads(streets, "car"), (1000, 0), (0, 400)) is None


@pytest.mark.parametrize("mode", PACE)
def test_ways_that_share_their_nodes_are_each_used(roads, mode):
    streets = Map().way((0, 0), (1000, 0), highway="footway")
    streets.way((0, 0), (1000, 0), oneway="yes").way((1000, 0), (0, 0), oneway="yes")
    ours, expected = roads(streets, mode), (420, {"bike": 120, "car": 68}[mode])
    assert ride(ours, (300, 10), (700, 10)) == ride(ours, (700, 10), (300, 10)) == expected


def test_a_place_at_a_junction_may_leave_it_by_any_road(roads):
    streets = (
        Map().way((0, 0), (0, 500), (500, 500), oneway="yes").way((0, 0), (500, 0), (500, 500))
    )
    assert ride(roads(streets, "car"), (0, 0.03), (500, 0)) == (500, 60)


def test_the_quickest_way_counts_even_if_only_a_slower_one_is_within_the_limit(roads):
    ours = roads(block(highway="living_street"), "car")
    assert ride(ours, (0, 0), (1000, 0), 1800) == (1800, 216)
    assert ride(ours, (0, 0), (1000, 0), 1799) is None
    assert ride(ours, (0, 0), (900, 0), 1500) is None
    assert ride(ours, (0, 0), (500, 0), 1500) == (500, 180)


@pytest.mark.parametrize(
    "tags", ["highway=motorway", "highway=motorway_link", "tunnel=yes", "bridge=yes"]
)
def test_no_place_is_linked_to_a_motorway_a_tunnel_or_a_bridge(roads, tags):
    ours = roads(block(**tags_of(tags), oneway="no"), "car")
    assert ride(ours, (200, 0), (0, 400)) == (600, 200 + 48)
    assert ride(ours, (500, 0), (0, 400)) is None
    assert ride(ours, (500, 0), (500, 0)) == (0, 0)
    assert ride(ours, (0, 0), (1000, 0))[0] == 1000


def test_a_car_does_not_cross_a_median_but_a_bicycle_is_pushed_across(roads):
    streets = Map().way((0, 0), (1000, 0), (1000, 10), (0, 10), (0, 0), oneway="yes")
    assert ride(roads(streets, "car"), (500, -5), (100, 10))[0] == 5 + 500 + 10 + 900
    assert ride(roads(streets, "bike"), (500, -5), (100, 10)) == (415, 15 + 100)


@pytest.mark.parametrize("mode", PACE)
def test_a_place_on_a_one_way_dead_end_is_also_linked_to_the_through_roads(roads, mode):
    ours = roads(Map().way((0, 0), (1000, 0)).way((0, 0), (0, 900), oneway="yes"), mode)
    assert ride(ours, (0, 200), (1000, 0))[0] == ride(ours, (1000, 0), (0, 200))[0] == 1200
    assert ride(ours, (0, 200), (1000, 0))[1] > ride(ours, (1000, 0), (0, 200))[1]
    assert ride(ours, (0, 200), (0, 800))[0] == 600
    assert ride(ours, (0, 800), (1000, 0)) is None


def test_a_map_of_one_one_way_street_is_ridden_one_way(roads):
    ours = roads(Map().way((0, 0), (1000, 0), oneway="yes"), "bike")
    assert ride(ours, (0, 0), (1000, 0)) == (1000, 250)
    assert ride(ours, (1000, 0), (0, 0)) is None


def test_a_run_warns_of_the_places_that_get_no_ride(town, tmp_path):
    streets = Map().way((0, 0), (1000, 0)).way((0, 0), (0, 900), oneway="yes")
    streets.way((1000, 0), (40_000, 0), highway="cycleway")
    given = {"streets": streets.write(tmp_path / "map.osm"), "access_mode": "car"}
    run = search(town, point(0, 800), point(2000), **given).run
    assert run["off_roads"]["car"].keys() == {"stops", "origins", "destinations"}
    assert [len(ids) for ids in run["off_roads"]["car"].values()] == [1, 1, 1]
    (warning,) = (text for text in run["warnings"] if "road for cars" in text)
    assert warning.startswith("1 of 2 stops ('B') and the destination")
    assert "nobody drives" in warning and "is on a one-way dead end" in warning


@pytest.mark.parametrize(
    ("far", "message"),
    [("path", "has no road for cars near"), ("road", "within 1,000 m of a road for cars")],
)
def test_an_extract_without_roads_for_the_mode_is_refused(town, tmp_path, far, message):
    streets = Map().way((0, 0), (3000, 0), highway="footway")
    path = streets.way((3000, 0), (4000, 0), highway=far).write(tmp_path / "map.osm")
    with pytest.raises(gtfs_mosp.InputError, match=message):
        search(town, "A", "B", streets=path, access_mode="car")


def test_a_drive_may_leave_the_area_of_walks_and_reads_only_its_own_profile(
    town, tmp_path, monkeypatch
):
    streets, read = Map().way((0, 0), (0, 500), (0, 9000), (1000, 9000), (1000, 500), (1000, 0)), []

    def noted(extracts, area, rules, threads, original=segments.read_segments):
        read.append(rules.noun)
        return original(extracts, area, rules, threads)

    monkeypatch.setattr(segments, "read_segments", noted)
    given = {"streets": streets.write(tmp_path / "map.osm"), "access_mode": "car", "traffic": 0.5}
    paths = search(town, point(0), point(1000), **given).paths
    assert paths.loc[paths.modes == "car", ["drive_m", "time_s"]].values.tolist() == [
        [19_000, 4560]
    ]
    assert read == ["walkable way", "road for cars"]
