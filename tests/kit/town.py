"""A random town, with more stops and larger fronts than fit in one set of lanes.

It has too many paths to list, and no transfer rules. Its oracle keeps sets of vectors instead.
"""

import random
from collections import defaultdict

from tests.kit.feeds import DATE, WEEKDAYS, Tables, hms, position
from tests.kit.oracle import front
from tests.kit.world import Path, Ride

SIDE = 9


def random_town(seed):
    """The tables, the options, and the stops: one that has service, then the rest."""
    rng, feed = random.Random(seed), Tables()
    feed.add("agency", agency_id="a", agency_name="Agency", agency_timezone="Europe/Berlin")
    days = dict.fromkeys(WEEKDAYS, 1)
    feed.add("calendar", service_id="daily", **days, start_date=20260310, end_date=20260310)
    corners = [(x, y) for x in range(SIDE) for y in range(SIDE)]
    rng.shuffle(corners)
    for x, y in corners:
        where = position(200 * x + rng.uniform(0, 150), 200 * y + rng.uniform(0, 150))
        feed.add("stops", stop_id=f"{x}-{y}", stop_name=f"{x}-{y}", **where)
    for route in map("R{}".format, range(12)):
        feed.add("routes", route_id=route, agency_id="a", route_type=3)
        way = [rng.choice(corners)]
        while len(way) < 12:
            near = sorted(set(corners) - set(way), key=lambda c: (_blocks(c, way[-1]), c))
            way.append(rng.choice(near[:5]))
        for start in range(8 * 3600 + rng.randrange(300), 9 * 3600 + 1800, rng.randrange(240, 900)):
            trip, now = f"{route}/{start}", start
            feed.add("trips", route_id=route, service_id="daily", trip_id=trip)
            for index, (x, y) in enumerate(way):
                times = {"arrival_time": hms(now), "departure_time": hms(now + 10 * (index % 2))}
                call = {"stop_id": f"{x}-{y}", "stop_sequence": index, **times}
                feed.add("stop_times", trip_id=trip, **call, pickup_type=0, drop_off_type=0)
                now += rng.choice([30, 60, 60, 90])
    options = {
        "date": DATE,
        "max_transfers": 4,
        "max_time": 75,
        "max_walk": 600,
        "min_transfer": [0, 90][seed % 2],
        "detour": 1.3,
        "walk_speed": 1.3,
    }
    served = feed["stop_times"][0]["stop_id"]
    return feed, options, sorted((row["stop_id"] for row in feed["stops"]), key=served.__ne__)


def _blocks(a, b):
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def best_paths(world, origin):
    """For each stop and number of rides, the paths that none beats in time and walk."""
    start, margin = world.moment(world.options["depart"]), world.options["min_transfer"]
    near = {a: {b: walk for b in world.stops if (walk := world.walk(a, b))} for a in world.stops}
    alighted, paths = {origin: [(start, 0)]}, []
    for rides in range(world.options["max_transfers"] + 2):
        ready, arrived = defaultdict(list), defaultdict(list)
        for stop, vectors in alighted.items():
            for other, (metres, seconds) in {**near[stop], stop: (0, 0)}.items():
                change = max(seconds, margin) if rides else seconds
                ready[other] += [(time + change, walk + metres) for time, walk in vectors]
                arrived[other] += [(time + seconds, walk + metres) for time, walk in vectors]
        paths += [
            Path(stop, start, time, walk, 0, (Ride("", (), 0, 0),) * rides)
            for stop, vectors in arrived.items()
            for time, walk in front(vectors)
            if stop != origin and time <= start + world.limit
        ]
        alighted = _ride(world.runs, {stop: front(vectors) for stop, vectors in ready.items()})
    return paths


def _ride(runs, ready):
    alighted = defaultdict(list)
    for run in runs:
        walks = []
        for call in run.calls:
            if walks:
                alighted[call.stop].append((call.arrival, min(walks)))
            walks += [walk for time, walk in ready.get(call.stop, []) if time <= call.departure]
    return {stop: front(vectors) for stop, vectors in alighted.items()}
