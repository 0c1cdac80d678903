"""This module works out transfer attributes: what it takes to transfer between two vehicles.

Riders leave vehicles through a stop's *exits* and board through its *entries*. Most stops have one
of each. A route or trip that a rule names at a stop has its own there, so that every transfer
between one exit and one entry costs the same. So has each mode, if transfers are priced by mode.
"""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.feed import transfers
from gtfs_mosp.feed.stops import PLATFORM
from gtfs_mosp.network.keys import group, join, least, pair_keys
from gtfs_mosp.network.pathways import Walks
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
    in_place = Walks(stops, stops, 0 * stops, 0 * stops).frame(barred=False, source="stop")
    walks = usual = pd.concat([in_place, walks])
    # A rule has the walk between its stops, even if that is longer than `--max-walk`.
    start, end = rules.from_stop.to_numpy(), rules.to_stop.to_numpy()
    ruled, far = np.unique(pair_keys(start, end), return_index=True)
    far = far[~np.isin(ruled, pair_keys(usual.from_stop, usual.to_stop)) & (start != end)[far]]
    if len(far):
        beyond, barred = walker.between(start[far], end[far])
        walks = pd.concat([usual, beyond.frame(barred=barred)])

    # A way to transfer is a walk under a rule, or a usual walk under NONE.
    rule, walk = join(pair_keys(start, end), pair_keys(walks.from_stop, walks.to_stop))
    rule, walk = np.append(rule, np.full(len(usual), NONE)), np.append(walk, np.arange(len(usual)))
    kind, given = pick(rules.type, rule, transfers.RECOMMENDED), pick(rules.seconds, rule, 0)
    metres, walk_s = (walks[name].to_numpy(np.int64)[walk] for name in ["metres", "seconds"])
    # A timed vehicle waits for its riders. No such promise shortens a mean time.
    seconds = np.select(
        [kind == transfers.MINIMUM_TIME, kind == transfers.TIMED],
        [given, 0 if timetabled else walk_s],
        np.maximum(np.maximum(walk_s, min_transfer), given),
    )
    forbidden = (kind == transfers.FORBIDDEN) | walks.barred.to_numpy(bool)[walk]

    def matches(side: str, nodes: pd.DataFrame) -> tuple[Array, Array]:
        route, trip = (pick(named, rule) for named in _named(rules, side)[1:])
        return _matches(walks[f"{side}_stop"].to_numpy()[walk], route, trip, nodes)

    (out_by, leaving), (in_by, boarding) = matches("from", exits), matches("to", entries)
    out, into = join(out_by, in_by)
    place = np.lexsort((-seconds, ~forbidden, -pick(rules["rank"], rule, -1))).argsort()
    best = least(pair_keys(leaving[out], boarding[into]), place[out_by[out]])
    ends, way = {"exit": leaving[out[best]], "entry": boarding[into[best]]}, out_by[out[best]]
    source = walks.source.take(walk[way]).mask(rule[way] != NONE, "transfers.txt").array
    costs = {"seconds": seconds[way], "metres": metres[way], "walk_s": walk_s[way]}
    return pd.DataFrame({**ends, **costs, "forbidden": forbidden[way], "source": source})


def _matches(stop: Array, route: Array, trip: Array, nodes: pd.DataFrame) -> tuple[Array, Array]:
    """Pair each way to transfer with every exit or entry that one side of it names."""
    # A trip is told from a route by a number below NONE.
    own = np.array([np.full(len(nodes), NONE), nodes.route, -2 - nodes.trip])
    kind, node = np.nonzero((own != NONE) | (np.arange(3)[:, None] == 0))
    names = pair_keys(nodes.stop.to_numpy()[node], own[kind, node])
    way, name = join(pair_keys(stop, np.where(trip != NONE, -2 - trip, route)), names)
    return way, node[name]
