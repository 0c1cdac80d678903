"""This module scans one line in one round, carrying the current link's bag from call to call.

That bag is the start of `Round.batch`, and functions that change it return its new length. Those
who stay seated from another line come through the store's bag of this one.

Unless the fare is a criterion, `tickets` has no dimensions. In a specialised kernel it is None,
and the branches that test for that are not even compiled.
"""

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import LANES, copy, get, prefetch, put
from gtfs_mosp.search.paths.boarding import board, pay, take_seat
from gtfs_mosp.search.paths.memory import END, START, Round, Stops, latest_useful
from gtfs_mosp.search.shared.bags import (
    ARRIVALS,
    Store,
    covers,
    first_slot,
    insert,
    label_at,
    load,
    new_label,
    next_slot,
    restrict,
    width,
)
from gtfs_mosp.search.shared.batches import add_costs, load_column, store_column, take_columns
from gtfs_mosp.search.shared.rows import cell, read, write
from gtfs_mosp.search.shared.tickets import (
    ALIGHT,
    END_TRIP,
    STAY,
    Tickets,
    clock_time,
    enter_zone,
    find_moves,
    has_fares,
    held_ticket,
    make_move,
)
from gtfs_mosp.search.shared.transit import (
    NEVER,
    SEATED,
    TIME,
    Lines,
    Runs,
    arrival_time,
    departure_time,
)

_CALLS_AHEAD = 2


@helper
def ride(
    store: Store,
    stops: Stops,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    line: int,
    now: Round,
) -> None:
    """Scan a line from its first due call. At each call riders alight, and then others board."""
    riders, run = _keep_seats(store, runs, tickets, line, get(lines.first_call, line), now), NONE
    for call in range(get(stops.due, line), get(lines.first_call, line + 1)):
        coming = max(get(lines.entry, min(call + _CALLS_AHEAD, len(lines.entry) - 1)), 0)
        for row in range(width(store) + 1):
            prefetch(now.spare, cell(now.spare, row, read(stops.fresh, coming, START)))
        if tickets is not None and tickets.follows_zones:
            _pass_zone(store, tickets, call, riders, now)
        bag = get(lines.exit, call)
        if riders and bag != NONE and latest_useful(bag, now) > -NEVER:
            write(stops.arrived, get(lines.alighting_at, call), START, get(store.filled, ARRIVALS))
            _alight(store, lines, runs, tickets, call, riders, now)
            write(stops.arrived, get(lines.alighting_at, call), END, get(store.filled, ARRIVALS))
            put(stops.pending, bag, 1)
        entry = get(lines.entry, call)
        if entry != NONE:
            waiting = read(stops.fresh, entry, START), read(stops.fresh, entry, END)
            riders, run = board(store, lines, runs, tickets, line, call, waiting, riders, run, now)
    _stay_seated(store, lines, runs, tickets, line, riders, stops.due, now)


@helper
def _alight(
    store: Store,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    call: int,
    riders: int,
    now: Round,
) -> None:
    """Add the riders to the round's arrivals, with each ticket that they may leave with."""
    if not has_fares(tickets) and not _may_be_barred(runs, call, now):
        _alight_together(store, lines, runs, call, riders, now)
        return
    for column in range(riders):
        label = _arrive(store, lines, runs, call, column, now)
        if tickets is None or not tickets.dimensions:
            store_column(store, store.arrivals, take_columns(store, ARRIVALS, 1), label)
        else:
            held, time = held_ticket(store, tickets), get(store.probe, TIME)
            first, end = find_moves(tickets, held, ALIGHT, call, time)
            for move in range(first, end):
                make_move(store, tickets, held, move, clock_time(tickets, time, now.deadline))
                store_column(store, store.arrivals, take_columns(store, ARRIVALS, 1), label)


@helper
def _may_be_barred(runs: Runs, call: int, now: Round) -> bool:
    """Tell whether the riders' restrictions to a run have to be set anew when they alight here.

    On a line whose riders are kept apart all are restricted, so it is enough to test the first.
    """
    return runs.barred != NONE and get(runs.rejoins, call) + read(now.batch, runs.barred, 0) > 0


@helper
def _alight_together(
    store: Store, lines: Lines, runs: Runs, call: int, riders: int, now: Round
) -> None:
    """Copy all the riders to the round's arrivals at once, adding the costs up to the call."""
    arrivals, bag, start = store.arrivals, now.batch, take_columns(store, ARRIVALS, riders)
    for column in range(0, riders, LANES):
        for row in range(width(store) + 1):
            cost = read(lines.alight, call, row) if row < width(store) else 0
            copy(arrivals, cell(arrivals, row, start + column), bag, cell(bag, row, column), cost)
    for column in range(riders if len(runs.start) else 0):
        write(arrivals, TIME, start + column, arrival_time(runs, read(bag, TIME, column), call))


@helper
def _arrive(store: Store, lines: Lines, runs: Runs, call: int, column: int, now: Round) -> int:
    """Set the probe to a rider's vector at the call, and return the rider's label."""
    label = load_column(store, now.batch, column)
    add_costs(store, lines.alight, call)
    if len(runs.start):
        run = get(store.probe, TIME)
        put(store.probe, TIME, arrival_time(runs, run, call))
        if runs.barred != NONE:
            restrict(store, runs.barred, run if get(runs.rejoins, call) else NONE)
    return label


@helper
def _pass_zone(store: Store, tickets: Tickets, call: int, riders: int, now: Round) -> None:
    """Update the riders' tickets if this call is in another zone than the one before."""
    if call and get(tickets.zone, call) != get(tickets.zone, call - 1):
        for column in range(riders):
            label = load_column(store, now.batch, column)
            enter_zone(store, tickets, call)
            store_column(store, now.batch, column, label)


@helper
def _stay_seated(
    store: Store,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    line: int,
    riders: int,
    due: Array,
    now: Round,
) -> None:
    """Hand the riders at the end of a line to its sequels, which this round has yet to scan."""
    last = get(lines.first_call, line + 1) - 1
    for index in range(get(runs.first_sequel, line), get(runs.first_sequel, line + 1)):
        sequel = get(runs.sequel, index)
        for column in range(riders):
            label = _arrive(store, lines, runs, last, column, now)
            time = get(store.probe, TIME)
            if time > now.latest:
                continue
            if tickets is None or not tickets.dimensions:
                _hand_over(store, lines, label, last, sequel, due)
            else:
                held = held_ticket(store, tickets)
                first, end = find_moves(tickets, held, END_TRIP, last, time)
                for move in range(first, end):
                    make_move(store, tickets, held, move, clock_time(tickets, time, now.deadline))
                    _hand_over(store, lines, label, last, sequel, due)


@helper
def _hand_over(store: Store, lines: Lines, label: int, last: int, sequel: int, due: Array) -> None:
    """Put the probe, a rider at the `last` call of a line, in a sequel's bag unless beaten."""
    if not covers(store, sequel):
        arrived = new_label(store, label, last, NONE)
        insert(store, sequel, new_label(store, arrived, SEATED, NONE))
        put(due, sequel, get(lines.first_call, sequel))


@helper
def _keep_seats(
    store: Store, runs: Runs, tickets: Tickets | None, line: int, call: int, now: Round
) -> int:
    """Start a line's riders with those who stay seated from other lines. Return their number."""
    riders, slot = 0, first_slot(store, line, now.since)
    while slot != NONE:
        load(store, slot)
        run = get(runs.first_run, line)
        take_seat(store, runs, line, run)
        leaves = departure_time(runs, run, call)
        riders = pay(store, tickets, STAY, label_at(store, slot), call, run, leaves, riders, now)[0]
        slot = next_slot(store, slot, now.since)
    return riders
