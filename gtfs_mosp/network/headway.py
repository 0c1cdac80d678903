"""This module builds the headway model's lines: mean times, and waits of half a headway.

The attributes are fixed for a window. A *variant* is the patterns of a route that differ only in
shape.
"""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, offsets, spread
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import runs_before
from gtfs_mosp.network.trunks import Variant, shared_stretches
from gtfs_mosp.options.values import Span


def headway_lines(
    region: Region, series: pd.DataFrame, window: Span
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the lines and their calls. Each variant and each shared stretch is a line.

    A call has its `departures` and `wait_s`, its `dwell_s`, and the `run_s` of the link onward.
    """
    totals, variants = _variant_totals(region, series, window)
    first = offsets(variants.length)
    stops, drop_off = (
        region.calls[name].to_numpy()[totals.source] for name in ["stop", "drop_off"]
    )

    # A line pools passes over variants, each given by its first row in `totals`.
    pools = [([start], length) for start, length in zip(first, variants.length, strict=False)]
    for rows in variants.groupby("route").indices.values():
        spans = [slice(first[row], first[row + 1]) for row in rows]
        own = [Variant(stops[span].tolist(), drop_off[span].tolist()) for span in spans]
        pools += [
            (sorted(first[rows[v]] + p for v, p in members), length)
            for members, length in shared_stretches(own).items()
        ]
    lines = pd.DataFrame({"length": [length for _, length in pools]}, dtype=np.int64)
    line = np.repeat(lines.index, [len(passes) for passes, _ in pools])
    starts = np.array([start for passes, _ in pools for start in passes], np.int64)
    lines["route"] = variants.route.to_numpy()[
        np.searchsorted(first, starts[firsts(line)], "right") - 1
    ]
    lines["trip"] = NONE
    lines["shared"] = lines.index >= len(variants)

    member, row = spread(starts, lines.length[line])
    call = offsets(lines.length)[line[member]] + row - starts[member]
    pooled = totals.take(row).assign(line=line[member], drop_off=drop_off[row]).groupby(call)
    sums = pooled[["trips", "departures", "run_s", "dwell_s"]].sum()
    calls = pooled[["line", "source"]].first().assign(departures=sums.departures)
    start, end = firsts(calls.line.to_numpy()), lasts(calls.line.to_numpy())
    calls["run_s"] = np.rint(sums.run_s / sums.trips).astype(np.int64) * ~end
    calls["dwell_s"] = np.rint(sums.dwell_s / sums.trips).astype(np.int64) * ~(start | end)
    half_headway = (window.end - window.start) / (2 * sums.departures.clip(lower=1))
    calls["wait_s"] = np.rint(half_headway).astype(np.int64)
    calls["pickup"] = sums.departures > 0
    calls["drop_off"] = pooled.drop_off.all()
    return lines, calls.reset_index(drop=True)


def _variant_totals(
    region: Region, series: pd.DataFrame, window: Span
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return sums over each variant's trips, call by call, and the variants, the busiest first."""
    owner, time = spread(series.first_time, series.length)
    arrival, departure = (region.times[name].to_numpy()[time] for name in ["arrival", "departure"])
    each = series[["start", "headway", "count"]].take(owner)
    low, high = (runs_before(each, moment - departure) for moment in window)
    high = np.where(lasts(owner), 0, high)  # Nothing leaves the last stop.
    # Runs `low` to `high` leave a call in the window. Count each at the last call where it does.
    trips = np.bincount(owner, (high - np.maximum(low, np.roll(high, -1))).clip(0), len(series))

    variants, variant = _variants(region, series.pattern.to_numpy(), trips)
    counted = trips[owner] > 0
    call = (offsets(variants.length)[variant[owner]] + time - series.first_time.to_numpy()[owner])[
        counted
    ]
    source = spread(variants.first_call, variants.length)[1]
    columns = {
        "trips": trips[owner],
        "departures": (high - low).clip(0),
        "run_s": trips[owner] * (np.roll(arrival, -1) - departure),
        "dwell_s": trips[owner] * (departure - arrival),
    }
    totals = pd.DataFrame(
        {name: np.bincount(call, values[counted], len(source)) for name, values in columns.items()},
        dtype=np.int64,
    )
    totals["departures"] *= region.calls.pickup.to_numpy()[source]
    return totals.assign(source=source), variants


def _variants(region: Region, pattern: Array, trips: Array) -> tuple[pd.DataFrame, Array]:
    """Group patterns that differ only in shape. The one with most trips stands for its group."""
    usage = np.bincount(pattern, trips, len(region.patterns))
    used = region.patterns.assign(usage=usage)[usage > 0]
    calls = region.calls[["stop", "pickup", "drop_off"]].to_numpy(np.int32)
    keys = [
        (route, calls[start : start + length].tobytes())
        for route, start, length in used[["route", "first_call", "length"]].to_numpy()
    ]
    used["key"] = pd.factorize(pd.Series(keys, dtype=object))[0]
    used["trips"] = used.groupby("key").usage.transform("sum")
    ranked = used.sort_values(
        ["route", "trips", "usage"], ascending=[True, False, False], kind="stable"
    )
    variant = np.zeros(len(region.patterns), np.int64)
    variant[ranked.index] = pd.factorize(ranked.key)[0]
    return ranked.drop_duplicates("key").reset_index(drop=True), variant[pattern]
