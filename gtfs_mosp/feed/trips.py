"""This module reads trips.txt and frequencies.txt."""

import numpy as np
import pandas as pd

from gtfs_mosp.common import limits
from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.stops import ACCESSIBLE, INACCESSIBLE, UNKNOWN
from gtfs_mosp.tables.problems import Kind
from gtfs_mosp.tables.table import Table

HOUR, DAY = 3600, 86_400


def read_trips(
    archive: Archive, route_ids: pd.Series, service_ids: pd.Series, shape_ids: pd.Series
) -> pd.DataFrame:
    """Return every trip, so that references resolve. `usable` is false for those set aside."""
    table = archive.table(
        "trips",
        ["route_id", "service_id", "trip_id"],
        ["trip_headsign", "shape_id", "block_id", "wheelchair_accessible", "bikes_allowed"],
    )
    table.keep_identified("trip_id")
    route, service = table.lookup("route_id", route_ids), table.lookup("service_id", service_ids)
    table.report(Kind.unknown_reference, route == NONE, "route_id")
    table.report(Kind.unknown_reference, (route != NONE) & (service == NONE), "service_id")
    return pd.DataFrame(
        {
            "trip_id": table.text("trip_id"),
            "headsign": table.text("trip_headsign"),
            "route": route,
            "service": service,
            "shape": table.optional_lookup("shape_id", shape_ids),
            "block": np.where(table.blank("block_id"), NONE, table.codes("block_id")),
            "wheelchair": table.integers("wheelchair_accessible", UNKNOWN, INACCESSIBLE),
            "bikes": _bikes_allowed(table),
            "usable": (route != NONE) & (service != NONE),
        }
    )


def _bikes_allowed(table: Table) -> Array:
    """Take anything but 1 and 2 as unknown. That is no fault, since most runs ignore the column."""
    texts = pd.Series(table.vocabulary("bikes_allowed"), dtype="str")
    stated = [texts.str.fullmatch(rf"0*{code}([.,]0*)?") for code in (ACCESSIBLE, INACCESSIBLE)]
    values = np.select(stated, [ACCESSIBLE, INACCESSIBLE], UNKNOWN).astype(np.int8)
    return values[table.codes("bikes_allowed")]


def passes_midnight(start: Array, end: Array) -> Array:
    """Tell whether a clock that falls from `start` to `end` has started again at midnight.

    It has if at most 12 hours then pass, or at most 20 from an afternoon or evening to a morning.
    """
    passed = (end - start + 60) % DAY - 60
    overnight = (start % DAY >= DAY // 2) & (end < DAY // 2)
    return (end < start) & (passed <= np.where(overnight, 20 * HOUR, DAY // 2))


def read_frequencies(archive: Archive, trip_ids: pd.Series) -> tuple[pd.DataFrame, Array]:
    """Return the series of runs, and the trips that are templates for them.

    A series has a `start`, a `headway` and a `count`, and may be `exact`. A template is no run at
    its own times, even if none of its rows can be used.
    """
    required = ["trip_id", "start_time", "end_time", "headway_secs"]
    table = archive.table("frequencies", required, ["exact_times"])
    table.drop_repeats("trip_id", "start_time", "end_time")
    table.drop(table.lookup("trip_id", trip_ids) == NONE, Kind.unknown_reference, "trip_id")
    trip = table.lookup("trip_id", trip_ids)
    start, end = table.times("start_time"), table.times("end_time")
    headway = np.nan_to_num(table.numbers("headway_secs")).round().clip(0, 2**30).astype(np.int64)

    # A whole day's service may end in the small hours, or run from 00:00 to 00:00.
    all_day = (end < np.minimum(start, 5 * HOUR)) | ((start == 0) & (end == 0))
    wrapped = (end != NONE) & (all_day | passes_midnight(start, end))
    table.report(Kind.wrapped_time, wrapped, "start_time", "end_time")
    end = end + DAY * wrapped
    valid = (start != NONE) & (end > start) & (headway > 0)
    table.report(Kind.invalid_frequency, ~valid, *required)

    series = pd.DataFrame({"trip": trip, "start": start, "end": end, "headway": headway})
    series["exact"] = table.integers("exact_times", 0, 1) == 1
    series = _around_inner_periods(series[valid], table).sort_values(["trip", "start"])
    return _without_overlaps(series, table), np.unique(trip)


def _around_inner_periods(series: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Interrupt each period for those of its trip that lie inside it, such as a peak in a day.

    Two exact rows do not interrupt each other. The pieces keep the index of their row.
    """
    series = series.sort_values(["trip", "start", "end"], ascending=[True, True, False])
    covered = series.groupby("trip").end.cummax().groupby(series.trip).shift(fill_value=0)
    affected = series.trip.isin(series.trip[series.end <= covered])
    affected &= series.trip.isin(series.trip[~series.exact])
    if not affected.any():
        return series
    pieces, inner_rows = [], set()
    for _, own in series[affected].groupby("trip"):
        rows = list(own.itertuples())
        for place, outer in enumerate(rows):
            start = outer.start
            for inner in rows[place + 1 :]:
                if inner.end <= outer.end and not (inner.exact and outer.exact):
                    inner_rows.add(inner.Index)
                    pieces.append((outer.Index, start, inner.start))
                    start = max(start, inner.end + (outer.start - inner.end) % outer.headway)
            pieces.append((outer.Index, start, outer.end))
    shown = "trip_id", "start_time", "end_time"
    table.report(Kind.inner_frequency, np.array(sorted(inner_rows), int), *shown)
    row, start, end = np.array(pieces, series.start.dtype).reshape(-1, 3).T
    cut = series.loc[row].assign(start=start, end=end)
    return pd.concat([series[~affected], cut[start < end]])


def _without_overlaps(series: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Count the runs of each series, so that none counts twice where a trip's periods overlap.

    Where only a headway is promised, the earlier period holds until it ends. Exact rows are a short
    way to list real departures, and do interleave: there, only runs that coincide are merged.
    """
    covered = series.groupby("trip").end.cummax().groupby(series.trip).shift(fill_value=0)
    overlap = (covered - series.start).clip(lower=0)
    shown = "trip_id", "start_time", "end_time"
    postponed = (overlap > 0) & ~series.exact
    table.report(Kind.overlapping_frequency, np.unique(series.index[postponed]), *shown)
    series["start"] += -(-overlap * postponed // series.headway) * series.headway
    series["count"] = -((series.start - series.pop("end")) // series.headway)

    mixed = series.exact & series.trip.isin(series.trip[(overlap > 0) & series.exact])
    check_expansion(series["count"][mixed].sum())
    row, nth = spread(0, series["count"][mixed])
    runs = series[mixed].take(row).assign(count=1)
    runs["start"] += nth * runs.headway
    repeated = runs.duplicated(["trip", "start"]).to_numpy()
    table.report(Kind.overlapping_frequency, np.unique(runs.index[repeated]), *shown)
    return pd.concat([series[~mixed & (series["count"] > 0)], runs[~repeated]], ignore_index=True)


def check_expansion(runs: int) -> None:
    """Raise an error if frequencies expand to more runs than the limit."""
    if runs > limits.RUNS:
        raise InputError(
            f"frequencies.txt expands to {runs:,} vehicle runs, and the limit is {limits.RUNS:,}. "
            "Check its headways. In the timetable model, a shorter --window or --max-time helps."
        )
