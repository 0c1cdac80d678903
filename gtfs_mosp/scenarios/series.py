"""This module lists the runs of trips as series, whether or not they come from frequencies."""

from itertools import pairwise

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array, spread
from gtfs_mosp.feed.trips import DAY, check_expansion
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import last_starts, runs_before
from gtfs_mosp.options.values import Span


def series_of(region: Region, trips: Array) -> pd.DataFrame:
    """Return the runs of some trips in the form of `Region.frequencies`.

    An ordinary trip is a series of one.
    """
    ordinary = trips[~region.trips.template.to_numpy()[trips]]
    start = region.trips.start.to_numpy(np.int64)[ordinary]
    single = {"trip": ordinary, "start": start, "headway": 1, "exact": True, "count": 1}
    repeated = region.frequencies[region.frequencies.trip.isin(trips)]
    return pd.concat([pd.DataFrame(single), repeated], ignore_index=True).astype(repeated.dtypes)


def runs_of(region: Region, series: pd.DataFrame) -> pd.DataFrame:
    """List the runs of some series one by one, with their trips' columns and their own `start`."""
    check_expansion(series["count"].sum())
    row, nth = spread(0, series["count"])
    trip = series.trip.to_numpy()[row]
    columns = ["route", "service", "block", "pattern", "first_time", "feed"]
    runs = region.trips[columns].take(trip).reset_index(drop=True)
    length = region.patterns.length.to_numpy()[runs.pattern]
    return runs.assign(
        trip=trip,
        start=series.start.to_numpy(np.int64)[row] + nth * series.headway.to_numpy()[row],
        exact=series.exact.to_numpy()[row],
        length=length,
        duration=region.times.arrival.to_numpy()[runs.first_time + length - 1],
    )


def split_series(series: pd.DataFrame, period: Span | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cut series into the runs that start in a period, and the others. None is the whole day.

    The period comes round every day, so 00:00-01:00 holds a run that a feed lists at 24:30.
    """
    if period is None or series.empty:
        return series, series[:0]
    first, last = series.start.min(), last_starts(series).max()
    days = np.arange((first - period.end) // DAY, (last - period.start) // DAY + 1)
    edges = np.maximum.accumulate((DAY * days[:, None] + period).ravel())
    before: list[int | Array] = [0, *(runs_before(series, edge) for edge in edges), series["count"]]
    pieces = [
        series.assign(start=series.start + low * series.headway, count=high - low)
        for low, high in pairwise(before)
    ]
    inside, outside = (pd.concat(pieces[side::2], ignore_index=True) for side in (1, 0))
    return inside[inside["count"] > 0], outside[outside["count"] > 0]
