"""The scan of one line in one round: the bag of the current link is carried from call to call.

`tickets` is None unless the fare is a criterion, and then its branches are not even compiled.
After the bag on board come the seat bags, one per line, of those who stay on from another.
"""

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.search.bags import (
    Store,
    beats,
    clear,
    covers,
    extend,
    first_slot,
    insert,
    label_at,
    load,
    new_label,
    next_slot,
    restrict,
    set_value,
    value_at,
    width,
)
from gtfs_mosp.search.batches import append, cell, first_lanes, load_column, read, write
from gtfs_mosp.search.lanes import (
    ALL_LANES,
    LANES,
    at_least,
    at_most,
    count,
    get,
    lowest,
    prefetch,
    put,
)
from gtfs_mosp.search.stops import END, START, Stops
from gtfs_mosp.search.tickets import (
    ALIGHT,
    BOARD,
    PASS,
    PATIENT,
    STAY,
    Tickets,
    carry_on,
    clock_time,
    find_moves,
    held_ticket,
    make_move,
)
from gtfs_mosp.search.transit import (
    SEATED,
    TIME,
    Lines,
    Round,
    Runs,
    arrival_time,
    departure_time,
    first_run,
)

_ON_BOARD, _FIRST_SEAT = range(2)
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
    """At each call riders alight, then others board."""
    timetabled, run = len(runs.start) > 0, NONE
    if timetabled:
        _keep_seats(store, runs, tickets, line, get(lines.first_call, line), now)
    for call in range(get(stops.due, line), get(lines.first_call, line + 1)):
        if tickets is not None and tickets.follows_zones:
            _pass_zone(store, tickets, call, now)
        if get(lines.exit, call) != NONE:
            start = get(store.filled, 0)
            slot = first_slot(store, _ON_BOARD, 0)
            while slot != NONE:
                _arrive(store, lines, runs, slot, call)
                _alight(store, tickets, label_at(store, slot), call, now)
                slot = next_slot(store, slot, 0)
            if get(store.filled, 0) > start:
                put(stops.pending, get(lines.exit, call), 1)
                write(stops.arrived, get(lines.alighting_at, call), START, start)
                write(stops.arrived, get(lines.alighting_at, call), END, get(store.filled, 0))
        coming = max(get(lines.entry, min(call + _CALLS_AHEAD, len(lines.entry) - 1)), 0)
        for row in range(width(store) + 1):
            prefetch(now.spare, cell(now.spare, row, read(stops.fresh, coming, START)))
        entry = get(lines.entry, call)
        if entry == NONE:
            continue
        end = read(stops.fresh, entry, END)
        for start in range(read(stops.fresh, entry, START), end, LANES):
            lanes = first_lanes(end - start)
            if tickets is None and not get(runs.line_rejoins, line):
                lanes &= ~_outdone(store, lines, runs, line, call, now.spare, start)
            while lanes:
                column = start + lowest(lanes)
                lanes &= lanes - 1
                label = _approach(store, lines, call, column, now)
                if timetabled:
                    run = first_run(runs, line, call, get(store.probe, TIME), run)
                    _catch(store, lines, runs, tickets, column, line, call, run, now)
                else:
                    _board(store, tickets, label, call, NONE, 0, now)
    if timetabled:
        _stay_seated(store, lines, runs, line, stops.due, now)
    clear(store, _ON_BOARD)


@helper
def _outdone(
    store: Store, lines: Lines, runs: Runs, line: int, call: int, waiting: Array, start: int
) -> int:
    """The lanes of those waiting whom a rider would beat, found without looking for their runs."""
    outdone, slot = 0, first_slot(store, _ON_BOARD, 0)
    while slot != NONE:
        behind, level, time = ALL_LANES, 0, value_at(store, slot, TIME)
        if not len(runs.start):
            behind = at_least(waiting, start, time - read(lines.board, call, TIME))
        else:
            level = at_most(waiting, start, departure_time(runs, time, call))
            if time > get(runs.first_run, line):
                behind = at_least(waiting, start, departure_time(runs, time - 1, call) + 1)
        for dimension in range(1, width(store) - count(store.order.carried)):
            value = value_at(store, slot, dimension) - read(lines.board, call, dimension)
            behind &= at_least(waiting, cell(waiting, dimension, start), value)
            if runs.barred == NONE or not 0 <= dimension - runs.barred <= 1:
                level &= at_most(waiting, cell(waiting, dimension, start), value)
        outdone |= behind & ~level
        slot = next_slot(store, slot, 0)
    return outdone


@helper
def _approach(store: Store, lines: Lines, call: int, column: int, now: Round) -> int:
    """Set the probe to a waiting label's vector on board. Returns the label."""
    label = load_column(store, now.spare, column)
    for dimension in range(width(store)):
        put(
            store.probe, dimension, get(store.probe, dimension) + read(lines.board, call, dimension)
        )
    return label


@helper
def _catch(
    store: Store,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    column: int,
    line: int,
    call: int,
    first: int,
    now: Round,
) -> None:
    """Board the first run that can be caught, other than the one just left.

    Where riders can overtake their own vehicle, board the second as well: it is the best way to
    meet the first one later. Where waiting can lower the fare, board them all.
    """
    latest = get(store.probe, TIME) if now.punctual else now.deadline
    barred = NONE if runs.barred == NONE else get(store.probe, runs.barred) - 1
    wanted = 1 + get(runs.line_rejoins, line)
    for run in range(first, get(runs.first_run, line + 1)):
        leaves = departure_time(runs, run, call)
        if leaves > latest:
            return
        if run != barred:
            label = _approach(store, lines, call, column, now)
            _seat(store, runs, line, run)
            is_patient = _board(store, tickets, label, call, run, leaves, now)
            wanted -= 1
            if wanted <= 0 and not is_patient:
                return


@helper
def _seat(store: Store, runs: Runs, line: int, run: int) -> None:
    store.probe[TIME] = run
    if runs.barred != NONE:
        restrict(store, runs.barred, run if get(runs.line_rejoins, line) else NONE)


@helper
def _board(
    store: Store, tickets: Tickets | None, parent: int, call: int, run: int, leaves: int, now: Round
) -> bool:
    """Board with each ticket to be had. Returns whether a later run might get a better one."""
    if tickets is None:
        _get_on(store, parent, call, run, now)
        return False
    if run == NONE:
        leaves = get(store.probe, TIME) + get(tickets.departure, call)
    held, is_patient = held_ticket(store, tickets), False
    first, end = find_moves(tickets, held, BOARD, call, leaves)
    start = clock_time(tickets, leaves, now.deadline)
    for move in range(first, end):
        make_move(store, tickets, held, move, start)
        _get_on(store, parent, call, run, now)
        is_patient |= tickets.moves[move, PATIENT] != 0
    return is_patient and (start == leaves or len(tickets.periods) > 0)


@helper
def _get_on(store: Store, parent: int, call: int, run: int, now: Round) -> None:
    """On a run an equal vector gives way: boarding later spares a loop or a way back."""
    bag = _ON_BOARD
    if not (covers(store, bag) if run == NONE else beats(store, bag, width(store))):
        insert(store, bag, new_label(store, parent, call, run))


@helper
def _pass_zone(store: Store, tickets: Tickets, call: int, now: Round) -> None:
    if call and get(tickets.zone, call) != get(tickets.zone, call - 1):
        slot = first_slot(store, _ON_BOARD, 0)
        while slot != NONE:
            load(store, slot)
            carry_on(store, tickets, PASS, call)
            for dimension in range(tickets.first, tickets.first + tickets.dimensions):
                set_value(store, slot, dimension, get(store.probe, dimension))
            slot = next_slot(store, slot, 0)


@helper
def _arrive(store: Store, lines: Lines, runs: Runs, slot: int, call: int) -> None:
    """Set the probe to a rider's vector at the call."""
    extend(store, slot, lines.alight, call)
    if len(runs.start):
        store.probe[TIME] = arrival_time(runs, get(store.probe, TIME), call)
        if runs.barred != NONE and not get(runs.call_rejoins, call):
            restrict(store, runs.barred, NONE)


@helper
def _alight(store: Store, tickets: Tickets | None, parent: int, call: int, now: Round) -> None:
    if tickets is None:
        append(store, now.batch, parent, call)
        return
    held, time = held_ticket(store, tickets), get(store.probe, TIME)
    first, end = find_moves(tickets, held, ALIGHT, call, time)
    for move in range(first, end):
        make_move(store, tickets, held, move, clock_time(tickets, time, now.deadline))
        append(store, now.batch, parent, call)


@helper
def _stay_seated(store: Store, lines: Lines, runs: Runs, line: int, due: Array, now: Round) -> None:
    """Hand the riders at the end of a line to its sequels, which this round has yet to scan."""
    last = get(lines.first_call, line + 1) - 1
    for index in range(get(runs.first_sequel, line), get(runs.first_sequel, line + 1)):
        sequel = get(runs.sequel, index)
        slot = first_slot(store, _ON_BOARD, 0)
        while slot != NONE:
            _arrive(store, lines, runs, slot, last)
            if store.probe[TIME] <= now.latest and not covers(store, _FIRST_SEAT + sequel):
                arrived = new_label(store, label_at(store, slot), last, NONE)
                insert(store, _FIRST_SEAT + sequel, new_label(store, arrived, SEATED, NONE))
                due[sequel] = lines.first_call[sequel]
            slot = next_slot(store, slot, 0)


@helper
def _keep_seats(
    store: Store, runs: Runs, tickets: Tickets | None, line: int, call: int, now: Round
) -> None:
    slot = first_slot(store, _FIRST_SEAT + line, now.since)
    while slot != NONE:
        load(store, slot)
        _seat(store, runs, line, get(runs.first_run, line))
        if tickets is not None:
            carry_on(store, tickets, STAY, call)
        _get_on(store, label_at(store, slot), call, get(runs.first_run, line), now)
        slot = next_slot(store, slot, now.since)
