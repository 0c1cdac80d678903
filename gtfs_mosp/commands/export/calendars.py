"""This module makes calendar.txt and calendar_dates.txt."""

import datetime as dt

import numpy as np
import pandas as pd

from gtfs_mosp.commands.export.given import Given, named
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import WEEKDAYS

_EPOCH = dt.date(1970, 1, 1).toordinal()


def calendar_tables(region: Region, before: Region, given: Given) -> dict[str, pd.DataFrame]:
    """Return the calendars, without those that only a scenario's intermediate steps needed."""
    rows, trips = region.services.index, region.trips
    used = np.union1d(trips.service[trips.pattern != NONE], region.timeframes.service)
    kept = np.union1d(used, rows[: len(before.services)])
    periods, exceptions = (t[t.service.isin(kept)] for t in (region.periods, region.exceptions))

    several = periods.service[periods.service.duplicated()].unique()
    weeks, dates = ([t[~t.service.isin(several)]] for t in (periods, exceptions))
    for service, own in periods[periods.service.isin(several)].groupby("service"):
        week, days = _as_one_period(own, exceptions[exceptions.service == service])
        weeks.append(week.assign(service=service))
        dates.append(days.assign(service=service))
    # A service that never runs must still be defined, if something names it.
    idle = np.setdiff1d(used, np.append(periods.service, exceptions.service))
    day = min([*periods.start[:1], *exceptions.day[:1]], default=_EPOCH)
    weeks.append(
        pd.DataFrame({"service": idle, "start": day, "end": day, **dict.fromkeys(WEEKDAYS, 0)})
    )
    week = pd.concat(weeks).sort_values("service", ignore_index=True)
    days = pd.concat(dates).sort_values(["service", "day"], ignore_index=True)

    ids = region.services.service_id
    calendar = pd.DataFrame({"service_id": named(ids, week.service)}).join(week[WEEKDAYS])
    calendar = calendar.assign(start_date=dates_of(week.start), end_date=dates_of(week.end))
    listed = given.column("calendar", "service_id").drop_duplicates()
    source = pd.Series(listed.index, listed).reindex(calendar.service_id, fill_value=NONE)
    return {
        "calendar": given.with_rest("calendar", calendar, source.to_numpy()),
        "calendar_dates": pd.DataFrame(
            {
                "service_id": named(ids, days.service),
                "date": dates_of(days.day),
                "exception_type": np.where(days.added, 1, 2),
            }
        ),
    }


def dates_of(ordinals: pd.Series) -> Array:
    """Write ordinals as YYYYMMDD."""
    days = (ordinals.to_numpy(np.int64) - _EPOCH).astype("datetime64[D]")
    return pd.Series(days.astype(str), dtype="str").str.replace("-", "").to_numpy(object)


def _as_one_period(
    periods: pd.DataFrame, exceptions: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Restate several periods as one, which is all that GTFS allows, and as few exceptions."""
    first, last = int(periods.start.min()), int(periods.end.max())
    days = np.arange(first, last + 1)
    weekday, runs = (days - 1) % 7, np.zeros(len(days), bool)
    for start, end, *week in periods[["start", "end", *WEEKDAYS]].to_numpy(np.int64):
        span = slice(start - first, end + 1 - first)
        runs[span] |= np.array(week, bool)[weekday[span]]
    is_inside = exceptions.day.between(first, last)
    runs[exceptions.day[is_inside] - first] = exceptions.added[is_inside]

    usual = 2 * np.bincount(weekday, runs, 7) > np.bincount(weekday, minlength=7)
    odd = runs != usual[weekday]
    week = {"start": first, "end": last, **dict(zip(WEEKDAYS, usual.astype(int), strict=True))}
    listed = pd.DataFrame({"day": days[odd], "added": runs[odd]})
    return pd.DataFrame([week]), pd.concat([listed, exceptions[~is_inside]])
