"""This module makes the calendars of new runs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array, spread
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import WEEKDAYS


def every_day(region: Region) -> pd.DataFrame:
    """Return one period that holds each day from the first of any feed to the last."""
    added = region.exceptions.day[region.exceptions.added]
    days = np.concatenate([region.periods.start, region.periods.end, added])
    first, last = (days.min(), days.max()) if len(days) else (1, 0)
    return pd.DataFrame([{"start": first, "end": last, **dict.fromkeys(WEEKDAYS, 1)}])


def kinds_of_day(region: Region, delays: Mapping[int, int]) -> list[tuple[Array, pd.DataFrame]]:
    """Sort all dates by which of some services run, each put off by a number of days.

    For each set of services that run together, return them and the periods of those dates.
    """
    services = np.array(list(delays))
    periods = region.periods[region.periods.service.isin(services)]
    exceptions = region.exceptions[region.exceptions.service.isin(services)]
    delay, day = periods.service.map(delays), exceptions.day + exceptions.service.map(delays)
    bounds = [periods.start + delay, periods.end + delay + 1, day, day + 1]
    edges = np.unique(np.concatenate(bounds).astype(np.int64))
    # Between two edges every week is alike, so the first seven days stand for all.
    stretch, days = spread(edges[:-1], np.minimum(np.diff(edges), 7))

    column = pd.Index(services).get_indexer
    runs = np.zeros((len(days), len(services)), bool)
    for row, own, weekdays in zip(
        periods.itertuples(), column(periods.service), periods[WEEKDAYS].to_numpy(bool), strict=True
    ):
        listed = days - delays[row.service]
        runs[:, own] |= (row.start <= listed) & (listed <= row.end) & weekdays[(listed - 1) % 7]
    runs[days.searchsorted(day), column(exceptions.service)] = exceptions.added

    kinds, kind = np.unique(runs, axis=0, return_inverse=True)
    kind = kind.ravel()  # NumPy 2.0.0 gives a column.
    return [
        (services[running], _periods(edges, stretch[kind == number], days[kind == number]))
        for number, running in enumerate(kinds)
        if running.any()
    ]


def _periods(edges: Array, stretch: Array, days: Array) -> pd.DataFrame:
    """Return periods that hold the weekday of each of these days throughout its stretch."""
    stretches, row = np.unique(stretch, return_inverse=True)
    weekdays = np.zeros((len(stretches), 7), np.int8)
    weekdays[row, (days - 1) % 7] = 1
    periods = pd.DataFrame(weekdays, columns=WEEKDAYS)
    return periods.assign(start=edges[stretches], end=edges[stretches + 1] - 1)
