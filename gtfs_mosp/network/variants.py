"""This module sums up the runs of a window as variants, each with its departures and mean times.

A *variant* is the trips of a route that make the same calls, whatever their shape. Where some of
them are overtaken by others, the slow ones are a variant of their own.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array, firsts, lasts, offsets, running_total, spread
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import call_sequences, rival_runs, runs_before
from gtfs_mosp.options.values import Span


class Variants(NamedTuple):
    """Variants holds the calls of all variants end to end. Each field has a value for each call."""

    variant: Array
    route: Array
    source: Array  # its row among the region's calls
    stop: Array
    drop_off: Array
    departures: Array  # that riders may board, in the window
    weight: Array  # the most departures that its variant has at any stop
    arrival: Array  # in mean seconds since the variant's start
    departure: Array
    distance_m: Array  # since the variant's start


def find_variants(region: Region, series: pd.DataFrame, window: Span) -> Variants:
    """Return the variants that leave a stop in the window, by route and the busiest first."""
    owner, time = spread(series.first_time, series.length)
    arrival, departure = (region.times[name].to_numpy()[time] for name in ["arrival", "departure"])
    each = series[["start", "headway", "count"]].take(owner)
    low, high = (runs_before(each, moment - departure) for moment in window)
    high = np.where(lasts(owner), 0, high)  # Nothing leaves the last stop.
    # Runs `low` to `high` leave a call in the window. Count each at the last call where it does.
    trips = np.bincount(owner, (high - np.maximum(low, np.roll(high, -1))).clip(0), len(series))

    patterns, number = _group(region, series, trips)
    variant, source = spread(patterns.first_call, patterns.length)
    first, counted = offsets(patterns.length), trips[owner] > 0
    call = (first[number[owner]] + time - series.first_time.to_numpy()[owner])[counted]

    def total(values: Array) -> Array:
        return np.bincount(call, values[counted], len(source)).astype(np.int64)

    def mean(seconds: Array) -> Array:
        return np.rint(total(trips[owner] * seconds) / total(trips[owner])).astype(np.int64)

    run = mean(np.roll(arrival, -1) - departure) * ~lasts(variant)
    dwell = mean(departure - arrival) * ~(firsts(variant) | lasts(variant))
    leaves = running_total(dwell + run, variant) - run
    departures = total((high - low).clip(0)) * region.calls.pickup.to_numpy()[source]
    length = region.calls.length_m.to_numpy()[source]
    return Variants(
        variant=variant,
        route=patterns.route.to_numpy()[variant],
        source=source,
        stop=region.calls.stop.to_numpy()[source],
        drop_off=region.calls.drop_off.to_numpy()[source],
        departures=departures,
        weight=pd.Series(departures).groupby(variant).transform("max").to_numpy(),
        arrival=leaves - dwell,
        departure=leaves,
        distance_m=running_total(length, variant) - length,
    )


def half_headway(window: Span, departures: Array) -> Array:
    """Return the mean wait for so many departures in the window, in whole seconds."""
    return np.rint((window.end - window.start) / (2 * departures.clip(1))).astype(np.int64)


def _group(region: Region, series: pd.DataFrame, trips: Array) -> tuple[pd.DataFrame, Array]:
    """Return each variant's pattern, which is the one with most trips, and each series' variant."""
    alike = call_sequences(region, series) * len(region.routes) + series.route.to_numpy()
    key = 2 * alike + _is_slow(series, alike)
    used = pd.DataFrame({"pattern": series.pattern, "key": key, "usage": trips})[trips > 0]
    used = used.groupby(["pattern", "key"], as_index=False).usage.sum()
    used = used.join(region.patterns, on="pattern")
    used["trips"] = used.groupby("key").usage.transform("sum")
    ranked = used.sort_values(
        ["route", "trips", "usage"], ascending=[True, False, False], kind="stable"
    ).drop_duplicates("key", ignore_index=True)
    return ranked, pd.Index(ranked.key).get_indexer(key).clip(0)


def _is_slow(series: pd.DataFrame, group: Array) -> Array:
    """Mark the series that take at least as long as a run of their group that is overtaken."""
    runs = rival_runs(series, group).sort_values(["start", "end"], ascending=False)
    overtaken = runs[runs.end > runs.groupby("group").end.cummin()]
    threshold = (overtaken.end - overtaken.start).groupby(overtaken.group).min()
    return series.duration.to_numpy() >= threshold.reindex(group).to_numpy()
