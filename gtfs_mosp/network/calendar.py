"""This module finds which services run on which dates.

partridge resolves weekly periods on the few days that a query needs. It takes rows and dates one
at a time, so exceptions, of which a feed may have millions, and the count of runs over a feed's
whole life are worked out on arrays.
"""

import datetime as dt
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import WEEKDAYS

_SUBSTITUTE_MONDAY = dt.date(2001, 1, 1).toordinal()
_DAYS = dt.date.max.toordinal() + 2
"""More than any ordinal, so that `number * _DAYS + day` is a key which sorts by both."""


def services_on(region: Region, days: Array) -> pd.DataFrame:
    """Return the (`day`, `service`) pairs that run on these days, which are ordinals."""
    exceptions = region.exceptions[region.exceptions.day.isin(days)]
    weekly = _weekly_services(region.periods, days).assign(added=True)
    pairs = pd.concat([exceptions, weekly]).drop_duplicates(["day", "service"])
    running = pairs.loc[pairs.added, ["day", "service"]].astype(np.int64)
    return running.sort_values(["day", "service"], ignore_index=True)


def _weekly_services(periods: pd.DataFrame, days: Array) -> pd.DataFrame:
    """Return the (`day`, `service`) pairs that the weekly periods give on these days.

    partridge visits every date of every period. It is therefore given a calendar that consists of
    the wanted weeks alone, set end to end, so that a period that ends in 9999 costs nothing.
    Periods that are alike in those weeks are given once.
    """
    import partridge

    weeks = np.unique((days - 1) // 7)
    real = (7 * weeks[:, None] + np.arange(1, 8)).ravel()
    periods = periods.assign(
        start=np.searchsorted(real, periods.start, "left"),
        end=np.searchsorted(real, periods.end, "right") - 1,
    ).query("start <= end")
    periods = periods.assign(kind=periods.groupby([*WEEKDAYS, "start", "end"]).ngroup())
    kinds = periods.drop_duplicates("kind")
    tables = {
        "trips": pd.DataFrame({"service_id": kinds.kind}),
        "calendar": kinds[WEEKDAYS].assign(
            service_id=kinds.kind,
            start_date=_substitute_dates(kinds.start),
            end_date=_substitute_dates(kinds.end),
        ),
    }
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=pd.errors.Pandas4Warning)
        for name, table in tables.items():
            table.to_csv(Path(folder, f"{name}.txt"), index=False)
        try:
            by_date = partridge.read_service_ids_by_date(folder)
        except AssertionError:  # Its way of saying that nothing runs.
            by_date = {}
    pairs = [
        (real[date.toordinal() - _SUBSTITUTE_MONDAY], int(kind))
        for date, found in by_date.items()
        for kind in found
    ]
    running = pd.DataFrame(pairs, columns=["day", "kind"], dtype=np.int64)
    return running[running.day.isin(days)].merge(periods, on="kind")[["day", "service"]]


def _substitute_dates(positions: Array) -> list[str]:
    """Return the dates that partridge is given for these positions among the wanted days."""
    return [f"{dt.date.fromordinal(_SUBSTITUTE_MONDAY + int(n)):%Y%m%d}" for n in positions]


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
