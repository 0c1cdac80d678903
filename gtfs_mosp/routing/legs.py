"""From the steps of each path to its legs and totals."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.routing.steps import FROM_STOP, METRES, SECONDS, TO_STOP, WALK_S
from gtfs_mosp.search.fronts import Trails
from gtfs_mosp.search.rounds import SEATED, Runs, arrival_time, departure_time

LEG = np.dtype(
    [
        ("from_stop", np.int32),  # NONE at a point
        ("to_stop", np.int32),
        ("board", np.int32),  # calls; NONE for a walk
        ("alight", np.int32),
        ("run", np.int32),
        ("departure", np.int32),
        ("wait_s", np.int32),
        ("duration_s", np.int32),
        ("distance_m", np.int32),
        ("seated", np.int32),
    ]
)

PATH = np.dtype(
    [
        (name, np.int32)
        for name in [
            *["origin", "destination", "legs", "departure", "arrival", "boardings", "transfers"],
            *["time_s", "walk_m", "walk_s", "wait_s", "in_vehicle_s", "distance_m"],
        ]
    ]
)


class Calls(NamedTuple):
    stop: Array
    distance_m: Array
    wait_s: Array  # this and the mean times are for the headway model
    arrival: Array
    departure: Array


@kernel("the itinerary builder")
def fill_legs(
    trails: Trails,
    starts: Array,
    changes: Array,
    ends: Array,
    calls: Calls,
    runs: Runs,
    paths: Array,
    legs: Array,
) -> int:
    """Write the legs and the totals of paths whose `departure` is set. Returns how many legs."""
    count = 0
    for index in range(len(paths)):
        path, first_leg = paths[index], count
        first, last = trails.first[index], trails.first[index + 1] - 1
        start = now = path.departure
        for at in range(first, last + 1, 3):
            step = trails.steps[at]
            steps = starts if at == first else ends if at == last else changes
            seconds = 0 if step == SEATED else steps[step, SECONDS]
            board = alight = run = NONE
            leaves = arrives = now + seconds
            if at < last:
                board, alight, run = trails.steps[at + 1], trails.steps[at + 2], trails.runs[at + 1]
                if run == NONE:
                    leaves += calls.wait_s[board]
                    arrives = leaves + calls.arrival[alight] - calls.departure[board]
                else:
                    leaves, arrives = (
                        departure_time(runs, run, board),
                        arrival_time(runs, run, alight),
                    )
            if step != SEATED and _moves(steps, step):
                # A rule may allow a change in less time than its walk would take.
                walk_s = min(steps[step, WALK_S], seconds if run == NONE else leaves - now)
                # With a timetable in hand, one sets out just in time.
                sets_out = leaves - walk_s if at == first and run != NONE else now
                leg = _leg(legs, count, now, sets_out, walk_s, steps[step, METRES])
                leg.from_stop, leg.to_stop = steps[step, FROM_STOP], steps[step, TO_STOP]
                path.walk_s += walk_s
                path.walk_m += leg.distance_m
                now, count = sets_out + walk_s, count + 1
            if at < last:
                metres = calls.distance_m[alight] - calls.distance_m[board]
                leg = _leg(legs, count, now, leaves, arrives - leaves, metres)
                leg.from_stop, leg.to_stop = calls.stop[board], calls.stop[alight]
                leg.board, leg.alight, leg.run, leg.seated = board, alight, run, step == SEATED
                path.in_vehicle_s += leg.duration_s
                path.distance_m += metres
                now, count = arrives, count + 1
        path.legs, path.departure, path.arrival = count - first_leg, legs[first_leg].departure, now
        path.time_s = now - start
    return count


@helper
def _moves(steps: Array, step: int) -> bool:
    return steps[step, FROM_STOP] != steps[step, TO_STOP] or steps[step, TO_STOP] == NONE


@helper
def _leg(
    legs: Array, index: int, ready: int, departure: int, seconds: int, metres: int
) -> np.record:
    leg = legs[index]
    leg.board = leg.alight = leg.run = NONE
    leg.departure, leg.wait_s, leg.duration_s = departure, departure - ready, seconds
    leg.distance_m, leg.seated = metres, False
    return leg
