"""The link-label search on a transit network, for the headway and the timetable model.

Labels are corrected in rounds. Round k scans the links of each line in order, and so finds the
paths with k boardings. A label can only be beaten by one from the same or an earlier round, which
makes the number of boardings a criterion for free.

Between two rides, labels merge. Those that leave their vehicles at a stop meet in an *exit* bag,
and those that wait there meet in an *entry* bag. Links share such a bag only if every transfer
costs the same from (or to) all of them, so merging loses nothing, and a stop costs its links in
plus its links out instead of their product.

Dimension 0 is time. A path's labels are a step on foot, then any number of triples: board, alight,
and another step on foot. A step may have no length.
"""

import numpy as np

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.search.bags import (
    LABELS,
    Store,
    begin_round,
    check_halt,
    clear,
    extend,
    first_slot,
    label_at,
    new_row,
    next_bag,
    next_slot,
    reset,
    set_value,
    value_at,
    width,
)
from gtfs_mosp.search.fronts import DESTINATION, LABEL
from gtfs_mosp.search.lanes import get
from gtfs_mosp.search.offers import offer, restrict
from gtfs_mosp.search.riding import ride
from gtfs_mosp.search.tickets import CLOSED, FINISHED, STATE, Tickets
from gtfs_mosp.search.transit import (
    BOARDINGS,
    EARLINESS,
    TIME,
    TRANSFERS,
    VECTOR,
    Ends,
    Lines,
    Query,
    Round,
    Runs,
    Steps,
)

_NEVER = 2**30


@kernel("the transit search")
def search(
    store: Store,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    starts: Steps,
    changes: Steps,
    ends: Ends,
    query: Query,
    due: Array,
) -> None:
    """Fill `store.rows` with paths, among which is every destination's front.

    Bags are kept from one departure to the next earlier one, since whatever a later departure
    achieves is at least as good. The number of boardings must then be one of the dimensions.
    `due` has room for a call of each line.
    """
    reset(store, query.first_seat + len(due) + 1)
    for index in range(len(query.departures)):
        departure, since = get(query.departures, index), get(store.used, LABELS)
        for boardings in range(query.max_boardings + 1):
            now = _next_round(store, query, departure, boardings, since, len(due))
            since = now.since
            if boardings == 0:
                _set_out(store, starts, departure, now)
            else:
                _find_due_calls(store, lines, query, due, now)
                for line in range(len(due)):
                    if due[line] != _NEVER:
                        check_halt(store)
                        ride(store, lines, runs, tickets, line, due, now)
                if now.punctual:
                    _forget_starts(store, starts, query)
                bag = next_bag(store, 0, query.exits, since)
                while bag < query.exits:
                    _walk(store, changes, ends, tickets, bag, runs.barred, now)
                    bag = next_bag(store, bag + 1, query.exits, since)
            if store.used[LABELS] == since:
                break
            _collect(store, query, departure, boardings, since)


@helper
def _next_round(
    store: Store, query: Query, departure: int, boardings: int, last_since: int, lines: int
) -> Round:
    only_one = query.first_seat - query.first_destination == 1
    return Round(
        waiting_since=last_since,
        since=begin_round(store),
        deadline=min(departure + query.max_time, query.deadline),
        punctual=query.punctual and boardings == 1,
        target=query.first_destination if only_one and query.prunes else NONE,
        slack=query.slack,
        slack_at_stops=query.slack_at_stops,
        first_seat=query.first_seat,
        on_board=query.first_seat + lines,
        tolerances=query.tolerances,
    )


@helper
def _set_out(store: Store, starts: Steps, departure: int, now: Round) -> None:
    for step in range(len(starts.bag)):
        for dimension in range(width(store)):
            store.probe[dimension] = starts.cost[step, dimension]
        store.probe[TIME] += departure
        offer(store, get(starts.bag, step), NONE, step, now)


@helper
def _forget_starts(store: Store, starts: Steps, query: Query) -> None:
    """A punctual start may not wait, so it must not hold off the labels that may."""
    for step in range(len(starts.bag)):
        if starts.bag[step] < query.first_destination:
            clear(store, get(starts.bag, step))


@helper
def _find_due_calls(store: Store, lines: Lines, query: Query, due: Array, now: Round) -> None:
    """For each line, the first call at which someone is waiting."""
    for line in range(len(due)):
        due[line] = _NEVER
    bag = next_bag(store, query.exits, query.first_destination, now.waiting_since)
    while bag < query.first_destination:
        for index in range(get(lines.first_boarding, bag), get(lines.first_boarding, bag + 1)):
            call = get(lines.boarding, index)
            due[np.uint64(get(lines.line, call))] = min(get(due, get(lines.line, call)), call)
        bag = next_bag(store, bag + 1, query.first_destination, now.waiting_since)


@helper
def _walk(
    store: Store,
    changes: Steps,
    ends: Ends,
    tickets: Tickets | None,
    bag: int,
    barred: int,
    now: Round,
) -> None:
    """Extend an exit's labels of this round over each step that leaves it."""
    slot = first_slot(store, bag, now.since)
    while slot != NONE:
        label = label_at(store, slot)
        state = CLOSED if tickets is None else value_at(store, slot, tickets.first + STATE) - 1
        if state != FINISHED:
            for step in range(get(changes.first, bag), get(changes.first, bag + 1)):
                extend(store, slot, changes.cost, step)
                if offer(store, get(changes.bag, step), label, step, now):
                    twin = get(ends.twin, step)
                    if twin != NONE:
                        _end(store, ends.steps, tickets, twin, label, barred, now)
        if state <= FINISHED:
            for step in range(get(ends.steps.first, bag), get(ends.steps.first, bag + 1)):
                extend(store, slot, ends.steps.cost, step)
                _end(store, ends.steps, tickets, step, label, barred, now)
        slot = next_slot(store, slot, now.since)


@helper
def _end(
    store: Store,
    ends: Steps,
    tickets: Tickets | None,
    step: int,
    parent: int,
    barred: int,
    now: Round,
) -> None:
    if barred != NONE:
        restrict(store, barred, NONE)
    if tickets is not None:
        restrict(store, tickets.first + STATE, CLOSED)
    offer(store, get(ends.bag, step), parent, step, now)


@helper
def _collect(store: Store, query: Query, departure: int, boardings: int, since: int) -> None:
    """Record this round's arrivals, before later rounds and earlier departures evict them."""
    bag = next_bag(store, query.first_destination, query.first_seat, since)
    while bag < query.first_seat:
        slot = first_slot(store, bag, since)
        while slot != NONE:
            row = np.uint64(new_row(store))
            store.rows[row, DESTINATION] = bag - query.first_destination
            store.rows[row, LABEL] = label_at(store, slot)
            store.rows[row, BOARDINGS] = boardings
            store.rows[row, TRANSFERS] = max(boardings - 1, 0)
            store.rows[row, EARLINESS] = -departure
            for dimension in range(width(store)):
                store.rows[row, VECTOR + dimension] = value_at(store, slot, dimension)
            if query.arrive_by:
                set_value(store, slot, TIME, query.deadline - query.max_time)
            slot = next_slot(store, slot, since)
        bag = next_bag(store, bag + 1, query.first_seat, since)
