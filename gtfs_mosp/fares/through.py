"""This module finds where through fares matter.

A through fare is one from an origin to a destination that covers several rides. A rider who
transfers inside a station passes no gate, and so pays it even where separate tickets would cost
less.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.network.region import Region

_ROAD_MODES = ["bus", "trolleybus", "coach", "taxi"]
_ROUNDING = 1e-6


def stops_served(region: Region, routes: pd.Series) -> Array:
    """Mark the stops at which the marked routes call."""
    patterns = region.patterns
    is_chosen = routes.to_numpy()[patterns.route].repeat(patterns.length)
    return region.stops.index.isin(region.calls.stop[is_chosen])


def in_stations(region: Region) -> Array:
    """Mark the stops that belong to a station, or where something other than a bus calls."""
    off_road = stops_served(region, ~region.routes["mode"].isin(_ROAD_MODES))
    return (region.stops.parent != NONE).to_numpy() | off_road


class ThroughFares(NamedTuple):
    """This holds the Fares v1 through fares of a feed that have to be enforced."""

    destinations: dict[str, dict[int, set[str]]]  # by origin and fare
    complete: set[str]  # origins from which such fares cover any rides at all


def through_fares(region: Region, feed: int) -> ThroughFares:
    """Find the Fares v1 through fares that have to be enforced.

    The cheapest split never evades a fare that separate tickets cannot undercut. So if none can be
    undercut, none is listed. Otherwise all are, since each ends some futile splits early, except
    those that have a time limit and cannot be undercut.
    """
    fares = region.fare_attributes[region.fare_attributes.feed == feed].astype({"price": float})
    rules = region.fare_rules[region.fare_rules.feed == feed]
    terms = ["price", "transfers", "duration", "agency"]
    rules = rules.assign(**{name: fares[name].to_numpy()[rules.fare] for name in terms})
    has_ends = (rules.origin != "") & (rules.destination != "")
    zones = set(region.stops.zone_id[stops_served(region, region.routes.feed == feed)])
    is_served = rules.origin.isin(zones) & rules.destination.isin(zones)
    through = rules[has_ends & is_served & (rules.transfers != 0)]
    if through.empty:
        return ThroughFares({}, set())

    if (through.route != NONE).all():
        rules = rules[rules.route.isin([NONE, *through.route])]
    anywhere = [*rules.price[~has_ends], *fares.price[~fares.has_rules]]
    least = _least_splits(through, rules[has_ends[rules.index]], region.stops)
    if anywhere:
        least = np.minimum(least, min(anywhere) + min(*anywhere, rules.price.min()))
    is_undercut = through.price > least + _ROUNDING
    through = through[is_undercut | ((through.duration == NONE) & is_undercut.any())]
    destinations: dict[str, dict[int, set[str]]] = {}
    for rule in through.itertuples():
        destinations.setdefault(rule.origin, {}).setdefault(rule.fare, set()).add(rule.destination)
    agencies = set(region.routes.agency[region.routes.feed == feed])
    return ThroughFares(destinations, _complete_origins(through, zones, agencies))


def _complete_origins(through: pd.DataFrame, zones: set[str], agencies: set[int]) -> set[str]:
    """Return the zones that have a through fare without conditions to all of these zones."""
    is_free = (through[["route", "transfers", "duration"]] == NONE).all(axis=1)
    is_free &= through.contains == ""
    for agency in agencies:
        is_free &= through.agency.isin([NONE, agency])
    reached = through[is_free].groupby("origin").destination
    return {str(origin) for origin, ends in reached if zones <= set(ends)}


def _least_splits(through: pd.DataFrame, rules: pd.DataFrame, stops: pd.DataFrame) -> Array:
    """Return for each through fare the least that two or more of the rules cost between its ends.

    This is a shortest path in a graph with four copies of each zone: as the start and the end of
    the first ticket, and as the start and the end of a later one.
    """
    zones = pd.Index(pd.concat([rules.origin, rules.destination]).unique())
    size, number = len(zones), zones.get_indexer
    tickets = rules.groupby(["origin", "destination"], as_index=False).price.min()
    platforms = pd.DataFrame({"station": stations_of(stops), "zone": stops.zone_id})
    platforms = platforms[platforms.zone.isin(zones)].drop_duplicates()
    transfers = platforms.merge(platforms, on="station")[["zone_x", "zone_y"]].drop_duplicates()

    ride = number(tickets.origin), number(tickets.destination), tickets.price.to_numpy()
    transfer = number(transfers.zone_x), number(transfers.zone_y), np.zeros(len(transfers))
    layers = [(0, 1, *ride), (1, 2, *transfer), (2, 3, *ride), (3, 2, *transfer)]
    edges = [(a * size + tail, b * size + head, cost) for a, b, tail, head, cost in layers]
    tails, heads, costs = map(np.concatenate, zip(*edges, strict=True))
    graph = csr_array((costs, (tails.astype(np.int32), heads.astype(np.int32))), (4 * size,) * 2)
    origins, row = np.unique(number(through.origin), return_inverse=True)
    least = dijkstra(graph, indices=origins, limit=through.price.max())
    return least[row, 3 * size + number(through.destination)]
