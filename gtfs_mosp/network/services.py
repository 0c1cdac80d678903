"""This module decides which departures a rider would take as the same service for a ride."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.feed.transfers import FORBIDDEN
from gtfs_mosp.network.keys import group
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.variants import Variants

RideCosts = Callable[[Array, Array], Array]
"""This numbers rides, given by their first and last calls. Those that cost the same are equal."""


class PoolingTraits(NamedTuple):
    """This holds what two rides must have in common to share a wait. Arrays are per call."""

    service: Array
    place: Array
    can_board: Array
    can_alight: Array
    rules_before: Array  # a number for the transfer rules that single out a boarding; 0 if none do
    rules_after: Array  # likewise for an alighting
    costs: RideCosts


def services(region: Region, common_lines: bool) -> Array:
    """Number the routes so that those of one service are equal.

    Feeds share no stops, so no ride is served by two of them.
    """
    same = ["feed", "mode"] if common_lines else ["feed", "mode", "agency", "route_name"]
    return group(*(region.routes[name].to_numpy() for name in same))[1]


def places(region: Region, walks: pd.DataFrame) -> Array:
    """Number the stops so that platforms of a station are equal, if riders can pass between."""
    parent = region.stops.parent.to_numpy()
    start, end = (walks[side].to_numpy()[~walks.barred] for side in ["from_stop", "to_stop"])
    inside = (parent[start] == parent[end]) & (parent[start] != NONE)
    ways = coo_array((np.ones(inside.sum()), (start[inside], end[inside])), (len(parent),) * 2)
    return connected_components(ways, connection="strong")[1].astype(np.int64)


def rule_classes(variants: Variants, rules: pd.DataFrame, side: str) -> Array:
    """Number the calls by the transfer rules that name their route, or forbid a transfer.

    `side` is `from` for the rules on alighting, and `to` for those on boarding.
    """
    other = "to" if side == "from" else "from"
    rules = rules[(rules[f"{side}_route"] != NONE) | (rules.type == FORBIDDEN)]
    columns = [f"{side}_stop", f"{side}_route", f"{other}_stop", f"{other}_route"]
    effects = defaultdict(set)
    for stop, route, *effect in rules[[*columns, "type", "seconds", "rank"]].to_numpy().tolist():
        effects[stop, route].add(tuple(effect))

    numbers: dict[frozenset[tuple[int, ...]], int] = {frozenset(): 0}
    classes = np.zeros(len(variants.stop), np.int64)
    for call in np.flatnonzero(np.isin(variants.stop, rules[f"{side}_stop"])):
        stop, route = variants.stop[call], variants.route[call]
        own = frozenset(effects[stop, route] | effects[stop, NONE])
        classes[call] = numbers.setdefault(own, len(numbers))
    return classes
