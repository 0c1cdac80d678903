"""This module makes trips.txt, stop_times.txt and frequencies.txt."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gtfs_mosp.commands.export.given import Given, named, numbers
from gtfs_mosp.commands.export.shapes import Drawn
from gtfs_mosp.commands.export.zipping import clock_times
from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, pick, spread
from gtfs_mosp.common.progress import steps
from gtfs_mosp.feed.stops import UNKNOWN, stations_of
from gtfs_mosp.feed.trips import check_expansion
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import last_starts

_CALLS_AT_ONCE = 250_000
_FORBIDDEN = 1


def trip_table(region: Region, before: Region, given: Given, drawn: Drawn) -> pd.DataFrame:
    """Return trips.txt. A copy says what its original does, unless it ends somewhere else."""
    trips = _running(region, before)
    rows, is_new = trips.original.to_numpy(), trips.original == NONE
    directions = given.column("trips", "direction_id", rows).to_numpy(object)
    own = {
        "route_id": named(region.routes.route_id, trips.route),
        "service_id": named(region.services.service_id, trips.service),
        "trip_id": trips.trip_id,
        "trip_headsign": np.where(
            trips.ends_as_before, trips.headsign, named(region.stops.stop_name, trips.terminus)
        ),
        "direction_id": np.where(
            is_new, np.where(trips.trip_id.str.contains("~back"), "1", "0"), directions
        ),
        "block_id": named(
            given.column("trips", "block_id"), np.where(trips.block == NONE, NONE, rows)
        ),
        "shape_id": drawn.shape_ids[trips.pattern],
        "wheelchair_accessible": numbers(trips.wheelchair, UNKNOWN),
    }
    table = given.with_rest("trips", pd.DataFrame(own), rows)
    if (is_stated := is_new & (trips.bikes != UNKNOWN)).any():
        table["bikes_allowed"] = trips.bikes.astype("str").where(
            is_stated, table.get("bikes_allowed", "")
        )
    if (
        "trip_short_name" in table
    ):  # It is a train's number, which a run at another time cannot share.
        is_copy = trips.service != pick(before.trips.service, rows)
        table.loc[is_copy, "trip_short_name"] = ""
    return table


def stop_times(
    region: Region, before: Region, given: Given, drawn: Drawn
) -> Iterator[pd.DataFrame]:
    """Yield stop_times.txt, in parts. Times that were interpolated are no timepoints."""
    running, texts = _running(region, before), given.tables["stop_times"]
    calls = {name: column.to_numpy() for name, column in region.calls.items()}
    stop_ids, part = pd.Index(region.stops.stop_id), running.length.cumsum() // _CALLS_AT_ONCE
    others = [
        name
        for name in texts
        if name[0] != "_" and (texts[name].notna() & (texts[name] != "")).any()
    ]
    for number in steps(part.unique().tolist(), "Writing stop times"):
        trips = running[part == number]
        trip, nth = spread(0, trips.length)

        def each(values: pd.Series | Array, trip: Array = trip) -> Array:
            return np.asarray(values)[trip]

        call, time = each(trips.first_call) + nth, each(trips.first_time) + nth
        position = calls["position"][call]
        row = np.where(
            position == NONE, NONE, each(pick(before.trips.first_time, trips.original)) + position
        )
        sequence = pick(texts["_sequence"], row)
        is_unordered = (sequence == NONE) | (~firsts(trip) & (sequence <= np.roll(sequence, 1)))

        table = {"trip_id": pd.Categorical.from_codes(trip, pd.Index(trips.trip_id))}
        for event in ["arrival", "departure"]:
            seconds = each(trips.start.clip(lower=0)) + region.times[event].to_numpy()[time]
            table[f"{event}_time"] = clock_times(seconds.clip(0))
        table["stop_id"] = pd.Categorical.from_codes(calls["stop"][call], stop_ids)
        table["stop_sequence"] = np.where(each(np.bincount(trip, is_unordered)), nth + 1, sequence)
        for end in ["pickup", "drop_off"]:
            kind = pick(texts[f"_{end}"], row, 0)
            table[f"{end}_type"] = np.where(
                calls[end][call], kind * (kind != _FORBIDDEN), _FORBIDDEN
            )
        if not np.isnan(drawn.along).all():
            table["shape_dist_traveled"] = drawn.along[call]
        for name in others:
            is_stale = (name == "stop_headsign") & ~each(trips.ends_as_before)
            table[name] = texts[name].array.take(np.where(is_stale, NONE, row), allow_fill=True)
        if "timepoint" in table or calls["interpolated"].any():
            is_rough = calls["interpolated"][call] | np.asarray(table.get("timepoint") == "0")
            table["timepoint"] = np.where(is_rough, 0, 1)
        yield pd.DataFrame(table)


def frequency_table(region: Region, before: Region, given: Given) -> pd.DataFrame:
    """Return frequencies.txt, in which no two rows of a trip overlap."""
    series = region.frequencies[region.trips.pattern.to_numpy()[region.frequencies.trip] != NONE]
    series = series.sort_values(["trip", "start"], ignore_index=True)
    last, following = _last_and_following(series)
    if (last >= following).any():  # Series that take turns can only be listed run by run.
        is_mixed = series.trip.isin(series.trip[last >= following])
        check_expansion(series["count"][is_mixed].sum())
        row, nth = spread(0, series["count"].where(is_mixed, 1))
        series = series.assign(count=series["count"].mask(is_mixed, 1)).take(row)
        series = series.assign(start=series.start + nth * series.headway)
        series = series.drop_duplicates(["trip", "start"]).sort_values(
            ["trip", "start"], ignore_index=True
        )
        last, following = _last_and_following(series)

    # Exact times must end before the next run would leave. The feed's own end is kept if it fits.
    end = last + np.maximum(series.headway - series.exact, 1)
    if "frequencies" in given.tables and len(series):
        ids = named(before.trips.trip_id, region.trips.original.to_numpy()[series.trip])
        asked = pd.DataFrame({"trip_id": ids, "last": last}).astype(
            {"trip_id": "str", "last": np.int64}
        )
        stated = given.tables["frequencies"].astype({"end": np.int64}).sort_values("end")
        asked = asked.sort_values("last", kind="stable")
        found = (
            pd.merge_asof(
                asked,
                stated,
                left_on="last",
                right_on="end",
                by="trip_id",
                direction="forward",
                allow_exact_matches=False,
            )
            .end.set_axis(asked.index)
            .sort_index()
        )
        end = end.mask(found <= last + series.headway, found)
    return pd.DataFrame(
        {
            "trip_id": named(region.trips.trip_id, series.trip),
            "start_time": clock_times(series.start),
            "end_time": clock_times(np.minimum(end, following).astype(np.int64)),
            "headway_secs": series.headway,
            "exact_times": series.exact.astype(int),
        }
    )


def _last_and_following(series: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return when the last run of each series starts, and when the trip's next series does."""
    following = series.start.shift(-1).mask(lasts(series.trip.to_numpy()), np.inf)
    return last_starts(series), following


def _running(region: Region, before: Region) -> pd.DataFrame:
    """Return the trips that are written, with their patterns' columns and their `terminus`."""
    trips = region.trips[region.trips.pattern != NONE]
    trips = trips.join(region.patterns[["first_call", "length"]], on="pattern")
    new, old = (
        one.calls.stop.to_numpy()[one.patterns.first_call + one.patterns.length - 1]
        for one in (region, before)
    )
    terminus, station = new[trips.pattern], stations_of(region.stops).to_numpy()
    was = pick(old, pick(before.trips.pattern, trips.original))
    return trips.assign(terminus=terminus, ends_as_before=station[terminus] == pick(station, was))
