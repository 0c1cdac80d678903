"""Compare what a search finds in a random `Town` with what the oracle expects."""

import math
from collections import defaultdict

import pandas as pd

import gtfs_mosp
from tests.kit.checks import check_fronts, check_result
from tests.kit.fronts import VEHICLE_COLUMNS, expected_fronts, found_fronts


def ask(town, origins, destinations=None, **more):
    options = town.options | more
    return gtfs_mosp.find_paths(town.feeds(), origins, destinations or town.places, **options)


def _comparable(town, fronts, criteria):
    """The headway model breaks no ties. A path without rides may start at any time in a window."""
    if town.when == "headway":
        return {place: set(own) for place, own in fronts.items()}

    def timeless(vector):
        at = criteria.index("time")
        return *vector[:at], vector[at] + vector[-1], *vector[at + 1 : -1]

    return {
        place: {(timeless(v) if town.when == "window" and not tie[0] else v, tie) for v, tie in own}
        for place, own in ((place, own.items()) for place, own in fronts.items())
    }


def assert_possible(result, paths):
    """Each path of a result is one of the oracle's, with the same stops, vehicles and car parks."""
    known = {(p.destination, p.arrival - p.start, p.walk, p.uses, _stops(p.rides)) for p in paths}
    known = {
        (*head, tuple((*use[:3], use.park) for use in uses if use.seconds or use.park), stops)
        for *head, uses, stops in known
    }
    legs = defaultdict(list)
    for leg in result.legs.to_dict("records"):
        legs[leg["path_id"]].append(leg)
    for path in result.paths.itertuples():
        own = legs[path.path_id]
        uses = [
            (leg["mode"], leg["distance_m"], leg["duration_s"], or_none(leg.get("park_id")))
            for leg in own
            if leg["kind"] in VEHICLE_COLUMNS
        ]
        uses = tuple(use for use in uses if use[2] or use[3])
        stops = tuple((leg["from_stop_id"], leg["to_stop_id"]) for leg in own if _is_ride(leg))
        assert (path.destination_id, path.time_s, path.walk_m, uses, stops) in known


def _stops(rides):
    return tuple([(ride.stops[0], ride.stops[-1]) for ride in rides])


def or_none(value):
    return None if pd.isna(value) else value


def _is_ride(leg):
    return leg["kind"] == "ride"


def assert_exact(town, origin, criteria, paths=None, measures=None, scale=1):
    """Check the fronts to all places, at each detail, and to one. Return the first result."""
    paths = town.paths(origin) if paths is None else paths
    measures = measures or {}
    expected = _comparable(town, expected_fronts(town.world(), paths, criteria, measures), criteria)
    columns = {name: "emissions_g" if name == "emissions" else name for name in measures}
    results = []
    for places in [town.places, [town.rng.choice(town.others(origin))]]:
        result = ask(town, origin, places, criteria=criteria)
        check_result(result)
        assert result.run["exact"]
        if not results:
            check_fronts(ask(town, origin, criteria=criteria, detail="fronts"), result)
        for column in columns.values():
            result.paths[column] = (result.paths[column] * scale).round().fillna(math.inf)
        found = _comparable(town, found_fronts(result, criteria, columns), criteria)
        assert found == {place: own for place, own in expected.items() if place in places}
        results.append(result)
    assert_possible(results[0], paths)
    return results[0]
