"""This module reads stop_times.txt into the calls of every trip, in order and fully timed.

A call is a trip's visit to a stop. It has both an arrival and a departure.
"""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, running_total
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.misplaced import repair_misplaced
from gtfs_mosp.feed.scattered import repair_scattered
from gtfs_mosp.feed.stops import PLATFORM, place_unlocated, points_of
from gtfs_mosp.feed.times import repair_times
from gtfs_mosp.tables.problems import Kind
from gtfs_mosp.tables.table import Table

_FORBIDDEN = 1
_FLEX = ["location_id", "location_group_id", "start_pickup_drop_off_window"]
_TIMES = ["arrival_time", "departure_time"]


def read_calls(
    archive: Archive, trips: pd.DataFrame, stops: pd.DataFrame, top_speed: Array, home: Array
) -> tuple[pd.DataFrame, Array]:
    """Return the calls by trip and position. Broken trips are repaired, or left with no calls.

    Stops that turn out to be served become platforms, and their positions are repaired or filled
    in. `top_speed` is given per trip, and `home` is the agency's city, as a row or none.
    Also returns the seconds that each trip lost at its start, to calls that were dropped.
    """
    table = archive.table(
        "stop_times",
        ["trip_id", "stop_id", "stop_sequence"],
        [*_TIMES, "pickup_type", "drop_off_type", "shape_dist_traveled", *_FLEX],
    )
    calls = _typed(table, trips, stops)
    lost = calls[(calls.stop == NONE) & (calls.departure != NONE)]
    calls = _put_in_order(_only(calls, calls.stop.to_numpy() != NONE), table)
    calls = _drop_untimed_ends(_fill_half_timed(calls, table), table)
    calls, backwards = repair_times(calls, points_of(stops), top_speed, table)
    calls = _drop_untimed_ends(calls, table)
    unreachable = repair_misplaced(stops, calls, top_speed, home, table.problems)
    table.report(Kind.unreachable_call, calls.row[unreachable].to_numpy(), "trip_id", "stop_id")
    lost = pd.concat([lost, calls[unreachable & (calls.departure != NONE)]])
    calls = _drop_untimed_ends(_only(calls, ~unreachable), table)

    enough = np.bincount(calls.trip, minlength=len(trips)) >= 2
    short = trips.usable.to_numpy() & ~enough
    short[backwards] = False
    examples = (f"trip_id {trip_id!r}" for trip_id in trips.trip_id[short])
    table.problems.add(Kind.short_trip, table.file, short.sum(), examples)
    calls = _only(calls, enough[calls.trip])

    odd = calls[(stops.location_type.to_numpy() != PLATFORM)[calls.stop]].drop_duplicates("stop")
    table.report(Kind.station_as_stop, odd.row.to_numpy(), "stop_id")
    stops.loc[odd.stop, "location_type"] = PLATFORM
    repair_scattered(stops, calls.trip.to_numpy(), calls.stop.to_numpy(), table.problems)
    place_unlocated(stops, calls.trip.to_numpy(), calls.stop.to_numpy())
    starts = calls[firsts(calls.trip.to_numpy())].set_index("trip").departure
    lead = (starts - lost.groupby("trip").departure.min()).reindex(trips.index).clip(lower=0)
    calls = _interpolate(calls, points_of(stops), table).drop(columns="sequence")
    return calls, lead.fillna(0).to_numpy(np.int32)


def _typed(table: Table, trips: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    """Read the calls of usable trips as typed columns, leaving out on-demand calls."""
    flex = np.logical_or.reduce([~table.blank(name) for name in _FLEX])
    table.drop(flex, Kind.flex_row, "trip_id", "stop_sequence")
    trip, stop = table.lookup("trip_id", trips.trip_id), table.lookup("stop_id", stops.stop_id)
    table.report(Kind.unknown_reference, trip == NONE, "trip_id")
    table.report(Kind.unknown_reference, (trip != NONE) & (stop == NONE), "stop_id")
    pickup, drop_off = table.integers("pickup_type", 0, 3), table.integers("drop_off_type", 0, 3)
    on_request = (pickup > _FORBIDDEN) | (drop_off > _FORBIDDEN)
    table.report(Kind.on_request, on_request, "trip_id", "stop_id")
    columns = {
        "row": np.arange(len(table), dtype=np.int32),
        "trip": trip,
        "stop": stop,
        "sequence": table.integers("stop_sequence"),
        "arrival": table.times("arrival_time"),
        "departure": table.times("departure_time"),
        "pickup": pickup != _FORBIDDEN,
        "drop_off": drop_off != _FORBIDDEN,
        "along": table.numbers("shape_dist_traveled", fractional=True),
    }
    return _only(pd.DataFrame(columns, copy=False), np.append(trips.usable, False)[trip])


def _only(calls: pd.DataFrame, kept: Array) -> pd.DataFrame:
    return calls if kept.all() else calls[kept].reset_index(drop=True)


def _put_in_order(calls: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Sort calls by stop_sequence, then by time, and drop copies.

    A trip that lacks sequence numbers keeps the file's order.
    """
    trip, sequence = calls.trip.to_numpy(), calls.sequence.to_numpy()
    if (unnumbered := sequence == NONE).any():
        table.report(Kind.unordered_calls, calls.row[unnumbered].to_numpy(), "trip_id", "stop_id")
        sequence = np.where(np.isin(trip, trip[unnumbered]), calls.row, sequence)
    key = trip.astype(np.int64) << 32 | sequence
    if (key[1:] > key[:-1]).all():
        return calls
    order = np.argsort(key, kind="stable")
    if not firsts(key[order]).all():
        time = np.maximum(calls.arrival, calls.departure).take(order)
        order = order[np.lexsort((time.mask(time == NONE).ffill().fillna(0), key[order]))]
    calls, key = calls.take(order).reset_index(drop=True), key[order]

    tied = calls[~(firsts(key) & lasts(key))]
    copies = tied.duplicated(["trip", "sequence", "stop", "arrival", "departure"])
    clashes = tied[~copies].duplicated(["trip", "sequence"])
    shown = "trip_id", "stop_sequence"
    table.report(Kind.duplicate_row, tied.row[copies].to_numpy(), *shown)
    table.report(Kind.unordered_calls, tied.row[~copies][clashes].to_numpy(), *shown)
    return _only(calls, ~calls.index.isin(tied.index[copies]))


def _fill_half_timed(calls: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Use a call's only time as both its arrival and its departure."""
    arrival, departure = calls.arrival.to_numpy(), calls.departure.to_numpy()
    half = (arrival == NONE) != (departure == NONE)
    if not half.any():
        return calls
    table.report(Kind.half_timed_call, calls.row[half].to_numpy(), *_TIMES)
    given = np.maximum(arrival, departure)
    return calls.assign(
        arrival=np.where(half, given, arrival), departure=np.where(half, given, departure)
    )


def _drop_untimed_ends(calls: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Drop the calls before a trip's first timed call and after its last."""
    trip, timed = calls.trip.to_numpy(), calls.arrival.to_numpy() != NONE
    if timed[firsts(trip) | lasts(trip)].all():
        return calls
    inside = (running_total(timed, trip) > 0) & (running_total(timed[::-1], trip[::-1]) > 0)[::-1]
    table.report(Kind.untimed_end, calls.row[~inside].to_numpy(), "trip_id", "stop_id")
    return _only(calls, inside)


def _interpolate(calls: pd.DataFrame, points: Array, table: Table) -> pd.DataFrame:
    """Fill blank times by shape_dist_traveled, else by the distance between stops, else evenly."""
    arrival, departure = calls.arrival.to_numpy(copy=True), calls.departure.to_numpy(copy=True)
    blank = arrival == NONE
    if blank.any():
        table.report(Kind.interpolated_time, calls.row[blank].to_numpy(), "trip_id", "stop_id")
        # A gap is the run of links from one timed call to the next, named after the former.
        end = np.flatnonzero(blank | np.roll(blank, 1))
        timed = np.flatnonzero(~blank)
        gap = np.searchsorted(timed, end) - 1
        stop, along = calls.stop.to_numpy(), calls.along.to_numpy()
        length = np.ones(len(end))
        for measure in (
            great_circle(points[stop[end - 1]], points[stop[end]]),
            along[end] - along[end - 1],
        ):
            sound = (np.bincount(gap, ~(measure >= 0)) == 0) & (np.bincount(gap, measure) > 0)
            length = np.where(sound[gap], measure, length)
        share = pd.Series(length).groupby(gap).cumsum().to_numpy() / np.bincount(gap, length)[gap]
        left, reached = departure[timed[gap]], arrival[timed[gap + 1]]
        time = left + np.rint(share * (reached - left))
        arrival[blank] = departure[blank] = time[blank[end]]
    return calls.assign(arrival=arrival, departure=departure, interpolated=blank)
