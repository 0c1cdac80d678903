"""This module finds which services run on which dates."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.network.keys import group
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import WEEKDAYS

_DAYS = dt.date.max.toordinal() + 2
"""More than any ordinal, so that `number * _DAYS + day` is a key which sorts by both."""


def services_on(region: Region, days: Array) -> pd.DataFrame:
    """Return the (`day`, `service`) pairs that run on these days, which are ordinals."""
    exceptions, periods = region.exceptions[np.isin(region.exceptions.day, days)], region.periods
    within = (days[:, None] >= periods.start.to_numpy()) & (days[:, None] <= periods.end.to_numpy())
    weekdays = np.array([periods[name] for name in WEEKDAYS], bool)
    at, row = np.nonzero(within & weekdays[(days - 1) % 7])
    day = np.append(exceptions.day, days[at])
    service = np.append(exceptions.service, periods.service.to_numpy()[row])
    first = group(day, service)[0]  # An exception comes first, so it decides.
    running = first[np.append(exceptions.added, np.ones(len(row), bool))[first]]
    return pd.DataFrame({"day": day[running], "service": service[running]}, dtype=np.int64)


@dataclass(frozen=True)
class Coverage:
    """Coverage says how much service the feeds have, and when.

    It counts the `runs` of each `feed` on a sample of days that holds its first, last and busiest.
    """

    days: pd.DataFrame

    def dates(self, feed: int) -> tuple[dt.date, dt.date] | None:
        """Return the first and last dates on which a feed runs, or None if it never does."""
        days = self.days.day[self.days.feed == feed]
        return None if days.empty else tuple(map(dt.date.fromordinal, [days.min(), days.max()]))  # type: ignore[return-value]

    def busiest(self) -> dt.date:
        """Return the earliest weekday with the most runs, of the days when most feeds run."""
        if self.days.empty:
            raise InputError(
                "No trip runs on any date. Check calendar.txt, calendar_dates.txt and "
                "frequencies.txt; `gtfs-mosp inspect` lists the rows that could not be used."
            )
        days = self.days.groupby("day").runs.agg(["size", "sum"]).reset_index()
        days["weekday"] = (days.day - 1) % 7 < 5
        best = days.sort_values(["size", "weekday", "sum"], ascending=False, kind="stable")
        return dt.date.fromordinal(best.day.iloc[0])


def find_coverage(region: Region) -> Coverage:
    """Count each feed's runs on the days around those on which its service can change.

    Service changes only at the ends of periods and at exceptions.
    """
    exceptions, stretches = region.exceptions, _stretches(region.periods)
    edges = np.concatenate([region.periods.start, region.periods.end, exceptions.day.unique()])
    days = np.unique((np.unique(edges)[:, None] + np.arange(-7, 8)).clip(1, _DAYS - 2))
    repeats = region.frequencies.groupby("trip")["count"].sum().reindex(region.trips.index)
    per_trip = repeats.fillna(0).where(region.trips.template, 1) * (region.trips.pattern != NONE)
    runs = per_trip.groupby(region.trips.service).sum().reindex(region.services.index, fill_value=0)
    runs, feed = runs.to_numpy(np.int64), region.services.feed.to_numpy()

    # A stretch adds its service's runs to its weekday where it starts, and takes them off after.
    steps = np.zeros((len(region.feeds), 7, len(days) + 1), np.int64)
    service, weekday = np.divmod(stretches.start.to_numpy() // _DAYS, 7)
    for edge, sign in [(stretches.start, 1), (stretches.end + 1, -1)]:
        at = np.searchsorted(days, edge % _DAYS)
        np.add.at(steps, (feed[service], weekday, at), sign * runs[service])
    totals = steps.cumsum(axis=2)[:, (days - 1) % 7, np.arange(len(days))]

    service, day = (exceptions[name].to_numpy(np.int64) for name in ["service", "day"])
    key = (service * 7 + (day - 1) % 7) * _DAYS + day
    weekly = key <= pick(stretches.end, np.searchsorted(stretches.start, key, "right") - 1)
    change = (exceptions.added.to_numpy(np.int64) - weekly) * runs[service]
    cell = feed[service] * len(days) + pd.Index(days).get_indexer(day)
    totals += np.bincount(cell, change, totals.size).astype(np.int64).reshape(totals.shape)
    number, at = totals.nonzero()
    columns = {"feed": number, "day": days[at], "runs": totals[number, at]}
    return Coverage(pd.DataFrame(columns, dtype=np.int64))


def _stretches(periods: pd.DataFrame) -> pd.DataFrame:
    """Return the stretches of dates in which a service runs on a weekday, sorted and disjoint.

    Their `start` and `end` are keys: `(7 * service + weekday) * _DAYS + day`.
    """
    row, weekday = periods[WEEKDAYS].to_numpy().nonzero()
    base = (periods.service.to_numpy(np.int64)[row] * 7 + weekday) * _DAYS
    keys = {edge: base + periods[edge].to_numpy()[row] for edge in ["start", "end"]}
    found = pd.DataFrame(keys).sort_values("start")
    found["start"] = np.maximum(found.start, found.end.cummax().shift(fill_value=0) + 1)
    return found[found.start <= found.end]
