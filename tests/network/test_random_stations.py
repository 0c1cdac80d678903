"""Walks through random stations, against Floyd and Warshall's shortest paths."""

import itertools
import math
import os
import random

import pytest

from tests.kit.feeds import point, search, timetable

NO_WAY = (math.inf, math.inf)


def random_town(rng):
    """Two stations with complete pathways, maybe a passage between them, and a bus stop.

    Return each location's kind, parent and position, and the pathways as
    (start, end, stairs, seconds, metres).
    """
    places, pathways = {"B": (0, "", (100, 150))}, []

    def join(a, b, both_ways):
        seconds = rng.randint(60, 400)
        costs = rng.random() < 0.25, seconds, rng.randint(seconds // 2 + 80, seconds + 100)
        pathways.extend([(a, b, *costs), (b, a, *costs)][: 1 + both_ways])

    linked = []
    for station, east in [("S", 0), ("T", 120)]:
        places[station] = 1, "", (east, 0)
        kinds = {"p": 0, "q": 0, "e": 2, "f": 2, "n": 3, "a": 4, "b": 4}
        for name, kind in kinds.items():
            where = east + rng.uniform(-40, 40), rng.uniform(-40, 40)
            places[station + name] = kind, station + "q" * (kind == 4), where
        nodes = [station + name for name in rng.sample("pefnab", 6)]
        for index in range(1, len(nodes)):
            join(nodes[index], rng.choice(nodes[:index]), True)
        for _ in range(4):
            join(*rng.sample(nodes, 2), rng.random() < 0.5)
        linked.append(rng.choice(nodes))
    if rng.random() < 0.6:
        join(*linked, True)
    return places, pathways


def write(places, pathways, folder):
    stops = "stop_id,location_type,parent_station\n" + "".join(
        f"{name},{kind},{parent}\n" for name, (kind, parent, _) in places.items()
    )
    rows = (
        "from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time,length\n"
        + "".join(
            f"{a},{b},{1 + stairs},0,{seconds},{metres}\n"
            for a, b, stairs, seconds, metres in pathways
        )
    )
    at = {name: where for name, (_, _, where) in places.items()} | {"X": 9000, "Y": 12_000}
    return timetable("R: X 8:00, Y 8:10", at=at, stops=stops, pathways=rows).write(folder)


def add(*costs):
    return tuple(map(sum, zip(*costs, strict=True)))


def expected_walks(places, pathways, ends, wheelchair, max_walk, max_access):
    """The seconds and metres between all ends. Kind None is a point."""
    inside = {(a, b): (0, 0) if a == b else NO_WAY for a in places for b in places}
    for a, b, stairs, *cost in pathways:
        if not (stairs and wheelchair):
            inside[a, b] = min(inside[a, b], tuple(cost))
    for via, a, b in itertools.product(places, repeat=3):
        inside[a, b] = min(inside[a, b], add(inside[a, via], inside[via, b]))

    def spots(end):
        return [name for name, (kind, parent, _) in places.items() if kind == 4 and parent == end]

    def doors(end):
        is_platform = places[end][0] == 0 and places[end][1]
        return [name for name in places if places[name][0] == 2] if is_platform else [end]

    walks = {}
    for a, b in itertools.permutations(ends, 2):
        limit = max_access if None in (places[a][0], places[b][0]) else max_walk or -1
        if places[a][1] and places[a][1] == places[b][1]:
            limit = math.inf
        ways = []
        for first, last in itertools.product(spots(a) or [a], spots(b) or [b]):
            ways.append(inside[first, last])
            for out, back in itertools.product(doors(a), doors(b)):
                street = round(math.dist(places[out][2], places[back][2]))
                if street <= limit:
                    ways.append(add(inside[first, out], (street, street), inside[back, last]))
        if min(ways) < NO_WAY:
            walks[a, b] = min(ways)
    return walks


@pytest.mark.parametrize("seed", range(16 * int(os.environ.get("GTFS_MOSP_SEEDS", 1))))
def test_every_walk_is_the_quickest(seed, tmp_path):
    rng = random.Random(seed)
    places, pathways = random_town(rng)
    feed = write(places, pathways, tmp_path)
    for _ in range(2):
        where = rng.uniform(-100, 220), rng.uniform(-100, 100)
        places[point(*where)] = None, "", where
    ends = [name for name, (kind, _, _) in places.items() if kind in (0, 2, None)]
    options = {
        "wheelchair": seed % 2 == 1,
        "max_walk": rng.choice([0, 110, 500]),
        "max_access": rng.choice([120, 500]),
    }
    result = search(feed, ends, ends, **options)
    assert result.run["problems"] == []
    found = {
        (path.origin_id, path.destination_id): (path.time_s, path.walk_m)
        for path in result.paths.itertuples()
    }
    assert found == expected_walks(places, pathways, ends, **options)
