"""This module makes time run forwards in every trip, and gives up as few times as it can.

Each timed call is two *events*: its arrival and its departure. A time that falls may be a clock
that starts again at midnight, or a mistake in it or in its neighbour. Each *reading* of a trip
keeps some of its events and has a cost: the days that pass, plus a price for each event left out.
The cheapest reading is used.
"""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, running_total
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.feed.speeds import KMH, reach_m
from gtfs_mosp.feed.trips import DAY, HOUR, passes_midnight
from gtfs_mosp.tables.problems import Kind
from gtfs_mosp.tables.table import Table

_SLIP_S = 60
"""A time that falls by no more than this is rounded, and not wrong."""

_LONG_S = 3 * HOUR
_MOST_SKIPPED = 12

# The prices of leaving out an event. One call costs less than two, wherever they are; a call in the
# middle, which can be timed again, costs less than one at an end; and three cost less than a day.
_IN_MIDDLE, _AT_END, UNUSED = 0.15, 0.35, 0.05


def repair_times(
    calls: pd.DataFrame, points: Array, top_speed: Array, table: Table
) -> tuple[pd.DataFrame, Array]:
    """Return the calls with their times mended or blanked, and the trips that are beyond repair.

    `points` are the stops' positions, and `top_speed` is given per trip.
    """
    events = _events_of_odd_trips(calls, points)
    if events.empty:
        return calls, np.empty(0, int)
    trip, row, given = (events[name].to_numpy() for name in ["trip", "row", "time"])
    index = np.arange(len(events))
    shift, _ = _steps(events, np.where(firsts(trip), index, index - 1), index)
    doubtful = np.isin(trip, trip[shift != 0])
    added = np.zeros(len(events))
    if doubtful.any():
        added[doubtful] = _cheapest_reading(events[doubtful], top_speed)
    kept = ~np.isnan(added)
    time = _fit_by_whole_days(given, given + added, trip)
    stray = np.isnan(time)

    pairs = time.reshape(-1, 2)
    pairs = np.where(np.isnan(pairs), pairs[:, ::-1], pairs)
    time, untimed = pairs.ravel(), np.isnan(pairs).ravel()
    level = pd.Series(time).groupby(trip).cummax().to_numpy()
    lost, left = np.bincount(trip, untimed)[trip] / 2, np.bincount(trip, ~untimed)[trip] / 2
    broken = np.unique(trip[(level - time > _SLIP_S) | (left < np.maximum(lost, 2))])
    mended = ~np.isin(trip, broken)

    falls = (np.diff(given, prepend=0) < 0) & ~firsts(trip)
    blamed = np.flatnonzero(~mended & (falls | lasts(trip)))
    step = pd.Series(added).groupby(trip).ffill().groupby(trip).diff().fillna(0).to_numpy()
    inside = (running_total(~untimed, trip) > 0) & (running_total(~untimed, trip) < 2 * left)
    shown = "trip_id", "arrival_time", "departure_time"
    table.report(Kind.backwards_trip, row[blamed[firsts(trip[blamed])]], *shown)
    for kind, marked in [
        (Kind.wrapped_time, step >= DAY),
        (Kind.shifted_time, (step == DAY // 2) | (~kept & ~stray)),
        (Kind.stray_time, stray & (inside | ~untimed)),
        (Kind.stray_end, untimed & ~inside),
        (Kind.slipped_time, level > time),
    ]:
        table.report(kind, np.unique(row[marked & mended]), *shown)

    calls, call = calls.copy(), events.call.to_numpy()
    times = np.nan_to_num(level, nan=NONE).reshape(-1, 2).astype(np.int32)
    calls.loc[call[::2], ["arrival", "departure"]] = times
    gone = calls.trip.isin(broken) | calls.index.isin(call[untimed & ~inside])
    return calls[~gone].reset_index(drop=True), broken


def _events_of_odd_trips(calls: pd.DataFrame, points: Array) -> pd.DataFrame:
    """Return the events of the trips in which time falls, or leaps by hours.

    `metres` is the straight distance from stop to stop so far, and `size` the trip's events.
    """
    timed = calls[["trip", "arrival", "departure"]]
    if (blank := calls.arrival == NONE).any():
        timed = timed[~blank]
    trip, arrival, departure = (timed[name].to_numpy() for name in timed)
    dwell, run = departure - arrival, (arrival - np.roll(departure, 1)) * ~firsts(trip)
    odd = trip[(np.minimum(dwell, run) < 0) | (np.maximum(dwell, run) > _LONG_S)]
    chosen = calls.loc[timed.index[np.isin(trip, odd)]]
    trip, at = chosen.trip.to_numpy(), points[chosen.stop]
    links = np.nan_to_num(great_circle(np.roll(at, 1, axis=0), at)) * ~firsts(trip)
    per_call = {
        "call": chosen.index.to_numpy(),
        "row": chosen.row.to_numpy(),
        "trip": trip,
        "metres": links.cumsum(),
        "size": 2 * np.bincount(trip)[trip],
    }
    events = pd.DataFrame({name: values.repeat(2) for name, values in per_call.items()})
    return events.assign(time=chosen[["arrival", "departure"]].to_numpy(np.int64).ravel())


def _steps(events: pd.DataFrame, earlier: Array, later: Array) -> tuple[Array, Array]:
    """Return the seconds to add to each later event so that it follows, and those that then pass.

    Both are infinite where the two times cannot belong together.
    """
    time, metres = events.time.to_numpy(), events.metres.to_numpy()
    start, end, distance = time[earlier], time[later], metres[later] - metres[earlier]
    gap = end - start
    after_noon = (start // HOUR == 12) & (end // HOUR == 1) & (gap + DAY // 2 <= HOUR)
    shift = np.where(after_noon, DAY // 2, DAY * np.maximum(-((gap + _SLIP_S) // DAY), 0))
    passed = gap + shift
    voyage = (passed <= DAY - HOUR) & (distance >= 10 * KMH * passed)
    possible = (shift < DAY) | passes_midnight(start, end) | voyage

    # Hours of standing still are believed, unless they look like a placeholder or a wrong day.
    telltale = (start == 0) | (end == 0) | ((gap >= DAY - _SLIP_S) & (gap <= DAY + HOUR))
    possible &= ~(_stands(distance, passed) & telltale & (events["size"].to_numpy()[later] > 4))
    return np.where(possible, shift, np.inf), np.where(possible, passed.clip(0), np.inf)


def _stands(metres: Array, seconds: Array) -> Array:
    """Mark the steps that take hours, at less than a walking pace."""
    return (seconds > _LONG_S) & (metres < 3 * KMH * seconds)


def _cheapest_reading(events: pd.DataFrame, top_speed: Array) -> Array:
    """Return the seconds that the cheapest reading adds to each event, or NaN if it is left out.

    This is a shortest path through each trip's events, found for all trips at once.
    """
    trip, time, metres = (events[name].to_numpy() for name in ["trip", "time", "metres"])
    index, first, last = np.arange(len(trip)), firsts(trip), lasts(trip)
    position = running_total(np.ones_like(trip), trip) - 1
    price = np.where(np.roll(first, 1) | np.roll(last, -1), _AT_END, _IN_MIDDLE)
    price[first | last] = UNUSED  # Nobody uses a trip's first arrival or its last departure.
    paid = running_total(price, trip)

    # Cutting off an end is charged the time that it spans, or every long link would be cut off.
    days = np.nan_to_num(_steps(events, index - ~first, index)[1] / DAY, posinf=0)
    days = np.where((position == 1) | last, days.clip(max=_IN_MIDDLE), days)
    cost = paid - price + running_total(days, trip)
    rest = np.bincount(trip, price + days)[trip] - cost - price

    previous, shifts = np.full(len(trip), NONE), np.zeros(len(trip))
    starts, sizes = index[first], events["size"].to_numpy()[first]
    for place in range(1, sizes.max()):
        here = starts[sizes > place] + place
        later = here[:, None]
        earlier = later - np.arange(1, min(place, _MOST_SKIPPED + 1) + 1)
        shift, passed = _steps(events, earlier, later)
        distance = metres[later] - metres[earlier]
        unlikely = _stands(distance, passed) | (distance > reach_m(top_speed[trip[later]], passed))
        # A trip is unlikely to start far into the next day, and then restart its clock.
        late_start = (position[earlier] < 2) & (time[earlier] >= DAY + 4 * HOUR) & (shift > 0)
        total = cost[earlier] + passed / DAY + paid[later - 1] - paid[earlier]
        total += (unlikely & (later - earlier > 1)) | late_start
        best = np.arange(len(here)), total.argmin(axis=1)
        better = total[best] < cost[here]
        for known, found in [(cost, total), (previous, earlier), (shifts, shift)]:
            known[here[better]] = found[best][better]

    kept = np.zeros(len(trip), bool)
    here = pd.Series(cost + rest).groupby(trip).idxmin().to_numpy()
    while len(here):
        kept[here] = True
        here = previous[here][previous[here] != NONE]
    return np.where(kept, running_total(shifts * kept, trip), np.nan)


def _fit_by_whole_days(given: Array, time: Array, trip: Array) -> Array:
    """Fill each missing time with the given one, if some whole days put that in its place."""
    known = pd.Series(time).groupby(trip)
    before, after = known.ffill(), known.bfill()
    low, high = before.fillna(after - _LONG_S).clip(lower=0), after.fillna(before + _LONG_S)
    moved = low + (given - low) % DAY
    moved = moved.where((moved <= high) & (given != 0) & np.isnan(time))
    return np.where(moved >= moved.groupby(trip).cummax(), moved, time)
