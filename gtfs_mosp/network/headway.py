"""This module builds the headway model's lines: mean times, and waits of half a headway.

Each variant is a line, for a rider who waits for it alone. Each trunk is a line marked `shared`,
for a rider who takes whichever of several variants comes first.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts
from gtfs_mosp.network.pools import Ends, Pools, find_pools
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.services import PoolingTraits
from gtfs_mosp.network.trunks import TrunkPacker
from gtfs_mosp.network.variants import Variants, half_headway
from gtfs_mosp.options.values import Span


def headway_lines(
    region: Region, variants: Variants, traits: PoolingTraits, window: Span
) -> tuple[pd.DataFrame, pd.DataFrame, Array, dict[str, int]]:
    """Return the lines, their calls, the calls' members, and figures on any inexact waits.

    A line has its `route_ids`, and says whether it only `starts_path` or `ends_path`. A call has
    its `departures` and `wait_s`, its `dwell_s`, the `run_s` of the link onward, and its number of
    `members`.
    """
    found, errors, by_platform = [], [np.empty(0)], False
    for served, pools, ends in _pools(variants, traits, window):
        packer = TrunkPacker(variants, traits.place, served, pools)
        found += [(trunk, ends) for trunk in packer.trunks()]
        errors.append(pools.errors)
        by_platform |= pools.by_platform
    trunks, own = [trunk for trunk, _ in found], np.bincount(variants.variant)

    def joined(name: str, of_variants: Array) -> Array:
        return np.concatenate([of_variants, *(getattr(trunk, name) for trunk in trunks)])

    length = np.array([*own, *(len(trunk.calls) for trunk in trunks)], np.int64)
    line = np.arange(len(length)).repeat(length)
    call = joined("calls", np.arange(len(variants.stop)))
    departures, drop_off, arrival, departure = (
        joined(name, getattr(variants, name))
        for name in ["departures", "drop_off", "arrival", "departure"]
    )
    calls = {
        "line": line,
        "source": variants.source[call],
        "departures": departures,
        "run_s": (np.roll(arrival, -1) - departure) * ~lasts(line),
        "dwell_s": (departure - arrival) * ~(firsts(line) | lasts(line)),
        "wait_s": half_headway(window, departures),
        "pickup": departures > 0,
        "drop_off": drop_off,
        "members": joined("sizes", np.ones(len(variants.stop), np.int64)),
    }
    members = joined("members", np.arange(len(variants.stop)))

    route, ids = variants.route[call[firsts(line)]], region.routes.route_id.to_numpy()
    lines = pd.DataFrame({"length": length, "route": route, "trip": NONE})
    lines["shared"] = lines.index >= len(own)
    pooled = [",".join(ids[trunk.routes]) for trunk in trunks]
    lines["route_ids"] = pd.Series([*ids[route[: len(own)]], *pooled], dtype="str")
    bound = [(False, False)] * len(own) + [ends for _, ends in found]
    lines[list(Ends._fields)] = np.array(bound, bool).reshape(-1, 2)
    shortfall = {"by_platform": 1} if by_platform else {}
    if len(off := np.concatenate(errors)):
        shortfall |= {
            "rides": len(off),
            "mean_s": round(off.mean()),
            "most_s": math.ceil(off.max()),
        }
    return lines, pd.DataFrame(calls), members, shortfall


def _pools(
    variants: Variants, traits: PoolingTraits, window: Span
) -> Iterator[tuple[Array, Pools, Ends]]:
    """Yield the calls and the pools of each service, with their place in a path."""
    for calls in pd.Series(traits.service).groupby(traits.service).indices.values():
        if pd.Index(traits.place[calls[traits.can_board[calls]]]).is_unique:
            continue
        ruled = (rules[calls].any() for rules in (traits.rules_before, traits.rules_after))
        for ends in map(Ends._make, product(*([False, True][: 1 + int(is_so)] for is_so in ruled))):
            if pools := find_pools(variants, traits, calls, window, ends):
                yield calls, pools, ends
