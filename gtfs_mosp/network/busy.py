"""This module finds the busiest hours of a day."""

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.feed.trips import HOUR
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_series, runs_before
from gtfs_mosp.options.values import Span


def busiest_window(region: Region, usable: Array, clock: Clock) -> Span | None:
    """Find the two hours of the clock in which most feeds run, and most usable runs start.

    There are none if no run of the clock's service day starts within two days.
    """
    hours = [clock.at(hour * HOUR) for hour in range(49)]
    series = find_series(region, usable, clock, Span(hours[0], hours[-1]))
    series = series[series.day == clock.date.toordinal()]
    if series.empty:
        return None
    before = np.array([np.bincount(series.feed, runs_before(series, hour)) for hour in hours])
    starts = before[2:] - before[:-2]
    best = max(
        range(len(starts)), key=lambda hour: (np.count_nonzero(starts[hour]), starts[hour].sum())
    )
    return Span(best * HOUR, (best + 2) * HOUR)
