"""The link-label search on a transit network, for the headway and the timetable model.

Labels are corrected in rounds. Round k scans the links of each line in order, carrying the bag of
the current link along, and so finds the paths with k boardings. A label can only be beaten by one
from the same or an earlier round, which makes the number of boardings a criterion for free.

Between two rides, labels merge. Those that leave their vehicles at a stop meet in an *exit* bag,
and those that wait there meet in an *entry* bag. Links share such a bag only if every transfer
costs the same from (or to) all of them, so merging loses nothing, and a stop costs its links in
plus its links out instead of their product.

Dimension 0 is time. Every path is a walk, then any number of (board, alight, walk) triples, where
a walk may have no length: `Trails` rely on this rhythm.
"""

from typing import NamedTuple

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.search.bags import (
    LABELS,
    Store,
    beats,
    begin_round,
    check_halt,
    clear,
    covers,
    extend,
    first_slot,
    insert,
    label_at,
    new_label,
    new_row,
    next_slot,
    reset,
    set_value,
    value_at,
)
from gtfs_mosp.search.fronts import DESTINATION, LABEL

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


class Query(NamedTuple):
    """Bags are numbered: exits, entries, destinations, a seat bag per line, the bag on board."""

    exits: int
    first_destination: int
    first_seat: int
    departures: Array  # latest first
    punctual: bool  # whether a path must catch its first vehicle without waiting
    arrive_by: bool  # whether all arrivals up to the deadline are equally good
    deadline: int
    max_time: int
    max_boardings: int


class _Round(NamedTuple):
    waiting_since: int  # labels from this number on have yet to board
    since: int  # labels from this number on belong to this round
    deadline: int
    punctual: bool
    target: int  # the bag of the only destination, or NONE
    first_seat: int
    on_board: int


_UNRESTRICTED = 2**30


@kernel("the transit search")
def search(
    store: Store,
    lines: Lines,
    runs: Runs,
    starts: Steps,
    changes: Steps,
    ends: Steps,
    query: Query,
) -> None:
    """Fill `store.rows` with paths, among which is every destination's front.

    Bags are kept from one departure to the next earlier one, since whatever a later departure
    achieves is at least as good. The number of boardings must then be one of the dimensions.
    """
    on_board = query.first_seat + len(runs.line_rejoins)
    only_one = query.first_seat - query.first_destination == 1
    target = query.first_destination if only_one else NONE
    reset(store, on_board + 1)
    for index in range(len(query.departures)):
        departure = query.departures[index]
        deadline = min(departure + query.max_time, query.deadline)
        since = store.used[LABELS]
        for boardings in range(query.max_boardings + 1):
            punctual = query.punctual and boardings == 1
            now = _Round(
                since, store.used[LABELS], deadline, punctual, target, query.first_seat, on_board
            )
            since = begin_round(store)
            if boardings == 0:
                _set_out(store, starts, departure, now)
            else:
                for line in range(len(lines.first_call) - 1):
                    check_halt(store)
                    _ride(store, lines, runs, line, now)
                if punctual:
                    _forget_starts(store, starts, query)
                for bag in range(query.exits):
                    if boardings < query.max_boardings:
                        _walk(store, changes, bag, now, NONE)
                    _walk(store, ends, bag, now, runs.barred)
            if store.used[LABELS] == since:
                break
            _collect(store, query, departure, boardings, since)


@helper
def _set_out(store: Store, starts: Steps, departure: int, now: _Round) -> None:
    for step in range(len(starts.bag)):
        for dimension in range(len(store.probe)):
            store.probe[dimension] = starts.cost[step, dimension]
        store.probe[TIME] += departure
        _offer(store, starts.bag[step], NONE, step, now)


@helper
def _forget_starts(store: Store, starts: Steps, query: Query) -> None:
    """A punctual start may not wait, so it must not hold off the labels that may."""
    for step in range(len(starts.bag)):
        if starts.bag[step] < query.first_destination:
            clear(store, starts.bag[step])


@helper
def _ride(store: Store, lines: Lines, runs: Runs, line: int, now: _Round) -> None:
    """Scan a line's links in order. At each call riders alight, then others board."""
    first, last = lines.first_call[line], lines.first_call[line + 1] - 1
    timetabled = len(runs.start) > 0
    if timetabled:
        _keep_seats(store, runs, line, first, now)
    for call in range(first, last + 1):
        if lines.exit[call] != NONE:
            slot = first_slot(store, now.on_board, 0)
            while slot != NONE:
                extend(store, slot, lines.alight, call)
                if timetabled:
                    _arrive(store, runs, call)
                _offer(store, lines.exit[call], label_at(store, slot), call, now)
                slot = next_slot(store, slot, 0)
        if lines.entry[call] != NONE:
            slot = first_slot(store, lines.entry[call], now.waiting_since)
            while slot != NONE:
                extend(store, slot, lines.board, call)
                if timetabled:
                    _catch(store, runs, line, call, label_at(store, slot), now)
                elif not covers(store, now.on_board):
                    insert(store, now.on_board, new_label(store, label_at(store, slot), call, NONE))
                slot = next_slot(store, slot, now.waiting_since)
    if store.newest[now.on_board] != NONE:
        if timetabled:
            _stay_seated(store, lines, runs, line, last, now)
        clear(store, now.on_board)


@helper
def _catch(store: Store, runs: Runs, line: int, call: int, parent: int, now: _Round) -> None:
    """Board the first run that can be caught, other than the one just left.

    Where riders can overtake their own vehicle, board the second as well: it is the best way to
    meet the first one later.
    """
    ready, end = store.probe[TIME], runs.first_run[line + 1]
    barred = NONE if runs.barred == NONE else store.probe[runs.barred] - 1
    wanted = 2 if runs.line_rejoins[line] else 1
    for run in range(_first_run(runs, runs.first_run[line], end, call, ready), end):
        if departure_time(runs, run, call) > (ready if now.punctual else now.deadline):
            return
        if run != barred:
            _take_run(store, runs, line, call, run, parent, now)
            wanted -= 1
            if wanted == 0:
                return


@helper
def _take_run(
    store: Store, runs: Runs, line: int, call: int, run: int, parent: int, now: _Round
) -> None:
    store.probe[TIME] = run
    if runs.barred != NONE:
        _bar(store, runs.barred, run if runs.line_rejoins[line] else NONE)
    # An equal vector gives way: boarding later spares the rider a loop, or a ride there and back.
    if not beats(store, now.on_board, len(store.probe)):
        insert(store, now.on_board, new_label(store, parent, call, run))


@helper
def _first_run(runs: Runs, low: int, high: int, call: int, ready: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if departure_time(runs, middle, call) < ready:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def departure_time(runs: Runs, run: int, call: int) -> int:
    return runs.start[run] + runs.departure[runs.first_time[run] + call]


@helper
def arrival_time(runs: Runs, run: int, call: int) -> int:
    return runs.start[run] + runs.arrival[runs.first_time[run] + call]


@helper
def _arrive(store: Store, runs: Runs, call: int) -> None:
    """Turn the probe's run into the time at which it reaches the call."""
    store.probe[TIME] = arrival_time(runs, store.probe[TIME], call)
    if runs.barred != NONE and not runs.call_rejoins[call]:
        _bar(store, runs.barred, NONE)


@helper
def _bar(store: Store, dimension: int, run: int) -> None:
    store.probe[dimension] = run + 1
    store.probe[dimension + 1] = 0 if run == NONE else _UNRESTRICTED - run


@helper
def _stay_seated(store: Store, lines: Lines, runs: Runs, line: int, last: int, now: _Round) -> None:
    """Hand the riders at the end of a line to its sequels, which this round has yet to scan."""
    for index in range(runs.first_sequel[line], runs.first_sequel[line + 1]):
        slot = first_slot(store, now.on_board, 0)
        while slot != NONE:
            extend(store, slot, lines.alight, last)
            _arrive(store, runs, last)
            arrived = new_label(store, label_at(store, slot), last, NONE)
            _offer(store, now.first_seat + runs.sequel[index], arrived, SEATED, now)
            slot = next_slot(store, slot, 0)


@helper
def _keep_seats(store: Store, runs: Runs, line: int, first: int, now: _Round) -> None:
    slot = first_slot(store, now.first_seat + line, now.since)
    while slot != NONE:
        for dimension in range(len(store.probe)):
            store.probe[dimension] = value_at(store, slot, dimension)
        _take_run(store, runs, line, first, runs.first_run[line], label_at(store, slot), now)
        slot = next_slot(store, slot, now.since)


@helper
def _walk(store: Store, steps: Steps, bag: int, now: _Round, barred: int) -> None:
    """Extend an exit's labels of this round over its steps, and lift any bar named."""
    slot = first_slot(store, bag, now.since)
    while slot != NONE:
        for step in range(steps.first[bag], steps.first[bag + 1]):
            extend(store, slot, steps.cost, step)
            if barred != NONE:
                _bar(store, barred, NONE)
            _offer(store, steps.bag[step], label_at(store, slot), step, now)
        slot = next_slot(store, slot, now.since)


@helper
def _offer(store: Store, bag: int, parent: int, step: int, now: _Round) -> None:
    """Make a label of the probe, unless it is late or no better than one already known.

    Costs are never negative, so what the destination's bag covers cannot lead to its front.
    """
    if covers(store, bag) or store.probe[TIME] > now.deadline:
        return
    if now.target == NONE or not covers(store, now.target):
        insert(store, bag, new_label(store, parent, step, NONE))


@helper
def _collect(store: Store, query: Query, departure: int, boardings: int, since: int) -> None:
    """Record this round's arrivals, before later rounds and earlier departures evict them."""
    for bag in range(query.first_destination, query.first_seat):
        slot = first_slot(store, bag, since)
        while slot != NONE:
            row = new_row(store)
            store.rows[row, DESTINATION] = bag - query.first_destination
            store.rows[row, LABEL] = label_at(store, slot)
            store.rows[row, BOARDINGS] = boardings
            store.rows[row, TRANSFERS] = max(boardings - 1, 0)
            store.rows[row, EARLINESS] = -departure
            for dimension in range(len(store.probe)):
                store.rows[row, VECTOR + dimension] = value_at(store, slot, dimension)
            if query.arrive_by:
                set_value(store, slot, TIME, query.deadline - query.max_time)
            slot = next_slot(store, slot, since)
