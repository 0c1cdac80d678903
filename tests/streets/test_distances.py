"""Walks on random maps and real extracts, against a plain Dijkstra and against R5."""

import os
import random

import numpy as np
import pandas as pd
import pytest

import gtfs_mosp
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.streets import searches
from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.build import build_graph
from gtfs_mosp.streets.files import Extract
from gtfs_mosp.streets.mapped import MappedStreets
from gtfs_mosp.streets.rules import walking_rules
from gtfs_mosp.streets.segments import read_segments
from tests.kit.plain_streets import PlainStreets
from tests.kit.streets import Map

SEEDS = range(12 * int(os.environ.get("GTFS_MOSP_SEEDS", 1)))
ROUNDING_M = 0.55
"""Walks are in whole metres, and the two sides flatten the globe in different ways."""

WAYS = [
    *[{}] * 10,
    {"highway": "steps"},
    {"highway": "footway", "tunnel": "yes"},
    {"highway": "motorway"},
    {"access": "private"},
    {"access": "no", "foot": "yes"},
    {"highway": "path", "wheelchair": "no"},
    {"highway": "footway", "bridge": "yes"},
    {"bridge": "yes"},
    {"highway": None, "railway": "rail"},
]
NODES = [{"barrier": "gate"}, {"barrier": "fence"}, {"wheelchair": "no"}, {"access": "private"}]
DOORS = [
    {"entrance": "emergency"},
    {"door": "yes", "foot": "no"},
    {"highway": "crossing", "foot": "no"},
]


def random_map(rng, ways=WAYS, nodes=NODES):
    """A crooked grid, somewhere on the globe, with loops, repeated segments and barriers."""
    streets = Map(*rng.choice([(10, 0), (179.995, -17), (-70, 65), (0, -0.004)]))
    size = rng.randint(4, 12)
    spot = {
        (x, y): (100 * x + rng.uniform(-40, 40), 100 * y + rng.uniform(-40, 40))
        for x in range(size)
        for y in range(size)
    }
    streets.way(spot[0, 0], spot[0, 1])
    for _ in range(size * size):
        cells = [rng.choice(list(spot))]
        for _ in range(rng.randint(1, 4)):
            (x, y), (east, north) = cells[-1], rng.choice([(0, 1), (1, 0), (0, -1), (-1, 0)])
            cells += [(x + east, y + north)] * ((x + east, y + north) in spot)
        streets.way(*map(spot.get, cells), **rng.choice(ways))
    for x, y in rng.sample(list(spot.values()), 2):
        streets.multipolygon((x, y), (x + 30, y + 5), (x + 10, y + 35), highway="pedestrian")
    # A barrier stands on a straight way, so that it is clear on which side of it a point lies.
    for x in range(size - 1):
        y = rng.randrange(size - 1)
        a, b = spot[x, y], spot[x + 1, y + 1]
        middle = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
        streets.way(a, middle, b).node(middle, **rng.choice(nodes))
    for door in DOORS:
        streets.node(rng.choice(list(spot.values())), **door)
    spots = [(rng.uniform(-200, 100 * size), rng.uniform(-200, 100 * size)) for _ in range(40)]
    spots += [(x + rng.uniform(-20, 20), y + rng.uniform(-20, 20)) for x, y in spots[:15]]
    return streets, np.array([streets.point(*spot) for spot in [*spots, spots[0]]])


def mapped(path, points, wheelchair=False, max_snap=300, threads=1):
    area = Area.around(points, 5000)
    segments = read_segments([Extract(path.name, path)], area, walking_rules(wheelchair), threads)
    return MappedStreets(build_graph(segments, area, points[:0]), max_snap, 1.3, threads)


def check_walks(streets, points, expected, most_m):
    start, end, metres = streets.within(points, points, most_m)
    assert np.abs(metres - expected[start, end]).max() < ROUNDING_M
    missing = expected.copy()
    missing[start, end] = np.inf
    assert metres.max() <= most_m < missing.min()
    assert (streets.metres(points[start], points[end]) == metres).all()

    passed, first = streets.lines(points[start], points[end])
    for walk in np.flatnonzero(streets.joins(points[start], points[end])):
        line = np.array(
            [points[start[walk]], *passed[first[walk] : first[walk + 1]], points[end[walk]]]
        )
        assert abs(great_circle(line[:-1], line[1:]).sum() - metres[walk]) < ROUNDING_M


@pytest.mark.kernels
@pytest.mark.parametrize("seed", SEEDS)
def test_walks_on_a_random_map_are_those_of_a_plain_dijkstra(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    streets, points = random_map(rng)
    path = streets.write(
        tmp_path / rng.choice(["map.osm", "map.osm.pbf"]), sign=rng.choice([1, -1])
    )
    options = {"wheelchair": rng.random() < 0.3, "max_snap": rng.choice([60, 300])}
    monkeypatch.setattr(searches, "_ROWS", 1)
    monkeypatch.setattr(searches, "_LEAST_PER_THREAD", 1)
    ours, expected = mapped(path, points, threads=3, **options), PlainStreets(path, **options)
    check_walks(ours, points, expected.matrix(points), rng.choice([300, 700, 3000]))
    start, end, metres = ours.within(points, points, 700)
    few = np.array(ours.within(points, points[:5], 700))
    assert (few == np.array([start, end, metres])[:, end < 5]).all()


@pytest.mark.kernels
@pytest.mark.parametrize("seed", SEEDS[:4])
def test_the_streets_reached_are_those_within_a_budget_of_any_start(seed, tmp_path):
    rng = random.Random(seed)
    streets, points = random_map(rng)
    path, starts = streets.write(tmp_path / "map.osm"), points[:6]
    ours, budgets = mapped(path, points, max_snap=900), np.array(rng.sample(range(50, 450), 6))
    edges = np.array(rng.choices(np.flatnonzero(ours.graph.linkable), k=60))
    offsets = ours.graph.metres[edges] * [rng.random() for _ in edges]
    spots = ours.graph.locate(edges, offsets)
    left = (budgets[:, None] - PlainStreets(path, max_snap=900).along(starts, spots)).max(axis=0)
    edge, low, high = ours.reach(starts, budgets)
    reached = (edge == edges[:, None]) & (low <= offsets[:, None]) & (offsets[:, None] <= high)
    assert (left > 0).any() and (reached.any(axis=1) == (left > 0)).all()


@pytest.fixture(scope="module")
def helsinki_points(real):
    points = pd.read_csv(real("streets/helsinki_points.csv"), dtype={"id": str})
    return points[points.lon.between(24.9302, 24.9584) & points.lat.between(60.1592, 60.1841)]


def test_walks_in_helsinki_are_those_of_a_plain_dijkstra(real, helsinki_points):
    path, points = real("streets/helsinki_centre.osm.pbf"), helsinki_points[["lon", "lat"]].values
    check_walks(mapped(path, points), points, PlainStreets(path).matrix(points, 900), 800)


def test_walks_in_helsinki_are_within_a_minute_of_r5(real, helsinki_points, feed):
    stops = "stop_id,stop_lon,stop_lat\nA,24.94,60.17\nB,24.5,60.2"
    ours = gtfs_mosp.find_paths(
        feed("R: A 8:00, B 8:30", stops=stops),
        helsinki_points,
        helsinki_points,
        streets=real("streets/helsinki_centre.osm.pbf"),
        walk_speed=1,
        max_access=6000,
        detail="summary",
    ).summary
    r5 = pd.read_csv(real("streets/helsinki_r5_minutes.csv"), dtype={"from_id": str, "to_id": str})
    both = ours.merge(r5, left_on=["origin_id", "destination_id"], right_on=["from_id", "to_id"])
    assert len(both) == 1722
    share = ((both.min_time_s // 60 - both.travel_time).abs() <= 1).fillna(False).mean()
    print("R5", share)
    assert share >= 0.95
