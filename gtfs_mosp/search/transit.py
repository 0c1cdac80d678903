"""A transit network and a query, as the compiled search takes them."""

from typing import NamedTuple

from gtfs_mosp.arrays import Array
from gtfs_mosp.jit import helper
from gtfs_mosp.search.fronts import LABEL
from gtfs_mosp.search.lanes import get

TIME = 0

BOARDINGS, TRANSFERS, EARLINESS, VECTOR = range(LABEL + 1, LABEL + 5)
"""Further columns of a path's row. Earliness is minus the departure, so that less is better."""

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
    line: Array
    first_boarding: Array  # per bag, the calls whose entry it is
    boarding: Array


class Runs(NamedTuple):
    """The vehicles of each line, none of which overtakes another. Empty in the headway model.

    On board, dimension 0 holds the number of the run, since an earlier run is never worse.

    Nobody may board the run that they have just left. Where that could pay (`rejoins`), two
    dimensions hold the run as a rising and a falling number, so that only the same run and the
    unrestricted (0, 0) can cover it.
    """

    first_run: Array
    start: Array
    first_time: Array  # per run, its row in `arrival` and `departure`, less its line's first call
    arrival: Array  # seconds after the run's start
    departure: Array
    first_sequel: Array
    sequel: Array  # later lines, of one run each, on which a line's riders may stay seated
    line_rejoins: Array
    call_rejoins: Array
    barred: int  # the first of those two dimensions, or NONE


class Steps(NamedTuple):
    """Ways from each exit, or from the origin alone, to other bags."""

    first: Array
    bag: Array
    cost: Array


class Ends(NamedTuple):
    """The steps from exits to destinations.

    Most have a *twin*: a change of the same cost, to an entry whose every label has its match at
    that destination. What such an entry rejects, the destination would, so it is not asked.
    """

    steps: Steps  # the others come first; `first` covers only them
    twin: Array  # per change, its twin among the steps, or NONE


class Query(NamedTuple):
    """Bags are numbered: exits, entries, destinations, a seat bag per line, the one on board."""

    exits: int
    first_destination: int
    first_seat: int
    departures: Array  # latest first
    punctual: bool  # whether a path must catch its first vehicle without waiting
    arrive_by: bool  # whether all arrivals up to the deadline are equally good
    deadline: int
    max_time: int
    max_boardings: int
    prunes: bool  # whether the only destination's bag may hold off other labels
    slack: int  # how far a label may be behind the earliest at the destination, or NONE
    slack_at_stops: bool  # whether that holds at every stop too
    tolerances: Array  # per carried dimension


class Round(NamedTuple):
    waiting_since: int  # labels from this number on have yet to board
    since: int  # labels from this number on belong to this round
    deadline: int
    punctual: bool
    target: int  # the bag that holds off other labels, or NONE
    slack: int
    slack_at_stops: bool
    first_seat: int
    on_board: int
    tolerances: Array


@helper
def departure_time(runs: Runs, run: int, call: int) -> int:
    return get(runs.start, run) + get(runs.departure, get(runs.first_time, run) + call)


@helper
def arrival_time(runs: Runs, run: int, call: int) -> int:
    return get(runs.start, run) + get(runs.arrival, get(runs.first_time, run) + call)
