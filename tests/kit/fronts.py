"""The fronts that the oracle expects, and those that a result holds, in one form."""

import os
from collections import defaultdict
from functools import cache

import pandas as pd

from tests.kit.oracle import front
from tests.kit.world import Path

COLUMNS = {
    "time": "time_s",
    "transfers": "transfers",
    "walk": "walk_m",
    "distance": "distance_m",
    "wait": "wait_s",
    "in_vehicle": "in_vehicle_s",
}
VEHICLE_COLUMNS = {"bike": "bike_m", "drive": "drive_m"}


def seeds(count):
    """Set GTFS_MOSP_SEEDS to a factor to try more cases than the usual run does."""
    return range(count * int(os.environ.get("GTFS_MOSP_SEEDS", 1)))


def journeys(world, origin, destinations):
    """Every journey that the options allow, with its time as the contract counts it."""
    options = world.options
    direct = world.direct(origin, destinations)
    if "depart" in options:
        start = world.moment(options["depart"])
        deadline = start + world.limit
        found = [
            p._replace(start=start)
            for p in world.journeys(origin, destinations, start, deadline, deadline)
        ]
        found += [p._replace(start=start, arrival=start + p.arrival) for p in direct]
    elif "arrive" in options:
        end = world.moment(options["arrive"])
        found = world.journeys(origin, destinations, end - world.limit, end, end)
        found = [path._replace(arrival=end) for path in found if path.arrival <= end]
        found += [p._replace(start=end - p.arrival, arrival=end) for p in direct]
    else:
        start, end = map(world.moment, options["window"].split("-"))
        found = list(world.journeys(origin, destinations, start, end - 1, end + world.limit))
        moments = {start, end - 1, *(path.start for path in found)}
        found += [p._replace(start=t, arrival=t + p.arrival) for p in direct for t in moments]
    return [path for path in found if path.arrival - path.start <= world.limit]


def expected_fronts(world, paths, criteria, extra=None):
    """Per destination, each non-dominated vector with its least boardings, then walk."""
    in_window = world.options.get("model") == "timetable"

    def riding(path):
        return sum(ride.arrival - ride.departure for ride in path.rides)

    def by(mode):
        return lambda path: sum(use.metres for use in path.uses if use.mode == mode)

    def waiting(path):
        return path.arrival - path.walk_s - riding(path) - sum(use.seconds for use in path.uses)

    measures = {
        "time": lambda path: path.arrival - path.start * (not in_window),
        "transfers": lambda path: max(path.boardings - 1, 0),
        "walk": lambda path: path.walk,
        "wait": waiting,
        "in_vehicle": riding,
        "distance": lambda path: sum(map(world.ridden, path.rides)),
        "bike": by("bike"),
        "drive": by("car"),
        **(extra or {}),
    }
    chosen = [measures[name] for name in criteria] + [lambda path: -path.start] * in_window
    limited = [measures[name] for name in {*criteria, *(extra or {})} - {"time"}]

    @cache
    def sets_out_too_soon(first, *quicker):
        """A journey departs at the last moment for its ride, which may be after the window."""
        own, *others = (Path(None, 0, 0, way.walk, 0, (), way.uses) for way in (first, *quicker))
        return any(all(measure(other) <= measure(own) for measure in limited) for other in others)

    best = defaultdict(dict)
    for path in paths:
        if in_window and path.firsts and sets_out_too_soon(*path.firsts):
            continue
        vector, known = tuple([measure(path) for measure in chosen]), best[path.destination]
        known[vector] = min(known.get(vector, (99, 0)), (path.boardings, path.walk))
    return {
        place: {vector: known[vector] for vector in front(known)} for place, known in best.items()
    }


def found_fronts(result, criteria, columns=None):
    paths, legs = result.paths, result.legs
    boarded = (legs.kind == "ride") & ~legs.get("stay_seated", pd.Series(False, legs.index))
    values = paths[[{**COLUMNS, **VEHICLE_COLUMNS, **(columns or {})}[name] for name in criteria]]
    if result.run["options"]["model"] == "timetable" and result.run["options"]["window"]:
        moment = {
            end: [int(pd.Timestamp(text).timestamp()) for text in paths[end]]
            for end in ["departure", "arrival"]
        }
        values = values.assign(
            time_s=moment["arrival"], earliness=[-t for t in moment["departure"]]
        )
    ties = zip(boarded.groupby(legs.path_id, sort=False).sum(), paths.walk_m, strict=True)
    fronts = defaultdict(dict)
    for place, vector, tie in zip(
        paths.destination_id, values.itertuples(index=False), ties, strict=True
    ):
        assert tuple(vector) not in fronts[place], "one path for each vector"
        fronts[place][tuple(vector)] = tie
    return dict(fronts)


def assert_same_journeys(found, expected):
    """A walk can start at any second of a window, and is listed once."""
    assert found.keys() == expected.keys()
    for place, want in expected.items():
        rides = [{v: tie for v, tie in side.items() if tie[0]} for side in (found[place], want)]
        assert rides[0] == rides[1], place
        walks = [
            sorted(tie for tie in side.values() if not tie[0]) for side in (found[place], want)
        ]
        assert walks[0] == sorted(set(walks[1])), place
