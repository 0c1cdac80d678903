"""This module finds the routes, trips and stops that a change names, and refuses what is absent."""

from collections.abc import Iterable

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.network.names import Ids
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import Tell

_SUGGESTED = 3


def find_routes(region: Region, text: str) -> list[int]:
    """Return the routes that an id, a name, or a list of them with commas stands for."""
    if rows := region.find_routes(text):
        return rows
    if "," in text:
        return [row for part in text.split(",") for row in find_routes(region, part)]
    advice = region.suggest_route(text) or " `gtfs-mosp inspect --routes` lists them."
    raise InputError(f"there is no route {text!r}.{advice}")


def running_trips(region: Region) -> Array:
    """Return the trips that were neither set aside nor removed."""
    return np.flatnonzero(region.trips.pattern != NONE)


def trips_of_routes(region: Region, texts: Iterable[str] | None) -> Array:
    """Return the trips of these routes, each of which must have some. None means all routes."""
    if texts is None:
        return running_trips(region)
    found = [_trips_on(region, find_routes(region, text), f"route {text!r}") for text in texts]
    return np.unique(np.concatenate(found))


def trips_of_modes(region: Region, modes: Iterable[str]) -> Array:
    present, found = region.routes["mode"], []
    for mode in modes:
        if not (present == mode).any():
            raise InputError(
                f"no route has the mode {mode}. The feeds have {', '.join(present.unique())}."
            )
        found.append(_trips_on(region, present.index[present == mode], f"mode {mode}"))
    return np.unique(np.concatenate(found))


def trips_of_both(
    region: Region, texts: Iterable[str] | None, modes: Iterable[str] | None
) -> Array:
    """Return the trips that are of these routes and of these modes. None means all."""
    trips = trips_of_routes(region, texts)
    if modes and not len(trips := np.intersect1d(trips, trips_of_modes(region, modes))):
        raise InputError("none of these routes has one of these modes. Leave out modes.")
    return trips


def trips_of_agencies(region: Region, texts: Iterable[str]) -> Array:
    """Return the trips of these agencies, which go by their ids or their names."""
    agencies, found = region.agencies, []
    ids = Ids(agencies.agency_id, [feed["name"] for feed in region.feeds], "agency")
    for text in texts:
        row, named = ids.find(text), agencies.agency_name.str.casefold() == text.casefold()
        rows = agencies.index[named] if row is None else [row]
        if not len(rows):
            advice = suggest(text, [*agencies.agency_name, *agencies.agency_id])
            advice = advice or f" The feeds have {', '.join(agencies.agency_name.unique())}."
            raise InputError(f"there is no agency {text!r}.{advice}")
        routes = region.routes.index[region.routes.agency.isin(rows)]
        found.append(_trips_on(region, routes, f"agency {text!r}"))
    return np.unique(np.concatenate(found))


def trips_by_id(region: Region, texts: Iterable[str]) -> Array:
    trips, found = region.trips, []
    ids = Ids(trips.trip_id, [feed["name"] for feed in region.feeds], "trip")
    for text in texts:
        if (row := ids.find(text)) is None:
            raise InputError(f"there is no trip {text!r}.{suggest(text, trips.trip_id)}")
        if trips.pattern.iat[row] == NONE:
            raise InputError(f"the trip {text!r} does not run, or an earlier change removed it.")
        found.append(row)
    return np.unique(found)


def served_stops(region: Region, trips: Array) -> Array:
    """Return the stops at which any of these trips calls."""
    patterns = region.patterns.take(np.unique(region.trips.pattern.to_numpy()[trips]))
    return np.unique(region.calls.stop.to_numpy()[spread(patterns.first_call, patterns.length)[1]])


def find_served(
    region: Region, text: str, trips: Array, routes: Iterable[str] | None, tell: Tell
) -> Array:
    """Return the platforms that a text stands for, at one of which these trips must call."""
    found, served = region.gazetteer.find(text, tell).stops, served_stops(region, trips)
    if np.isin(found, served).any():
        return found
    points = region.gazetteer.points
    near = region.stops.take(served[np.argsort(great_circle(points[served], points[found[0]]))])
    near = near.drop_duplicates("stop_name").head(_SUGGESTED)
    runs = f"run of {' or '.join(map(repr, routes))}" if routes else "vehicle"
    raise InputError(
        f"no {runs} calls at {text!r}. The nearest stops that are served are: "
        f"{'; '.join(near.stop_name + ' (id ' + near.stop_id + ')')}."
    )


def _trips_on(region: Region, routes: Iterable[int], described: str) -> Array:
    trips = np.flatnonzero(region.trips.route.isin(routes) & (region.trips.pattern != NONE))
    if not len(trips):
        raise InputError(f"the {described} has no runs, or an earlier change removed them.")
    return trips
