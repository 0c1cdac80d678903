"""This module defines a transit network and a request in the form that the kernels take."""

from typing import NamedTuple

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import get, put

TIME = 0

NEVER = 2**30

SEATED = -1
"""The step between two rides when the rider stays on board."""


class Lines(NamedTuple):
    """The lines of a network. Each is a range of calls, and a link joins one call to the next.

    On board, vectors are kept relative to the start of the line, so riding a link changes none of
    them: `board` subtracts the costs up to the call, and `alight` adds them.
    """

    first_call: Array
    entry: Array  # per call, the bag of those who may board, or NONE
    exit: Array  # per call, the bag of those who alight, or NONE
    board: Array
    alight: Array
    first_boarding: Array  # per bag, the calls whose entry it is
    boarding: Array
    boarding_line: Array
    first_alighting: Array  # likewise for exits
    alighting: Array
    alighting_at: Array  # per call, its place there


class Runs(NamedTuple):
    """The vehicles of each line, none of which overtakes another. Empty in the headway model.

    On board, dimension 0 holds the number of the run, since an earlier run is never worse.

    Nobody may board the run that they have just left. After a call where that could pay, two
    dimensions hold the run as a rising and a falling number, so that only the same run and the
    unrestricted (0, 0) can cover it.
    """

    first_run: Array
    start: Array
    arrivals: Array  # per run, its place in `times`, less its line's first call
    departures: Array
    times: Array  # seconds after the run's start
    first_sequel: Array
    sequel: Array  # later lines, of one run each, on which a line's riders may stay seated
    rejoins: Array  # per call
    apart: Array  # per line, whether riders on different runs are kept apart in the same way
    barred: int  # the first of those two dimensions, or NONE


class Starts(NamedTuple):
    """One origin: the steps from it, and the destinations that are not the origin itself."""

    bag: Array  # rising
    cost: Array
    wanted: Array  # per destination


class Steps(NamedTuple):
    """The steps from exits to entries, or from exits to destinations."""

    first: Array  # per entry or destination
    source: Array
    cost: Array
    first_onward: Array  # per exit, the bags that it leads to
    onward: Array


class Ends(NamedTuple):
    """The steps from exits to destinations.

    Most steps have an *equivalent* transfer: one of the same cost, to an entry whose every label
    has a match at the step's destination. The destination would reject whatever that entry rejects,
    so the entry's labels serve both.
    """

    steps: Steps  # those without an equivalent come first; only they are listed by bag
    equivalent: (
        Array  # per transfer, its equivalent among the steps, or NONE; empty if none has one
    )
    destination: Array  # per entry and destination, the place that its labels reach
    entry_serves: Array  # per entry, the bag of the destination that it also serves, or NONE
    bags: Array  # per destination


class Request(NamedTuple):
    """The departures, limits and pruning rules of one search.

    Bags are numbered with the exits first, then the entries, then the destinations.
    """

    exits: int
    first_destination: int
    departures: Array  # latest first
    no_wait: bool  # whether a path must catch its first vehicle without waiting
    catches: Array  # under `no_wait`, rows of a departure, a boarding, and when its run leaves
    every_start: bool  # whether under `no_wait` no step to an entry may prune another
    arrive_by: bool  # whether all arrivals up to the deadline are equally good
    deadline: int
    max_time: int
    max_boardings: int
    counts_boardings: bool  # whether fewer are worth a later arrival
    target: int  # the only destination's bag, if its labels may prune others, or NONE
    slack: int  # how far a label may be behind the earliest at the destination, or NONE
    slack_at_stops: bool  # whether that holds at every stop too
    tolerances: Array  # per carried dimension
    bounds: Array  # rows of a dimension, the most that it may be, and the least that is unknown
    corridor: Array  # per number of boardings and bag, the latest useful time; or empty


@helper
def mark_onward(steps: Steps, bag: int, pending: Array) -> None:
    """Mark as pending the bags, or blocks of bags, that the steps from this bag lead to."""
    for index in range(get(steps.first_onward, bag), get(steps.first_onward, bag + 1)):
        put(pending, get(steps.onward, index), 1)


@helper
def mark_lines(lines: Lines, bag: int, due: Array) -> None:
    """Mark the lines that this bag boards as due, each from the first call where someone waits."""
    for index in range(get(lines.first_boarding, bag), get(lines.first_boarding, bag + 1)):
        line = get(lines.boarding_line, index)
        put(due, line, min(get(due, line), get(lines.boarding, index)))


@helper
def departure_time(runs: Runs, run: int, call: int) -> int:
    return get(runs.start, run) + get(runs.times, get(runs.departures, run) + call)


@helper
def arrival_time(runs: Runs, run: int, call: int) -> int:
    return get(runs.start, run) + get(runs.times, get(runs.arrivals, run) + call)


@helper
def first_run(runs: Runs, line: int, call: int, ready: int, guess: int) -> int:
    """Find the first run to leave the call at `ready` or later, or the end of the line's runs.

    The search starts at `guess`, unless that is NONE.

    Runs take much the same time, so their starts, which lie close in memory, tell where to look.
    """
    low, high = get(runs.first_run, line), get(runs.first_run, line + 1)
    run = guess
    if run == NONE:
        run, left = low, high - low
        start = ready - get(runs.times, get(runs.departures, low) + call)
        while left > 1:
            run += left // 2 * (get(runs.start, run + left // 2) < start)
            left -= left // 2
    while run > low and departure_time(runs, run - 1, call) >= ready:
        run -= 1
    while run < high and departure_time(runs, run, call) < ready:
        run += 1
    return run


@helper
def count_below(bounds: Array, value: int) -> int:
    """Count the bounds that are below the value. The bounds must be in rising order."""
    low, high = 0, len(bounds)
    while low < high:
        middle = (low + high) >> 1
        if get(bounds, middle) < value:
            low = middle + 1
        else:
            high = middle
    return low
