"""This module finds the *corridor*: where and when the paths on one pair's front can pass.

The front is that of time and boardings. Choosing among its paths takes labels, but only within the
corridor, which is a small part of all that can be reached as early. The corridor is traced back
from the target, through the levels that `rounds.py` leaves. The trace cannot follow riders who stay
seated, so it is only for networks without sequels.
"""

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANES, at_least, get, lowest
from gtfs_mosp.search.shared.rows import cell, read, write
from gtfs_mosp.search.shared.transit import (
    NEVER,
    TIME,
    Lines,
    Request,
    Runs,
    Steps,
    arrival_time,
    count_below,
    departure_time,
    first_run,
)
from gtfs_mosp.search.shared.workspace import set_all


@kernel
def trace(
    earliest: Array,
    lines: Lines,
    runs: Runs,
    transfers: Steps,
    ends: Steps,
    request: Request,
    latest: Array,
) -> int:
    """Fill `latest` with the last time at which each bag can still lead to the target's front.

    Like `earliest`, it has a row per number of boardings and a column per bag. Return the most
    boardings on the front; the rows after that one are not set.
    """
    most = len(earliest) - 1
    while most and read(earliest, most, request.target) == read(earliest, most - 1, request.target):
        most -= 1
    set_all(latest[: most + 1], -NEVER)
    for boardings in range(most, -1, -1):
        arrival = read(earliest, boardings, request.target)
        if arrival < (read(earliest, boardings - 1, request.target) if boardings else NEVER):
            write(latest, boardings, request.target, arrival)
        bag = _next(latest, boardings, request.exits) if boardings else NONE
        while bag != NONE:
            if bag == request.target:
                _walk_back(earliest, latest, boardings, bag, ends, 0)
            else:
                _walk_back(earliest, latest, boardings, bag, transfers, bag - request.exits)
            bag = _next(latest, boardings, bag + 1)
        bag = _next(latest, boardings, 0) if boardings else NONE
        while bag != NONE and bag < request.exits:
            for index in range(
                get(lines.first_alighting, bag), get(lines.first_alighting, bag + 1)
            ):
                call, time = get(lines.alighting, index), read(latest, boardings, bag)
                _ride_back(earliest, latest, boardings - 1, lines, runs, call, time)
            bag = _next(latest, boardings, bag + 1)
    return most


@helper
def _next(latest: Array, row: int, bag: int) -> int:
    """Return the first bag in the corridor from this one on, or NONE."""
    for block in range(bag - bag % LANES, latest.shape[1], LANES):
        lanes = at_least(latest, cell(latest, row, block), 1 - NEVER) & -1 << max(bag - block, 0)
        if lanes:
            return block + lowest(lanes)
    return NONE


@helper
def _walk_back(
    earliest: Array, latest: Array, row: int, bag: int, steps: Steps, index: int
) -> None:
    """Extend the corridor from a bag back to the exits whose steps lead to it."""
    for step in range(get(steps.first, index), get(steps.first, index + 1)):
        time = read(latest, row, bag) - read(steps.cost, step, TIME)
        _allow(earliest, latest, row, get(steps.source, step), time)


@helper
def _ride_back(
    earliest: Array, latest: Array, row: int, lines: Lines, runs: Runs, call: int, time: int
) -> None:
    """Extend the corridor to earlier entries, along the last run to reach the call by `time`."""
    line = count_below(lines.first_call, call + 1) - 1
    run = first_run(runs, line, call, time + 1, NONE)
    while run < get(runs.first_run, line + 1) and arrival_time(runs, run, call) <= time:
        run += 1
    for before in range(
        get(lines.first_call, line), call if run > get(runs.first_run, line) else 0
    ):
        if get(lines.entry, before) != NONE:
            leaves = departure_time(runs, run - 1, before)
            _allow(earliest, latest, row, get(lines.entry, before), leaves)


@helper
def _allow(earliest: Array, latest: Array, row: int, bag: int, time: int) -> None:
    """Let the corridor include a bag up to this time, if the bag can be reached by then."""
    if read(earliest, row, bag) <= time:
        write(latest, row, bag, max(read(latest, row, bag), time))
