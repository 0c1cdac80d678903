"""The scan of one line in one round: the bag of the current link is carried from call to call.

`tickets` is None unless the fare is a criterion, and then its branches are not even compiled.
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
    set_value,
    width,
)
from gtfs_mosp.search.lanes import get
from gtfs_mosp.search.offers import offer, restrict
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
from gtfs_mosp.search.transit import SEATED, TIME, Lines, Round, Runs, arrival_time, departure_time


@helper
def ride(
    store: Store,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    line: int,
    due: Array,
    now: Round,
) -> None:
    """At each call riders alight, then others board."""
    timetabled, run = len(runs.start) > 0, get(runs.first_run, line)
    if timetabled:
        _keep_seats(store, runs, tickets, line, get(lines.first_call, line), now)
    for call in range(get(due, line), get(lines.first_call, line + 1)):
        if tickets is not None and tickets.follows_zones:
            _pass_zone(store, tickets, call, now)
        if get(lines.exit, call) != NONE:
            slot = first_slot(store, now.on_board, 0)
            while slot != NONE:
                _arrive(store, lines, runs, slot, call)
                _alight(store, tickets, get(lines.exit, call), label_at(store, slot), call, now)
                slot = next_slot(store, slot, 0)
        if get(lines.entry, call) != NONE:
            slot = first_slot(store, get(lines.entry, call), now.waiting_since)
            while slot != NONE:
                extend(store, slot, lines.board, call)
                if timetabled:
                    run = _first_run(runs, line, call, get(store.probe, TIME), run)
                    _catch(store, lines, runs, tickets, slot, line, call, run, now)
                else:
                    _board(store, tickets, label_at(store, slot), call, NONE, 0, now)
                slot = next_slot(store, slot, now.waiting_since)
    if timetabled:
        _stay_seated(store, lines, runs, line, due, now)
    clear(store, now.on_board)


@helper
def _first_run(runs: Runs, line: int, call: int, ready: int, guess: int) -> int:
    """The first run to leave the call at `ready` or later. Mostly it is the one found last."""
    low, high = get(runs.first_run, line), get(runs.first_run, line + 1)
    if guess < high and departure_time(runs, guess, call) < ready:
        low = guess + 1
    elif guess > low and departure_time(runs, guess - 1, call) >= ready:
        high = guess - 1
    else:
        return guess
    while low < high:
        middle = (low + high) >> 1
        if departure_time(runs, middle, call) < ready:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _catch(
    store: Store,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    slot: int,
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
            if tickets is not None:
                extend(store, slot, lines.board, call)
            _seat(store, runs, line, run)
            is_patient = _board(store, tickets, label_at(store, slot), call, run, leaves, now)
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
    bag = now.on_board
    if not (covers(store, bag) if run == NONE else beats(store, bag, width(store))):
        insert(store, bag, new_label(store, parent, call, run))


@helper
def _pass_zone(store: Store, tickets: Tickets, call: int, now: Round) -> None:
    if call and get(tickets.zone, call) != get(tickets.zone, call - 1):
        slot = first_slot(store, now.on_board, 0)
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
def _alight(
    store: Store, tickets: Tickets | None, bag: int, parent: int, call: int, now: Round
) -> None:
    if tickets is None:
        offer(store, bag, parent, call, now)
        return
    held, time = held_ticket(store, tickets), get(store.probe, TIME)
    first, end = find_moves(tickets, held, ALIGHT, call, time)
    for move in range(first, end):
        make_move(store, tickets, held, move, clock_time(tickets, time, now.deadline))
        offer(store, bag, parent, call, now)


@helper
def _stay_seated(store: Store, lines: Lines, runs: Runs, line: int, due: Array, now: Round) -> None:
    """Hand the riders at the end of a line to its sequels, which this round has yet to scan."""
    last = get(lines.first_call, line + 1) - 1
    for index in range(get(runs.first_sequel, line), get(runs.first_sequel, line + 1)):
        sequel = get(runs.sequel, index)
        slot = first_slot(store, now.on_board, 0)
        while slot != NONE:
            _arrive(store, lines, runs, slot, last)
            arrived = new_label(store, label_at(store, slot), last, NONE)
            if offer(store, now.first_seat + sequel, arrived, SEATED, now):
                due[sequel] = lines.first_call[sequel]
            slot = next_slot(store, slot, 0)


@helper
def _keep_seats(
    store: Store, runs: Runs, tickets: Tickets | None, line: int, call: int, now: Round
) -> None:
    slot = first_slot(store, now.first_seat + line, now.since)
    while slot != NONE:
        load(store, slot)
        _seat(store, runs, line, get(runs.first_run, line))
        if tickets is not None:
            carry_on(store, tickets, STAY, call)
        _get_on(store, label_at(store, slot), call, get(runs.first_run, line), now)
        slot = next_slot(store, slot, now.since)
