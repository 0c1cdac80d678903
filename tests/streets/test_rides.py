"""Rides on random maps and a real extract, against a plain directed Dijkstra and against R5."""

import random
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.streets import mapped_roads, quickest, roads
from tests.kit.plain_roads import PlainRoads
from tests.kit.streets import Map, roads_of
from tests.streets.test_distances import ROUNDING_M, SEEDS, random_map

WAYS = [
    *[{}] * 8,
    *[{"oneway": "yes"}] * 3,
    {"oneway": "-1", "maxspeed": "20 mph"},
    {"oneway": "yes", "oneway:bicycle": "no"},
    {"oneway": "yes", "cycleway:left": "opposite_lane"},
    {"junction": "roundabout"},
    {"highway": "primary", "maxspeed:forward": "90"},
    {"highway": "secondary", "bicycle": "use_sidepath"},
    {"highway": "living_street", "bicycle": "dismount"},
    {"highway": "service", "service": "driveway"},
    {"highway": "motorway"},
    {"highway": "cycleway"},
    {"highway": "footway"},
    {"highway": "steps"},
    {"access": "private"},
    {"access": "no", "motor_vehicle": "yes"},
    {"tunnel": "yes"},
    {"bridge": "yes"},
    {"highway": None, "railway": "rail"},
]
NODES = [{"barrier": "gate"}, {"barrier": "bollard"}, {"barrier": "gate", "access": "private"}]
PACES = {"bike": [4, 0.1], "car": [0.7, 1]}


def random_roads(rng):
    """A way ends before it would repeat a segment, whose metres the two sides count differently."""
    streets, points = random_map(rng, WAYS, NODES)
    taken = set()
    for nodes, _ in streets.ways:
        for number, segment in enumerate(map(frozenset, pairwise(nodes))):
            if segment in taken:
                del nodes[number + 1 :]
                break
            taken.add(segment)
    return streets, points


def check_rides(ours, points, expected, most_m, most_s=np.inf):
    seconds, metres = expected
    rides = ours.within(points, points, most_m, most_s)
    start, end = rides[:2]
    assert (np.diff(start * len(points) + end) > 0).all()
    assert np.abs(rides.metres - metres[start, end]).max() < ROUNDING_M
    # A stretch of under 10 cm takes no time, and the two sides cut stretches differently.
    error = 0.1 + 0.2 / ours._spec.pace * (ours._spec.mode == "bike")
    assert np.abs(rides.seconds - seconds[start, end] - 0.5).max() < 0.5 + error
    is_missing = np.ones(seconds.shape, bool)
    is_missing[start, end] = False
    assert rides.metres.max() <= most_m and rides.seconds.max() <= most_s
    assert not (is_missing & (metres <= most_m) & (seconds < most_s)).any()

    backward = ours.within(points, points[:4], most_m, most_s)
    assert (np.array(backward) == np.array(rides)[:, end < 4]).all()

    assert ours.joins(points[start], points[end]).all()
    passed, first = ours.lines(points[start], points[end])
    for ride, (a, b) in enumerate(zip(points[start], points[end], strict=True)):
        line = np.array([a, *passed[first[ride] : first[ride + 1]], b])
        assert abs(great_circle(line[:-1], line[1:]).sum() - rides.metres[ride]) < ROUNDING_M


@pytest.mark.kernels
@pytest.mark.parametrize("seed", SEEDS)
def test_rides_on_a_random_map_are_those_of_a_plain_dijkstra(seed, tmp_path, monkeypatch):
    rng, mode = random.Random(seed), ["bike", "car"][seed % 2]
    streets, points = random_roads(rng)
    path = streets.write(tmp_path / rng.choice(["map.osm", "map.osm.pbf"]))
    points, given = points[-30:], (mode, rng.choice(PACES[mode]), 1.3, rng.choice([60, 300]))
    monkeypatch.setattr(mapped_roads, "_ROWS", 100)
    monkeypatch.setattr(mapped_roads, "_STARTS_AT_ONCE", 7)
    ours, expected = roads_of(path, *given, threads=3), PlainRoads(path, *given).matrix(points)
    check_rides(ours, points, expected, rng.choice([400, 700]))
    check_rides(ours, points, expected, 5000, rng.choice([200, np.inf]))


@pytest.mark.kernels
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_the_roads_reached_are_those_within_all_budgets_of_any_start(seed, tmp_path):
    rng, mode, backward = random.Random(seed), ["bike", "car"][seed % 2], seed % 4 > 1
    streets, points = random_roads(rng)
    path, given = streets.write(tmp_path / "map.osm"), (mode, PACES[mode][0], 1.3, 900)
    ours = roads_of(path, *given)
    links = ours.links(points)
    starts = points[np.unique(links.owner[links.metres.argsort()[:18]])[:6]]
    rates = np.array([[0, 1], [1, 0], [1, 2]])
    ranges = [(100, 250), (200, 1000), (500, 1500)]
    budgets = np.array([[rng.uniform(*own) for own in ranges] for _ in starts])
    budgets[::2, 1:] = np.inf
    edges = np.array(rng.choices(np.flatnonzero(ours._on_ground), k=60))
    spots = ours.graph.locate(edges, ours.graph.metres[edges] * [rng.random() for _ in edges])
    seconds, metres = PlainRoads(path, *given).along(starts, spots, backward)
    fits = (seconds <= budgets[:, :1]) & (metres <= budgets[:, 1:2])
    expected = (fits & (metres + 2 * seconds <= budgets[:, 2:])).any(axis=0)

    passed, first = ours.graph.lines(*ours.reach(starts, rates, budgets, backward))
    a, b = np.delete(passed, first[1:] - 1, axis=0), np.delete(passed, first[:-1], axis=0)
    detours = [great_circle(a, spot) + great_circle(spot, b) - great_circle(a, b) for spot in spots]
    assert expected.any() and ((np.min(detours, axis=1) < 1e-5) == expected).all()


def test_lines_that_share_a_start_or_an_end_share_a_search(tmp_path, monkeypatch):
    streets = Map().way(*[(100 * n, 0) for n in range(30)])
    ours = roads_of(streets.write(tmp_path / "map.osm"), "car")
    points, searches = np.array([streets.point(100 * n, 10) for n in range(30)]), []

    def counted(*given, find=quickest.find_routes):
        searches.append(len(set(given[4])))
        return find(*given)

    monkeypatch.setattr(quickest, "find_routes", counted)
    stops, (home, work) = points[1:-1], points[[[0] * 28, [-1] * 28]]
    passed, first = ours.lines(np.concatenate([home, stops]), np.concatenate([stops, work]))
    assert searches == [1, 1]
    assert (passed[first[1:] - 1, 0] > passed[first[:-1], 0]).all()


def test_straight_rides_keep_to_both_limits(monkeypatch):
    monkeypatch.setattr(roads, "_PAIRS_AT_ONCE", 1)
    points = np.array([Map().point(east) for east in (0, 1000, 3000)])
    straight = roads.StraightRoads(1.3, 4)
    assert np.array(straight.within(points, points[1:], 2600)).T.tolist() == [
        [0, 0, 1300, 325],
        [1, 0, 0, 0],
        [1, 1, 2600, 650],
        [2, 0, 2600, 650],
        [2, 1, 0, 0],
    ]
    assert straight.within(points, points[1:], 2600, 649).seconds.tolist() == [325, 0, 0]


@pytest.fixture(scope="module")
def helsinki(real):
    r5 = pd.read_csv(real("streets/helsinki_cycling.csv"), dtype={"from_id": str, "to_id": str})
    points = pd.read_csv(real("streets/helsinki_points.csv"), dtype={"id": str})
    return real("streets/helsinki_centre.osm.pbf"), points[points.id.isin(r5.from_id)], r5


@pytest.mark.parametrize("mode", PACES)
def test_rides_in_helsinki_are_those_of_a_plain_dijkstra(helsinki, mode):
    path, points, given = helsinki[0], helsinki[1][["lon", "lat"]].values, (mode, PACES[mode][0])
    points = np.concatenate([points, (points[1:4] + 2 * points[:3]) / 3])
    expected = PlainRoads(path, *given).matrix(points)
    check_rides(roads_of(path, *given), points, expected, 2000)


@pytest.mark.parametrize(("mode", "column", "least"), [("bike", "bicycle", 54), ("car", "car", 40)])
def test_rides_in_helsinki_are_within_two_minutes_of_r5(helsinki, feed, mode, column, least):
    path, points, r5 = helsinki
    stops = "stop_id,stop_lon,stop_lat\nA,24.94,60.17\nB,24.5,60.2"
    options = {"access_mode": mode, "max_access": 0, "detail": "summary", "criteria": "time"}
    options |= {"bike_speed": 12 / 3.6} if mode == "bike" else {}
    town = feed("R: A 8:00, B 8:30", stops=stops)
    ours = gtfs_mosp.find_paths(town, points, points, streets=path, **options).summary
    both = ours.merge(r5, left_on=["origin_id", "destination_id"], right_on=["from_id", "to_id"])
    assert both.min_time_s.count() == 72
    gap = both.min_time_s // 60 - both[f"r5_{column}_min"]
    print("R5", mode, (gap.abs() <= 1).sum(), (gap.abs() <= 2).sum(), gap.mean(), gap.max())
    assert (gap.abs() <= 2).sum() >= least
