"""This module works out transfer attributes: what it takes to transfer between two vehicles.

Riders leave vehicles through a stop's *exits* and board through its *entries*. Most stops have one
of each. A route or trip that a rule names at a stop has its own there, so that every transfer
between one exit and one entry costs the same. So has each mode, if transfers are priced by mode.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.feed import transfers
from gtfs_mosp.feed.stops import PLATFORM
from gtfs_mosp.network.keys import group, join, pair_keys
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.walks import Walker


def platform_rules(region: Region, trips: Array) -> pd.DataFrame:
    """Return the rules of transfers.txt between platforms, each with a `rank`.

    A rule for a station applies to all its platforms. Rules on any but these trips are left out.
    """
    rules = region.transfers
    known = np.append(trips, NONE)
    rules = rules[np.isin(rules.from_trip, known) & np.isin(rules.to_trip, known)].assign(rank=0)
    if rules.empty:
        return rules
    parent = region.stops.parent.to_numpy()
    platforms = np.flatnonzero(region.stops.location_type == PLATFORM)
    children = platforms[parent[platforms] != NONE]
    named, meant = np.append(platforms, parent[children]), np.append(platforms, children)
    for side in ["from", "to"]:
        stop, route, trip = _named(rules, side)
        route = np.where(trip == NONE, route, NONE)
        row, meaning = join(np.where(stop != NONE, stop, _termini(region, trip, side)), named)
        # Summed over both sides, this ranks rules as the GTFS reference does.
        specificity = (route != NONE) + 3 * (trip != NONE)
        rank = (rules["rank"].to_numpy() + 3 * specificity)[row] + (meaning < len(platforms))
        own = {f"{side}_stop": meant[meaning], f"{side}_route": route[row], "rank": rank}
        rules = rules.take(row).assign(**own)
    return rules.reset_index(drop=True)


def _named(rules: pd.DataFrame, side: str) -> list[Array]:
    """Return the stop, the route and the trip that one side of each rule names."""
    return [rules[f"{side}_{thing}"].to_numpy() for thing in ["stop", "route", "trip"]]


def _termini(region: Region, trips: Array, side: str) -> Array:
    """Return the last stop of each arriving trip, or the first of each departing one."""
    calls = region.patterns.first_call + (side == "from") * (region.patterns.length - 1)
    return pick(region.calls.stop.to_numpy()[calls], pick(region.trips.pattern, trips))


def find_transfer_nodes(
    calls: pd.DataFrame, rules: pd.DataFrame, side: str
) -> tuple[pd.DataFrame, Array]:
    """Return the exits (side `from`) or entries (`to`) of these calls, and the one of each call.

    They are in the order of their `locality`, so that a walk stays in one stretch of memory.
    """
    nodes = {name: calls[name].to_numpy(np.int64) for name in ["stop", "route", "trip", "mode"]}
    stop, *vehicles = _named(rules, side)
    for thing, named in zip(["route", "trip"], vehicles, strict=True):
        is_named = np.isin(pair_keys(nodes["stop"], nodes[thing]), pair_keys(stop, named))
        nodes[thing] = np.where(is_named, nodes[thing], NONE)
    first, number = group(calls.locality, *nodes.values())
    return pd.DataFrame({name: column[first] for name, column in nodes.items()}), number


def find_transfers(
    region: Region,
    min_transfer: int,
    walker: Walker,
    walks: pd.DataFrame,
    rules: pd.DataFrame,
    exits: pd.DataFrame,
    entries: pd.DataFrame,
    timetabled: bool,
) -> pd.DataFrame:
    """Return a row for each transfer from an `exit` to an `entry`, by the rule that ranks highest.

    A row holds the transfer's `seconds`, its walk, and whether it is `forbidden`.
    """
    stops = np.unique(exits.stop)
    in_place = {"from_stop": stops, "to_stop": stops, "metres": 0, "seconds": 0}
    usual = pd.concat([pd.DataFrame({**in_place, "barred": False, "source": "stop"}), walks])
    walks = _with_far_walks(usual, rules, walker)

    # A way to transfer is a walk under a rule, or a usual walk under NONE.
    rule, walk = join(_pairs(rules), _pairs(walks))
    rule, walk = np.append(rule, np.full(len(usual), NONE)), np.append(walk, np.arange(len(usual)))
    kind, least = pick(rules.type, rule, transfers.RECOMMENDED), pick(rules.seconds, rule, 0)
    metres, walk_s = (walks[name].to_numpy(np.int64)[walk] for name in ["metres", "seconds"])
    # A timed vehicle waits for its riders. No such promise shortens a mean time.
    seconds = np.select(
        [kind == transfers.MINIMUM_TIME, kind == transfers.TIMED],
        [least, 0 if timetabled else walk_s],
        np.maximum(np.maximum(walk_s, min_transfer), least),
    )
    forbidden = (kind == transfers.FORBIDDEN) | walks.barred.to_numpy(bool)[walk]
    ways = np.lexsort((-seconds, ~forbidden, -pick(rules["rank"], rule, -1)))

    def matches(side: str, nodes: pd.DataFrame) -> tuple[Array, Array]:
        route, trip = (pick(named, rule[ways]) for named in _named(rules, side)[1:])
        return _matches(region, walks[f"{side}_stop"].to_numpy()[walk[ways]], route, trip, nodes)

    (out_by, leaving), (in_by, boarding) = matches("from", exits), matches("to", entries)
    out, into = join(out_by, in_by)
    best = np.unique(pair_keys(leaving[out], boarding[into]), return_index=True)[1]
    way = ways[out_by[out[best]]]
    source = walks.source.take(walk[way]).mask(rule[way] != NONE, "transfers.txt").array
    ends = {"exit": leaving[out[best]], "entry": boarding[into[best]]}
    costs = {"seconds": seconds[way], "metres": metres[way], "walk_s": walk_s[way]}
    return pd.DataFrame({**ends, **costs, "forbidden": forbidden[way], "source": source})


def _pairs(rows: pd.DataFrame) -> Array:
    return pair_keys(rows.from_stop, rows.to_stop)


def _with_far_walks(usual: pd.DataFrame, rules: pd.DataFrame, walker: Walker) -> pd.DataFrame:
    """Add the walks between the stops of rules that are longer than `--max-walk`."""
    start, end = rules.from_stop.to_numpy(), rules.to_stop.to_numpy()
    far = np.flatnonzero(~np.isin(_pairs(rules), _pairs(usual)) & (start != end))
    far = far[group(start[far], end[far])[0]]
    return pd.concat([usual, walker.between(start[far], end[far])]) if len(far) else usual


def _matches(
    region: Region, stop: Array, route: Array, trip: Array, nodes: pd.DataFrame
) -> tuple[Array, Array]:
    """Pair each way to transfer with every exit or entry that one side of it names."""

    def key(stop: ArrayLike, route: ArrayLike, trip: ArrayLike) -> Array:
        return pair_keys(stop, np.where(trip != NONE, np.add(trip, len(region.routes)), route))

    vehicles = [(NONE, NONE), (nodes.route, NONE), (NONE, nodes.trip)]
    names = np.stack([key(nodes.stop, *vehicle) for vehicle in vehicles])
    is_new = names != names[0]
    is_new[0] = True
    way, name = join(key(stop, route, trip), names[is_new])
    return way, is_new.nonzero()[1][name]
