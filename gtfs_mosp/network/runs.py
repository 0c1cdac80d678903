"""This module finds the vehicles that are under way during a span of time."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network import keys
from gtfs_mosp.network.calendar import services_on
from gtfs_mosp.network.clock import Clock, service_start
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span
from gtfs_mosp.tables.problems import Kind, Problems

_MOST_COMPARED = 2000
"""A series of more runs than this is only ever counted, and its runs are compared with no other."""

_ANY_TIME = Span(-(2**30), 2**30)


def find_series(region: Region, usable: Array, clock: Clock, span: Span | None) -> pd.DataFrame:
    """Return the runs that are under way during a span, or else all of the clock's day, as series.

    A series is `count` runs of one trip, `headway` apart, from `start` on the clock. An ordinary
    trip is a series of one. Every service day counts whose trips reach the span, and `day_start` is
    where its times are counted from.
    """
    trips, repeated = region.trips, region.frequencies[usable[region.frequencies.trip]]
    single = np.flatnonzero(usable & ~trips.template.to_numpy())
    ones = np.ones(len(single), np.int64)
    alone = {"trip": single, "start": trips.start.to_numpy()[single], "exact": ones > 0}
    alone |= {"headway": ones, "count": ones}
    series = {name: np.append(column, repeated[name]) for name, column in alone.items()}
    own = trips.take(series["trip"])
    series["length"] = length = region.patterns.length.to_numpy()[own.pattern]
    series["duration"] = region.times.arrival.to_numpy()[own.first_time + length - 1]
    latest = last_starts(series) + series["duration"]

    if span:  # Two more days on each side cover any difference between time zones.
        reach = np.arange((span.start - latest.max(initial=0)) // DAY - 2, span.end // DAY + 3)
    else:
        reach, span = np.zeros(1, np.int64), _ANY_TIME
    days = service_days(region, clock, reach)
    row, day = keys.join(own.service, days.service)
    series = {name: column[row] for name, column in series.items()}
    series |= {name: days[name].to_numpy()[day] for name in ["day", "day_start"]}

    series["start"] = series["start"] + series["day_start"]
    first = runs_before(series, span.start - series["duration"])
    series["count"] = runs_before(series, span.end) - first
    series["start"] += first * series["headway"]
    kept = np.flatnonzero(series["count"] > 0)
    kept = kept[np.lexsort((series["start"][kept], series["trip"][kept]))]
    of_trips = {name: column.array.take(series["trip"][kept]) for name, column in trips.items()}
    return pd.DataFrame(of_trips | {name: column[kept] for name, column in series.items()})


def service_days(region: Region, clock: Clock, reach: Array) -> pd.DataFrame:
    """List each `service` that runs so many days from the clock's, with its `day_start`."""
    running = services_on(region, clock.date.toordinal() + reach)
    day, feed = running.day.to_numpy(), region.services.feed.to_numpy(np.int64)[running.service]
    first, number = keys.group(day, feed)
    zones = [about["timezone"] for about in region.feeds]
    starts = [service_start(dt.date.fromordinal(day[row]), zones[feed[row]]) for row in first]
    return running.assign(feed=feed, day_start=np.array(starts, np.int64)[number] - clock.zero)


def last_starts(series: pd.DataFrame | dict[str, Array]) -> pd.Series | Array:
    """Return when the last run of each series starts."""
    return series["start"] + (series["count"] - 1) * series["headway"]


def runs_before(series: pd.DataFrame | dict[str, Array], moment: Array | int) -> Array:
    """Count the runs of each series that start before the moment."""
    start, headway, count = (np.asarray(series[name]) for name in ["start", "headway", "count"])
    return np.clip(-((start - np.asarray(moment)) // headway), 0, count)


def count_in(series: pd.DataFrame, period: Span) -> Array:
    """Count the runs or the hops of each series that start in a period."""
    return runs_before(series, period.end) - runs_before(series, period.start)


def find_hops(region: Region, series: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each `series` and each `call` that it leaves for the next one.

    A hop is itself a series of departures, and takes `run_s` to reach the next stop.
    """
    row, nth = spread(0, series.length - 1)
    time = series.first_time.to_numpy()[row] + nth
    departure = region.times.departure.to_numpy()[time]
    columns = {
        "series": row,
        "call": region.patterns.first_call.to_numpy()[series.pattern][row] + nth,
        "start": series.start.to_numpy()[row] + departure,
        "run_s": region.times.arrival.to_numpy()[time + 1] - departure,
        **{name: series[name].to_numpy()[row] for name in ["headway", "count"]},
    }
    return pd.DataFrame({name: own.astype(np.int32) for name, own in columns.items()})


def call_sequences(region: Region, series: pd.DataFrame) -> Array:
    """Number the series so that those with the same stops, pickups and drop-offs are equal."""
    patterns, pattern = np.unique(series.pattern, return_inverse=True)
    calls = np.stack([region.calls[name] for name in ["stop", "pickup", "drop_off"]], axis=1)
    spans = (region.patterns[name].to_numpy()[patterns] for name in ["first_call", "length"])
    made = [calls[start : start + length].tobytes() for start, length in zip(*spans, strict=True)]
    return pd.factorize(np.array(made, object))[0][pattern]


def rival_runs(series: pd.DataFrame, group: Array) -> pd.DataFrame:
    """List the runs of the groups that have several series: `series`, `group`, `start`, `end`."""
    start, headway, count = (series[name].to_numpy() for name in ["start", "headway", "count"])
    compared = pd.Index(group).duplicated(keep=False) & (count <= _MOST_COMPARED)
    row, nth = spread(0, count * compared)
    starts = start[row] + nth * headway[row]
    ends = starts + series.duration.to_numpy()[row]
    return pd.DataFrame({"series": row, "group": group[row], "start": starts, "end": ends})


def without_repeats(
    region: Region, series: pd.DataFrame, service: Array, *, by_vehicle: bool = False
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Keep one of the runs of a service that make the same calls, and start and end together.

    `service` is given per route. Also return the problems to report. Trips of one calendar with
    different blocks are two vehicles: they shorten no wait either, but are no fault of the feed.
    Both are kept if runs are counted `by_vehicle`.
    """
    group = call_sequences(region, series) * len(service) + service[series.route]
    runs = rival_runs(series, group)
    earliest, same = keys.group(runs.group, runs.start, runs.end)
    if by_vehicle and len(earliest) < len(runs):
        own = series[["service", "block"]].take(runs.series).reset_index(drop=True)
        blocks = own.block.where(own.block != NONE).groupby([same, own.service])
        earliest, same = keys.group(same, blocks.rank(method="dense").fillna(1))
    first = runs.series.to_numpy()[earliest[same]]
    repeats = runs.series.to_numpy() != first
    if not repeats.any():
        return series, []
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
