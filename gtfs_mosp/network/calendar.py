"""This module finds which services run on which dates. partridge resolves the calendars."""

import datetime as dt
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import WEEKDAYS

_SUBSTITUTE_MONDAY = dt.date(2001, 1, 1).toordinal()


def services_on(region: Region, days: Array) -> pd.DataFrame:
    """Return the (`day`, `service`) pairs that run on these days, which are ordinals.

    partridge visits every date of every period. It is therefore given a calendar that consists of
    the wanted weeks alone, set end to end, so that a period that ends in 9999 costs nothing.
    """
    import partridge

    weeks = np.unique((days - 1) // 7)
    real = (7 * weeks[:, None] + np.arange(1, 8)).ravel()
    periods = region.periods.assign(
        start=np.searchsorted(real, region.periods.start, "left"),
        end=np.searchsorted(real, region.periods.end, "right") - 1,
    ).query("start <= end")
    exceptions = region.exceptions[region.exceptions.day.isin(days)]
    tables = {
        "trips": pd.DataFrame({"service_id": region.services.index}),
        "calendar": periods[WEEKDAYS].assign(
            service_id=periods.service,
            start_date=_substitute_dates(periods.start),
            end_date=_substitute_dates(periods.end),
        ),
        "calendar_dates": pd.DataFrame(
            {
                "service_id": exceptions.service,
                "date": _substitute_dates(np.searchsorted(real, exceptions.day)),
                "exception_type": np.where(exceptions.added, 1, 2),
            }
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
    pairs = sorted(
        (real[date.toordinal() - _SUBSTITUTE_MONDAY], int(service))
        for date, services in by_date.items()
        for service in services
    )
    running = pd.DataFrame(pairs, columns=["day", "service"], dtype=np.int64)
    return running[running.day.isin(days)]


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
    edges = np.unique(
        np.concatenate([region.periods.start, region.periods.end, region.exceptions.day])
    )
    days = np.unique(edges[:, None] + np.arange(-7, 8)).clip(1, dt.date.max.toordinal())
    repeats = region.frequencies.groupby("trip")["count"].sum().reindex(region.trips.index)
    runs = repeats.fillna(0).where(region.trips.template, 1) * (region.trips.pattern != NONE)
    services = region.services.assign(runs=runs.groupby(region.trips.service).sum())
    running = services_on(region, days).join(services[["feed", "runs"]], on="service")
    totals = running.groupby(["feed", "day"], as_index=False).runs.sum()
    return Coverage(totals[totals.runs > 0].astype(np.int64).reset_index(drop=True))
