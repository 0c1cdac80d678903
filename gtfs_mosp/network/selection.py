"""This module decides which routes, trips and stops may be used."""

from collections.abc import Sequence

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.stops import INACCESSIBLE
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.specs import TripSpec
from gtfs_mosp.options import Selection
from gtfs_mosp.options.groups import NO_MODES


def closed_stops(region: Region, excluded: Sequence[str]) -> Array:
    """Mark the stops that nobody boards at, alights at, or walks to. Vehicles still pass them."""
    closed = np.zeros(len(region.stops), bool)
    for text in excluded:
        closed[region.gazetteer.find(text).stops] = True
    return closed


def usable_trips(region: Region, options: Selection | TripSpec) -> Array:
    """Mark the trips that have a pattern and that the options allow."""
    usable = (region.trips.pattern != NONE).to_numpy(copy=True)
    if options.modes == NO_MODES:
        return np.zeros_like(usable)
    if options.wheelchair:
        usable &= (region.trips.wheelchair != INACCESSIBLE).to_numpy()
    if options.modes or options.exclude_route:
        usable &= _on_chosen_routes(region, options)
    return usable


def _on_chosen_routes(region: Region, options: Selection | TripSpec) -> Array:
    """Mark the trips whose route has a chosen mode and is not excluded."""
    routes = region.routes
    present = list(dict.fromkeys(routes["mode"]))
    if options.modes and not set(options.modes) & set(present):
        raise InputError(
            f"No route has the mode {' or '.join(options.modes)}. "
            f"Choose --modes among {', '.join(present)}."
        )
    excluded = [
        row
        for text in options.exclude_route
        for row in find_routes(region, text, "--exclude-route")
    ]
    chosen = routes["mode"].isin(options.modes or present) & ~routes.index.isin(excluded)
    return region.trips.route.isin(routes.index[chosen]).to_numpy()


def find_routes(region: Region, text: str, flag: str) -> list[int]:
    """Return the routes that an id, a name, or a list of them with commas stands for."""
    if rows := region.find_routes(text):
        return rows
    if "," in text:
        return [row for part in text.split(",") for row in find_routes(region, part, flag)]
    raise InputError(f"{flag}: there is no route {text!r}.{region.suggest_route(text)}")
