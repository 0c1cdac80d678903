"""A transit network and a query, as the compiled search takes them."""

from typing import NamedTuple

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import get, put
from gtfs_mosp.search.bags import Store, new_row
from gtfs_mosp.search.batches import read, write
from gtfs_mosp.search.fronts import DESTINATION, LABEL

TIME = 0

NEVER = 2**30

LAST_STEP, BOARDINGS, TRANSFERS, EARLINESS, VECTOR = range(LABEL + 1, LABEL + 6)
"""Further columns of a path's row, whose label is the one before its last step, or NONE.

Earliness is minus the departure, so that less is better."""

SEATED = -1
"""The step between two rides when the rider stays on board."""


class Lines(NamedTuple):
    """Each line is a stretch of calls; a link runs from one call to the next.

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
    """Steps from the origin."""

    bag: Array  # rising
    cost: Array


class Steps(NamedTuple):
    """Steps from exits to entries, or to destinations."""

    first: Array  # per entry or destination
    source: Array
    cost: Array
    first_onward: Array  # per exit, the bags that it leads to
    onward: Array


class Ends(NamedTuple):
    """The steps from exits to destinations.

    Most have a *twin*: a change of the same cost, to an entry whose every label has its match at
    that destination. What such an entry rejects, the destination would, so its labels serve both.
    """

    steps: Steps  # the others come first; only they are listed by bag
    twin: Array  # per change, its twin among the steps, or NONE; empty if none has one
    destination: Array  # per entry and destination, the place that its labels reach


class Query(NamedTuple):
    """Bags are numbered: exits, entries, destinations."""

    exits: int
    first_destination: int
    departures: Array  # latest first
    punctual: bool  # whether a path must catch its first vehicle without waiting
    arrive_by: bool  # whether all arrivals up to the deadline are equally good
    deadline: int
    max_time: int
    max_boardings: int
    counts_boardings: bool  # whether fewer are worth a later arrival
    target: int  # the only destination's bag, if it may hold off other labels, or NONE
    slack: int  # how far a label may be behind the earliest at the destination, or NONE
    slack_at_stops: bool  # whether that holds at every stop too
    tolerances: Array  # per carried dimension
    corridor: Array  # per number of boardings and bag, the latest time of use; or empty


class Round(NamedTuple):
    departure: int
    boardings: int
    since: int  # labels from this number on belong to this round
    batch: Array  # the riders of a line, and once the lines are scanned, the labels at stops
    spare: Array  # the last round's batch, and once the lines are scanned, room for candidates
    deadline: int
    latest: int  # the deadline, or sooner if the slack says so
    punctual: bool
    target: int
    slack: int  # at every stop, or NONE
    tolerances: Array
    corridor: Array


@helper
def new_path(
    store: Store, place: int, label: int, step: int, boardings: int, departure: int
) -> int:
    """A row that lacks only its vector."""
    row = new_row(store)
    write(store.rows, row, DESTINATION, place)
    write(store.rows, row, LABEL, label)
    write(store.rows, row, LAST_STEP, step)
    write(store.rows, row, BOARDINGS, boardings)
    write(store.rows, row, TRANSFERS, max(boardings - 1, 0))
    write(store.rows, row, EARLINESS, -departure)
    return row


@helper
def last_of_use(bag: int, now: Round) -> int:
    """The latest time at which a label there can still lead to the target's front."""
    return read(now.corridor, now.boardings, bag) if len(now.corridor) else NEVER


@helper
def alert(steps: Steps, bag: int, pending: Array) -> None:
    """Mark where the steps from this bag lead."""
    for index in range(get(steps.first_onward, bag), get(steps.first_onward, bag + 1)):
        put(pending, get(steps.onward, index), 1)


@helper
def hail(lines: Lines, bag: int, due: Array) -> None:
    """Note for each line the first call at which someone waits."""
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
    """The first run to leave the call at `ready` or later, or the end of the line's runs.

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
def band(bounds: Array, value: int) -> int:
    """How many of the rising bounds are below the value."""
    low, high = 0, len(bounds)
    while low < high:
        middle = (low + high) >> 1
        if get(bounds, middle) < value:
            low = middle + 1
        else:
            high = middle
    return low
