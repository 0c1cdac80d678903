"""This module finds the vehicles that are under way during a span of time."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.calendar import services_on
from gtfs_mosp.network.clock import Clock, service_start
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span
from gtfs_mosp.tables.problems import Kind, Problems

_MOST_COMPARED = 2000
"""A series of more runs than this is only ever counted, and its runs are compared with no other."""


def find_series(region: Region, usable: Array, clock: Clock, span: Span) -> pd.DataFrame:
    """Return the runs that are under way during a span, as series.

    A series is `count` runs of one trip, `headway` apart, from `start` on the clock. An ordinary
    trip is a series of one. Every service day counts whose trips reach the span, and `day_start` is
    where its times are counted from.
    """
    trips = region.trips[usable].rename_axis("trip").reset_index()
    trips["length"] = region.patterns.length.to_numpy()[trips.pattern]
    trips["duration"] = region.times.arrival.to_numpy()[trips.first_time + trips.length - 1]
    single = trips[~trips.template].assign(headway=1, count=1, exact=True)
    repeated = trips.drop(columns="start").merge(region.frequencies, on="trip")
    series = pd.concat([single, repeated])
    latest = (series.start + (series["count"] - 1) * series.headway + series.duration).to_numpy()

    # Two more days on each side cover any difference between time zones.
    reach = np.arange((span.start - latest.max(initial=0)) // DAY - 2, span.end // DAY + 3)
    series = series.merge(service_days(region, clock, reach), on=["service", "feed"])

    series["start"] += series.day_start
    first = runs_before(series, span.start - series.duration)
    series["count"] = runs_before(series, span.end) - first
    series["start"] += first * series.headway
    return series[series["count"] > 0].sort_values(["trip", "start"], ignore_index=True)


def service_days(region: Region, clock: Clock, reach: Array) -> pd.DataFrame:
    """List each `service` that runs so many days from the clock's, with its `day_start`."""
    running = services_on(region, clock.date.toordinal() + reach)
    running["feed"] = region.services.feed.to_numpy()[running.service]
    days = running[["day", "feed"]].drop_duplicates()
    days["day_start"] = [
        service_start(dt.date.fromordinal(day), region.feeds[feed]["timezone"]) - clock.zero
        for day, feed in days.to_numpy()
    ]
    return running.merge(days).astype(np.int64)


def runs_before(series: pd.DataFrame, moment: Array | int) -> Array:
    """Count the runs of each series that start before the moment."""
    start, headway, count = (series[name].to_numpy() for name in ["start", "headway", "count"])
    return np.clip(-((start - np.asarray(moment)) // headway), 0, count)


def call_sequences(region: Region, series: pd.DataFrame) -> Array:
    """Number the series so that those with the same stops, pickups and drop-offs are equal."""
    patterns, pattern = np.unique(series.pattern, return_inverse=True)
    calls = region.calls[["stop", "pickup", "drop_off"]].to_numpy(np.int32)
    spans = region.patterns[["first_call", "length"]].to_numpy()[patterns]
    keys = [calls[start : start + length].tobytes() for start, length in spans]
    return pd.factorize(pd.Series(keys, dtype=object))[0][pattern]


def rival_runs(series: pd.DataFrame, group: Array) -> pd.DataFrame:
    """List the runs of the groups that have several series: `series`, `group`, `start`, `end`."""
    start, headway, count = (series[name].to_numpy() for name in ["start", "headway", "count"])
    compared = pd.Index(group).duplicated(keep=False) & (count <= _MOST_COMPARED)
    row, nth = spread(0, count * compared)
    starts = start[row] + nth * headway[row]
    ends = starts + series.duration.to_numpy()[row]
    return pd.DataFrame({"series": row, "group": group[row], "start": starts, "end": ends})


def without_repeats(
    region: Region, series: pd.DataFrame, service: Array
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Keep one of the runs of a service that make the same calls, and start and end together.

    `service` is given per route. Also return the problems to report. Trips of one calendar with
    different blocks are two vehicles: they shorten no wait either, but are no fault of the feed.
    """
    group = call_sequences(region, series) * len(service) + service[series.route]
    runs = rival_runs(series, group)
    first = runs.groupby(["group", "start", "end"]).series.transform("first")
    repeats = runs.series != first
    kept, again = (series.take(rows[repeats]).reset_index() for rows in (first, runs.series))
    blocks_differ = (kept.block != again.block) & (np.minimum(kept.block, again.block) != NONE)
    pairs = again[["feed", "trip"]].assign(kept=kept.trip)
    pairs = pairs[~blocks_differ | (kept.service != again.service)].drop_duplicates("trip")

    records, ids = [], region.trips.trip_id
    for feed, own in pairs.groupby("feed"):
        problems = Problems(region.feeds[feed]["name"])
        shown = (f"trip_id {ids[a]!r} and {ids[b]!r}" for a, b in own[["kept", "trip"]].to_numpy())
        problems.add(Kind.repeated_trip, "trips.txt", len(own), shown)
        records += problems.records()

    touched = runs.series[repeats].unique()
    left = runs[runs.series.isin(touched) & ~repeats]
    singles = series.take(left.series).assign(start=left.start.to_numpy(), count=1)
    return pd.concat([series.drop(index=touched), singles], ignore_index=True), records
