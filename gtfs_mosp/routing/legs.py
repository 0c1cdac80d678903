"""From labels to legs. Paths share their first legs, so legs form a tree and are made once."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.modes import ON_FOOT
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import prefetch
from gtfs_mosp.routing.steps import (
    FROM_STOP,
    METRES,
    PARK,
    RIDE_M,
    RIDE_S,
    SECONDS,
    TO_STOP,
    VEHICLE,
    VIA,
    WALK_S,
)
from gtfs_mosp.search.shared.bags import PARENT, RUN, STEP
from gtfs_mosp.search.shared.rows import (
    BOARDINGS,
    DESTINATION,
    EARLINESS,
    LABEL,
    LAST_STEP,
    TRANSFERS,
    cell,
)
from gtfs_mosp.search.shared.transit import SEATED, Runs, arrival_time, departure_time

_ROWS_AHEAD = 8


def _record(*names: str) -> np.dtype:
    """Make the type of a record of whole numbers, whose fields can be used as attributes."""
    return np.dtype((np.record, [(name, np.int32) for name in names]))


LEG = _record(
    *["parent", "depth"],
    *["from_stop", "to_stop"],  # NONE at a point
    *["board", "alight", "run"],  # NONE unless it is a ride on transit
    *["vehicle", "park"],  # the rider's own, and the car park at either end; or ON_FOOT and NONE
    *["seated", "departure", "wait_s", "duration_s", "distance_m"],
    *["set_out", "total_walk_m", "total_walk_s", "total_ride_s", "total_ride_m"],
)

PATH = _record(
    *["origin", "destination", "leg", "departure", "arrival"],
    *["time_s", "transfers", "walk_m", "walk_s", "wait_s", "in_vehicle_s", "distance_m"],
)


class Calls(NamedTuple):
    stop: Array
    distance_m: Array
    wait_s: Array  # this and the mean times are for the headway model
    arrival: Array
    departure: Array


class StepRows(NamedTuple):
    starts: Array
    transfers: Array
    ends: Array


@kernel
def fill_legs(
    labels: Array,
    rows: Array,
    chosen: Array,
    origin: int,
    steps: StepRows,
    calls: Calls,
    runs: Runs,
    until: int,
    paths: Array,
    legs: Array,
) -> tuple[int, int]:
    """Write a path for each of the chosen rows. Return the legs of the tree, and of all paths.

    Rows are taken in the order found, in which their labels lie close in memory. For that their
    BOARDINGS, which have served, are overwritten with their places in `paths`.
    A label made on alighting has no run, so that column is used to remember the ride's leg.
    Time is counted to the arrival, or else to `until`.
    """
    for place in range(len(chosen)):
        rows[chosen[place], BOARDINGS] = ~place
    count = depths = 0
    for index in range(len(rows)):
        if rows[index, BOARDINGS] >= 0:
            continue
        _look_ahead(labels, rows, steps.ends, paths, legs, index)
        last, start = rows[index, LABEL], -rows[index, EARLINESS]
        while last != NONE and labels[last, RUN] == NONE:
            first_missing = last
            earlier = _ride_before(labels, last)
            while earlier != NONE and labels[earlier, RUN] == NONE:
                first_missing, earlier = earlier, _ride_before(labels, earlier)
            parent = NONE if earlier == NONE else labels[earlier, RUN]
            count = _add_ride(labels, first_missing, steps, calls, runs, legs, count, parent, start)
            labels[first_missing, RUN] = count - 1

        leaf = NONE if last == NONE else labels[last, RUN]
        table, step = steps.starts if last == NONE else steps.ends, rows[index, LAST_STEP]
        ready = _ready(legs, leaf, start)
        if _by_vehicle(table, step):
            before, count = count, _add_vehicle(legs, count, leaf, table, step, ready, ready)
            leaf = count - 1 if count > before else leaf
        elif _moves(table, step):
            _add_walk(legs, count, leaf, table, step, ready, ready, table[step, WALK_S])
            leaf, count = count, count + 1

        path, leg = paths[~rows[index, BOARDINGS]], legs[leaf]
        path.origin, path.destination = origin, rows[index, DESTINATION]
        path.transfers, path.leg = rows[index, TRANSFERS], leaf
        path.departure, path.arrival = leg.set_out, leg.departure + leg.duration_s
        path.walk_m, path.walk_s = leg.total_walk_m, leg.total_walk_s
        path.distance_m, path.in_vehicle_s = leg.total_ride_m, leg.total_ride_s
        path.time_s = max(path.arrival, until) - start
        path.wait_s = path.time_s - path.walk_s - path.in_vehicle_s
        depths += leg.depth
    return count, depths


@helper
def _look_ahead(
    labels: Array, rows: Array, ends: Array, paths: Array, legs: Array, index: int
) -> None:
    """Fetch what later rows will need. A label, once it has come, tells where its leg is."""
    near, far = min(index + _ROWS_AHEAD, len(rows) - 1), min(index + 2 * _ROWS_AHEAD, len(rows) - 1)
    prefetch(labels, cell(labels, rows[far, LABEL], 0))
    prefetch(ends, cell(ends, rows[far, LAST_STEP], 0))
    label = max(rows[near, LABEL], 0)
    prefetch(labels, cell(labels, labels[label, PARENT], 0))
    for end in range(2):  # A record may span two cache lines.
        prefetch(legs, labels[label, RUN] + end)
        prefetch(paths, ~rows[near, BOARDINGS] + end)


@helper
def _ride_before(labels: Array, alighted: int) -> int:
    return labels[labels[labels[alighted, PARENT], PARENT], PARENT]


@helper
def _add_ride(
    labels: Array,
    alighted: int,
    steps: StepRows,
    calls: Calls,
    runs: Runs,
    legs: Array,
    count: int,
    parent: int,
    start: int,
) -> int:
    """Add a ride, and the legs of the step before it. Returns the new number of legs."""
    boarded = labels[alighted, PARENT]
    board, alight, run = labels[boarded, STEP], labels[alighted, STEP], labels[boarded, RUN]
    table, step = (
        steps.starts if parent == NONE else steps.transfers,
        labels[labels[boarded, PARENT], STEP],
    )
    ready = _ready(legs, parent, start)
    if run == NONE:
        time_to_walk = table[step, SECONDS]
        leaves = ready + time_to_walk + calls.wait_s[board]
        arrives = leaves + calls.arrival[alight] - calls.departure[board]
    else:
        leaves, arrives = departure_time(runs, run, board), arrival_time(runs, run, alight)
        time_to_walk = leaves - ready
    if parent == NONE and _by_vehicle(table, step):
        sets_out, before = ready if run == NONE else leaves - table[step, SECONDS], count
        count = _add_vehicle(legs, count, parent, table, step, ready, sets_out)
        if count > before:
            parent, ready = count - 1, sets_out + table[step, SECONDS]
    elif step != SEATED and _moves(table, step):
        # A rule may allow a transfer in less time than its walk would take.
        seconds = min(table[step, WALK_S], time_to_walk)
        # With a timetable in hand, one sets out just in time.
        sets_out = leaves - seconds if parent == NONE and run != NONE else ready
        _add_walk(legs, count, parent, table, step, ready, sets_out, seconds)
        parent, count, ready = count, count + 1, sets_out + seconds

    leg = _add_leg(legs, count, parent, ready, leaves, arrives - leaves)
    leg.from_stop, leg.to_stop = calls.stop[board], calls.stop[alight]
    leg.board, leg.alight, leg.run, leg.seated = board, alight, run, step == SEATED
    leg.distance_m = calls.distance_m[alight] - calls.distance_m[board]
    leg.total_ride_m += leg.distance_m
    leg.total_ride_s += leg.duration_s
    return count + 1


@helper
def _add_walk(
    legs: Array,
    index: int,
    parent: int,
    table: Array,
    step: int,
    ready: int,
    leaves: int,
    seconds: int,
) -> None:
    leg = _add_leg(legs, index, parent, ready, leaves, seconds)
    leg.from_stop, leg.to_stop = table[step, FROM_STOP], table[step, TO_STOP]
    leg.board = leg.alight = leg.run = NONE
    leg.distance_m, leg.seated = table[step, METRES], False
    leg.total_walk_m += leg.distance_m
    leg.total_walk_s += seconds


@helper
def _add_vehicle(
    legs: Array, count: int, parent: int, table: Array, step: int, ready: int, leaves: int
) -> int:
    """Add the ride and the walk of a step, if they lead anywhere. Return the number of legs."""
    stops, is_first = (
        (table[step, FROM_STOP], table[step, VIA], table[step, TO_STOP]),
        parent == NONE,
    )
    for part in range(2):
        start, end, rides = stops[part], stops[part + 1], is_first == (part == 0)
        seconds = table[step, RIDE_S if rides else WALK_S]
        if start != end or seconds or (rides and start == NONE):
            leg = _add_leg(legs, count, parent, ready, leaves, seconds)
            leg.from_stop, leg.to_stop, leg.park = start, end, table[step, PARK]
            leg.board = leg.alight = leg.run = NONE
            leg.distance_m, leg.seated = table[step, RIDE_M if rides else METRES], False
            if rides:
                leg.vehicle = table[step, VEHICLE]
            else:
                leg.total_walk_m += leg.distance_m
                leg.total_walk_s += seconds
            parent, count = count, count + 1
            ready = leaves = leaves + seconds
    return count


@helper
def _add_leg(
    legs: Array, index: int, parent: int, ready: int, leaves: int, seconds: int
) -> np.record:
    leg = legs[index]
    if parent == NONE:
        leg.set_out, leg.depth = leaves, 0
        leg.total_walk_m = leg.total_walk_s = leg.total_ride_m = leg.total_ride_s = 0
    else:
        legs[index] = legs[parent]
    leg.parent, leg.departure, leg.wait_s, leg.duration_s = parent, leaves, leaves - ready, seconds
    leg.vehicle, leg.park = ON_FOOT, NONE
    leg.depth += 1
    return leg


@helper
def _ready(legs: Array, after: int, start: int) -> int:
    return start if after == NONE else legs[after].departure + legs[after].duration_s


@helper
def _moves(table: Array, step: int) -> bool:
    return table[step, FROM_STOP] != table[step, TO_STOP] or table[step, TO_STOP] == NONE


@helper
def _by_vehicle(table: Array, step: int) -> bool:
    return table.shape[1] > VEHICLE and table[step, VEHICLE] != ON_FOOT


def by_vehicle(legs: Array, last: Array, amounts: Array) -> Array:
    """Sum amounts, which are given per leg, over the legs by bicycle or car of each path.

    `last` is the last leg of each. Only that and the first can be such a leg.
    """
    first = np.where(legs["parent"] == NONE, np.arange(len(legs)), legs["parent"])
    while (first != (earlier := first[first])).any():
        first = earlier
    own = np.where(legs["vehicle"] == ON_FOOT, 0, amounts)
    return (own + np.where(legs["parent"] == NONE, 0, own[first]))[last]
