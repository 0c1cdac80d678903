"""This module reads the calendars, whose dates become ordinals, and feed_info.txt's dates."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.options.values import WEEKDAYS
from gtfs_mosp.tables.problems import Kind, Problems
from gtfs_mosp.tables.table import may_repeat


def read_calendars(archive: Archive) -> tuple[pd.Series, pd.DataFrame, pd.DataFrame]:
    """Return the service ids, their weekly periods, and the exceptions to those.

    A service with several periods runs on the days of each.
    """
    weeks = archive.table("calendar", ["service_id", *WEEKDAYS, "start_date", "end_date"])
    dates = archive.table("calendar_dates", ["service_id", "date", "exception_type"])
    weeks.drop(weeks.blank("service_id"), Kind.incomplete_row, "start_date", "end_date")
    weeks.drop_repeats("service_id", *WEEKDAYS, "start_date", "end_date")
    further = weeks.text("service_id").duplicated().to_numpy()
    weeks.report(Kind.several_periods, further, "service_id", "start_date", "end_date")
    ids = pd.concat([weeks.text("service_id"), dates.distinct("service_id")])
    ids = ids[ids != ""].drop_duplicates().reset_index(drop=True)

    start, end = weeks.dates("start_date", "end_date")
    periods = pd.DataFrame({"service": weeks.lookup("service_id", ids), "start": start, "end": end})
    periods = periods.assign(**{day: weeks.integers(day, 0, 1) for day in WEEKDAYS})
    unusable = (start == NONE) | (end < start)
    weeks.report(Kind.incomplete_row, unusable, "service_id", "start_date", "end_date")

    dates.drop_repeats("service_id", "date", "exception_type")
    service, (day,) = dates.lookup("service_id", ids), dates.dates("date")
    kind = dates.integers("exception_type", 0, 2)
    exceptions = pd.DataFrame({"service": service, "day": day, "added": kind == 1})
    incomplete = (service == NONE) | (day == NONE) | (kind == 0)
    dates.report(Kind.incomplete_row, incomplete, "service_id", "date", "exception_type")
    exceptions = exceptions[~incomplete]
    if may_repeat(service, day):
        exceptions = exceptions.sort_values("added", kind="stable")
        overruled = exceptions.duplicated(["service", "day"])
        rows = np.sort(exceptions.index[overruled])
        dates.report(Kind.added_and_removed, rows, "service_id", "date")
        exceptions = exceptions[~overruled]
    return ids, periods[~unusable], exceptions


def read_validity(archive: Archive) -> dict[str, str]:
    """Return those of feed_start_date and feed_end_date that the feed gives, as ISO dates.

    They only lead to a warning, so any that cannot be read are passed over.
    """
    names = ["feed_start_date", "feed_end_date"]
    try:
        info = archive.table(
            "feed_info", [], names, replace(archive.decoder, problems=Problems(""))
        )
        starts, ends = info.dates(*names)
    except InputError:
        return {}
    # A feed that was merged from several may have a row for each.
    return {
        name: str(dt.date.fromordinal(int(outermost(own))))
        for name, own, outermost in zip(names, [starts, ends], [np.min, np.max], strict=True)
        if len(own) and (own != NONE).all()
    }
