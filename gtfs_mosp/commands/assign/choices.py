"""This module finds the routes and links that `--capacity` and `--through` name."""

from contextlib import suppress

import numpy as np

from gtfs_mosp.commands.assign.options import AssignOptions
from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.modes import MODES, SYNONYMS
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.selection import find_routes


def route_places(region: Region, options: AssignOptions) -> Array:
    """Return the places in a vehicle of each route: its own, or else its mode's, or NaN."""
    by_mode, by_route = dict[str, float](), dict[int, float]()
    for name, places in options.capacity.items():
        if (mode := SYNONYMS.get(name.lower(), name.lower())) in MODES:
            by_mode[mode] = places
        elif rows := region.find_routes(name):
            by_route |= dict.fromkeys(rows, places)
        else:
            raise InputError(
                f"--capacity: {name!r} is neither a route nor one of the modes "
                f"{', '.join(region.routes['mode'].unique())}.{region.suggest_route(name)}"
            )
    modes = enumerate(region.routes["mode"])
    return np.array([by_route.get(row, by_mode.get(mode, np.nan)) for row, mode in modes])


def link_routes(region: Region) -> Array:
    """Return the route of the link that leaves each of a region's calls, or NONE at a last stop."""
    route, patterns = np.full(len(region.calls), NONE), region.patterns
    pattern, call = spread(patterns.first_call, patterns.length - 1)
    route[call] = patterns.route.to_numpy()[pattern]
    return route


def selected_calls(region: Region, options: AssignOptions) -> Array:
    """Mark the calls that a selected link leaves. With both options, it has to suit both."""
    route, stop = link_routes(region), region.calls.stop.to_numpy()
    is_selected = (route != NONE) & options.selects
    if texts := options.through_route:
        rows = [row for text in texts for row in find_routes(region, text, "--through-route")]
        is_selected &= np.isin(route, rows)
    if options.through:
        here, there = _two_stops(region, options.through)
        is_selected &= np.isin(stop, here) & np.isin(np.roll(stop, -1), there)
        if not is_selected.any():
            who = "The --through-route does not run" if texts else "No route runs"
            onward = np.flatnonzero(np.isin(stop, here) & (route != NONE)) + 1
            names = ", ".join(map(repr, region.stops.stop_name.take(stop[onward]).unique()[:8]))
            raise InputError(
                f"--through {','.join(options.through)!r} needs two stops in a row. {who} straight "
                f"from the first to the second. The next stops are {names or 'none'}."
            )
    return is_selected


def _two_stops(region: Region, texts: tuple[str, ...]) -> list[Array]:
    """Find the platforms of two stops, given apart or with a comma between them."""
    words = texts[0].split(",")
    cuts = [(",".join(words[:n]), ",".join(words[n:])) for n in range(1, len(words))]
    *others, last = [texts] if texts[1:] else cuts
    for pair in others:
        with suppress(InputError):
            return [region.gazetteer.find(text.strip(), advise=False).stops for text in pair]
    try:
        return [region.gazetteer.find(text.strip()).stops for text in last]
    except InputError as error:
        raise InputError(f"--through: {error}") from None
