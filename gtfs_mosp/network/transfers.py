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
from gtfs_mosp.network.pathways import PAIR
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.walks import Walker

_SPECIFICITY = {"route": 1, "trip": 3}
"""Summed over both sides, this ranks rules as the GTFS reference does."""


def platform_rules(region: Region, trips: Array) -> pd.DataFrame:
    """Return the rules of transfers.txt between platforms, each with a `rank`.

    A rule for a station applies to all its platforms. Rules on any but these trips are left out.
    """
    rules = region.transfers
    known = np.append(trips, NONE)
    rules = rules[rules.from_trip.isin(known) & rules.to_trip.isin(known)].assign(rank=0)
    platforms = region.stops[region.stops.location_type == PLATFORM]
    meanings = pd.concat(
        [
            pd.DataFrame({"named": platforms.index, "meant": platforms.index, "precise": 1}),
            pd.DataFrame({"named": platforms.parent, "meant": platforms.index, "precise": 0}),
        ]
    ).query("named >= 0")
    for side in ["from", "to"]:
        stop, route, trip = f"{side}_stop", f"{side}_route", f"{side}_trip"
        rules[route] = rules[route].where(rules[trip] == NONE, NONE)
        rules[stop] = rules[stop].where(rules[stop] != NONE, _termini(region, rules[trip], side))
        rules = rules.merge(meanings, left_on=stop, right_on="named").drop(columns="named")
        rules[stop] = rules.pop("meant")
        specificity = sum(n * (rules[f"{side}_{x}"] != NONE) for x, n in _SPECIFICITY.items())
        rules["rank"] += 3 * specificity + rules.pop("precise")
    return rules


def _termini(region: Region, trips: pd.Series, side: str) -> Array:
    """Return the last stop of each arriving trip, or the first of each departing one."""
    calls = region.patterns.first_call + (side == "from") * (region.patterns.length - 1)
    return pick(region.calls.stop.to_numpy()[calls], pick(region.trips.pattern, trips))


def find_transfer_nodes(
    calls: pd.DataFrame, rules: pd.DataFrame, side: str
) -> tuple[pd.DataFrame, Array]:
    """Return the exits (side `from`) or entries (`to`) of these calls, and the one of each call.

    They are in the order of their `locality`, so that a walk stays in one stretch of memory.
    """
    nodes = calls[["locality", "stop", "route", "trip", "mode"]].astype(np.int64)
    for thing in _SPECIFICITY:
        named = pd.MultiIndex.from_frame(rules[[f"{side}_stop", f"{side}_{thing}"]])
        is_named = pd.MultiIndex.from_frame(nodes[["stop", thing]]).isin(named)
        nodes[thing] = nodes[thing].where(is_named, NONE)
    grouped = nodes.groupby(list(nodes))
    distinct = grouped.size().index.to_frame(index=False).drop(columns="locality")
    return distinct, grouped.ngroup().to_numpy()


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
    in_place = pd.DataFrame({"from_stop": stops, "to_stop": stops, "metres": 0, "seconds": 0})
    in_place = in_place.assign(barred=False, source="stop")
    usual = pd.concat([in_place, walks]).rename(columns={"seconds": "walk_s"})

    rules = _with_walks(rules, usual, walker).assign(source="transfers.txt")
    open_sides = {f"{side}_{thing}": NONE for side in ["from", "to"] for thing in _SPECIFICITY}
    ways = pd.concat(
        [rules, usual.assign(type=transfers.RECOMMENDED, seconds=0, rank=-1, **open_sides)],
        ignore_index=True,
    )
    # A timed vehicle waits for its riders. No such promise shortens a mean time.
    ways["seconds"] = np.select(
        [ways.type == transfers.MINIMUM_TIME, ways.type == transfers.TIMED],
        [ways.seconds, 0 if timetabled else ways.walk_s],
        np.maximum(np.maximum(ways.walk_s, min_transfer), ways.seconds),
    )
    ways["forbidden"] = (ways.type == transfers.FORBIDDEN) | ways.barred
    ways = ways.sort_values(["rank", "forbidden", "seconds"], ascending=False, ignore_index=True)

    leaving, boarding = _matches(region, ways, "from", exits), _matches(region, ways, "to", entries)
    best = leaving.merge(boarding).groupby(["exit", "entry"], as_index=False).way.min()
    chosen = ways[["seconds", "metres", "walk_s", "forbidden", "source"]].take(best.pop("way"))
    numbers = dict.fromkeys(["seconds", "metres", "walk_s"], np.int64)
    return best.join(chosen.reset_index(drop=True).astype(numbers))


def _with_walks(rules: pd.DataFrame, usual: pd.DataFrame, walker: Walker) -> pd.DataFrame:
    """Give each rule the walk between its stops, even if that is longer than `--max-walk`."""
    walks = rules[PAIR].drop_duplicates().merge(usual.drop(columns="source"), how="left")
    known = walks.metres.notna()
    beyond = walks[~known & (walks.from_stop != walks.to_stop)]
    if len(beyond):
        beyond = walker.between(beyond).rename(columns={"seconds": "walk_s"})
    return rules.merge(pd.concat([walks[known], beyond]).astype({"barred": bool}), on=PAIR)


def _matches(region: Region, ways: pd.DataFrame, side: str, nodes: pd.DataFrame) -> pd.DataFrame:
    """Pair each `way` to transfer with every `exit` or `entry` that this side of it names."""
    node = "exit" if side == "from" else "entry"

    def key(stop: pd.Series, route: Array | int, trip: Array | int) -> Array:
        vehicle = np.where(trip != NONE, len(region.routes) + trip, route) + 1
        return stop.to_numpy(np.int64) + len(region.stops) * vehicle.astype(np.int64)

    route, trip = nodes.route.to_numpy(), nodes.trip.to_numpy()
    names = [key(nodes.stop, *vehicle) for vehicle in [(NONE, NONE), (route, NONE), (NONE, trip)]]
    known = pd.DataFrame({"key": np.concatenate(names), node: np.tile(nodes.index, 3)})
    wanted = key(
        ways[f"{side}_stop"], ways[f"{side}_route"].to_numpy(), ways[f"{side}_trip"].to_numpy()
    )
    pairs = pd.DataFrame({"key": wanted, "way": ways.index}).merge(known.drop_duplicates())
    return pairs[["way", node]]
