"""This module finds the vehicles that are under way during a span of time."""

import datetime as dt

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.calendar import services_on
from gtfs_mosp.network.clock import Clock, service_start
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span


def find_series(region: Region, usable: Array, clock: Clock, span: Span) -> pd.DataFrame:
    """Return the runs that are under way during a span, as series.

    A series is `count` runs of one trip, `headway` apart, from `start` on the clock. An ordinary
    trip is a series of one. Every service day counts whose trips reach the span, and `day_start` is
    where its times are counted from.
    """
    trips = region.trips[usable].rename_axis("trip").reset_index()
    trips["length"] = region.patterns.length.to_numpy()[trips.pattern]
    trips["duration"] = region.times.arrival.to_numpy()[trips.first_time + trips.length - 1]
    series = pd.concat(
        [
            trips[~trips.template].assign(headway=1, count=1, exact=True),
            trips.drop(columns="start").merge(region.frequencies, on="trip"),
        ]
    )
    latest = (series.start + (series["count"] - 1) * series.headway + series.duration).to_numpy()

    # Two more days on each side cover any difference between time zones.
    reach = np.arange((span.start - latest.max(initial=0)) // DAY - 2, span.end // DAY + 3)
    running = services_on(region, clock.date.toordinal() + reach)
    running["feed"] = region.services.feed.to_numpy()[running.service]
    days = running[["day", "feed"]].drop_duplicates()
    days["day_start"] = [
        service_start(dt.date.fromordinal(day), region.feeds[feed]["timezone"]) - clock.zero
        for day, feed in days.to_numpy()
    ]
    series = series.merge(running.merge(days).astype(np.int64), on=["service", "feed"])

    series["start"] += series.day_start
    first = runs_before(series, span.start - series.duration)
    series["count"] = runs_before(series, span.end) - first
    series["start"] += first * series.headway
    return series[series["count"] > 0].sort_values(["trip", "start"], ignore_index=True)


def runs_before(series: pd.DataFrame, moment: Array | int) -> Array:
    """Count the runs of each series that start before the moment."""
    start, headway, count = (series[name].to_numpy() for name in ["start", "headway", "count"])
    return np.clip(-((start - np.asarray(moment)) // headway), 0, count)
