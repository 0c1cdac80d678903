"""This module decides which of the labels waiting at a call board a line, and on which runs."""

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import (
    ALL_LANES,
    LANES,
    at_least,
    at_most,
    count,
    get,
    lowest,
    pack,
    put,
    size,
)
from gtfs_mosp.search.paths.memory import Round
from gtfs_mosp.search.shared.bags import COLUMNS, Store, new_label, ranked, restrict, width
from gtfs_mosp.search.shared.batches import add_costs, load_column, store_column
from gtfs_mosp.search.shared.rows import cell, first_lanes, read
from gtfs_mosp.search.shared.tickets import (
    BOARD,
    WORTH_WAITING,
    Tickets,
    clock_time,
    find_moves,
    has_fares,
    held_ticket,
    make_move,
)
from gtfs_mosp.search.shared.transit import TIME, Lines, Runs, departure_time, first_run
from gtfs_mosp.search.shared.workspace import make_room


@helper
def board(
    store: Store,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    line: int,
    call: int,
    waiting: tuple[int, int],
    riders: int,
    run: int,
    now: Round,
) -> tuple[int, int]:
    """Board the labels that wait at a call. Return the number of riders and a run to look near.

    `waiting` is a range of columns in the last round's batch. The search for a run starts at `run`,
    so pass the one that was returned for the call before.
    """
    for start in range(waiting[0], waiting[1], LANES):
        lanes = first_lanes(waiting[1] - start)
        if not has_fares(tickets) and not get(runs.apart, line):
            lanes &= ~_dominated(store, lines, runs, line, call, start, riders, now)
        while lanes:
            column, lanes = start + lowest(lanes), lanes & (lanes - 1)
            if len(runs.start):
                run = first_run(runs, line, call, read(now.spare, TIME, column), run)
                riders = _board_runs(
                    store, lines, runs, tickets, line, call, column, run, riders, now
                )
            else:
                label = _load_waiting(store, lines, call, column, now)
                riders = pay(store, tickets, BOARD, label, call, NONE, 0, riders, now)[0]
    return riders, run


@helper
def take_seat(store: Store, runs: Runs, line: int, run: int) -> None:
    """Put the probe on a run, and restrict it to that run if the line keeps its riders apart."""
    put(store.probe, TIME, run)
    if runs.barred != NONE:
        restrict(store, runs.barred, run if get(runs.apart, line) else NONE)


@helper
def _get_on(store: Store, parent: int, call: int, run: int, riders: int, now: Round) -> int:
    """Add the probe to the riders unless one of them is better, and return their new number.

    On a run the probe replaces an equal rider, because boarding later spares a loop or a way back.
    """
    bag, kept = now.batch, 0
    for column in range(0, riders, LANES):
        no_worse, no_better = _compare(store, bag, column, riders)
        if no_worse & ~no_better or (no_worse and run == NONE):
            return riders
    for column in range(0, riders, LANES):
        staying = first_lanes(riders - column) & ~_compare(store, bag, column, riders)[1]
        for row in range(width(store) + 1):
            pack(bag, cell(bag, row, kept), bag, cell(bag, row, column), staying)
        kept += size(staying)
    make_room(store.usage, COLUMNS, kept + 1)
    store_column(store, bag, kept, new_label(store, parent, call, run))
    return kept + 1


@helper
def _compare(store: Store, bag: Array, column: int, riders: int) -> tuple[int, int]:
    """Return the lanes of the riders who are no worse than the probe, and of those no better."""
    no_worse = no_better = level = first_lanes(riders - column)
    for row in range(ranked(store)):
        less = at_most(bag, cell(bag, row, column), get(store.probe, row))
        more = at_least(bag, cell(bag, row, column), get(store.probe, row))
        excused = ~level if row == count(store.order.compared) else 0
        no_worse, no_better = no_worse & (less | excused), no_better & (more | excused)
        if 1 <= row <= count(store.order.additive):
            level &= less & more
    return no_worse, no_better


@helper
def _dominated(
    store: Store,
    lines: Lines,
    runs: Runs,
    line: int,
    call: int,
    start: int,
    riders: int,
    now: Round,
) -> int:
    """Return the lanes of the waiting labels that a rider would beat, without finding their runs.

    A label that has missed the run before a rider's can at best catch that rider's run.
    """
    waiting, dominated = now.spare, 0
    for column in range(riders):
        behind, tied, level, time = ALL_LANES, ALL_LANES, 0, read(now.batch, TIME, column)
        if not len(runs.start):
            behind = at_least(waiting, start, time - read(lines.board, call, TIME))
        else:
            level = at_most(waiting, start, departure_time(runs, time, call))
            if time > get(runs.first_run, line):
                behind = at_least(waiting, start, departure_time(runs, time - 1, call) + 1)
        for row in range(1, ranked(store)):
            value = read(now.batch, row, column) - read(lines.board, call, row)
            less = at_most(waiting, cell(waiting, row, start), value)
            excused = ~tied if row == count(store.order.compared) else 0
            behind &= at_least(waiting, cell(waiting, row, start), value) | excused
            if row <= count(store.order.additive):
                tied &= less
            if runs.barred == NONE or not 0 <= row - runs.barred <= 1:
                level &= less
        dominated |= behind & ~level
    return dominated


@helper
def _load_waiting(store: Store, lines: Lines, call: int, column: int, now: Round) -> int:
    """Set the probe to a waiting label's vector on board, and return the label."""
    label = load_column(store, now.spare, column)
    add_costs(store, lines.board, call)
    return label


@helper
def _board_runs(
    store: Store,
    lines: Lines,
    runs: Runs,
    tickets: Tickets | None,
    line: int,
    call: int,
    column: int,
    first: int,
    riders: int,
    now: Round,
) -> int:
    """Board the first run that can be caught, other than the one just left.

    Where riders can overtake the run before theirs, board the second as well: it is the only way
    to meet the first one later. Where waiting can lower the fare, board them all.
    """
    latest = read(now.spare, TIME, column) if now.no_wait else now.deadline
    barred = NONE if runs.barred == NONE else read(now.spare, runs.barred, column) - 1
    wanted = 1 + get(runs.apart, line)
    for run in range(first, get(runs.first_run, line + 1)):
        leaves = departure_time(runs, run, call)
        if leaves > latest:
            break
        if run != barred:
            label = _load_waiting(store, lines, call, column, now)
            take_seat(store, runs, line, run)
            riders, is_worth_waiting = pay(
                store, tickets, BOARD, label, call, run, leaves, riders, now
            )
            wanted -= 1
            if wanted <= 0 and not is_worth_waiting:
                break
    return riders


@helper
def pay(
    store: Store,
    tickets: Tickets | None,
    event: int,
    parent: int,
    call: int,
    run: int,
    leaves: int,
    riders: int,
    now: Round,
) -> tuple[int, bool]:
    """Board the probe once with each ticket that it can get. The event is BOARD or STAY.

    Return the number of riders, and whether a later run might get a better ticket.
    """
    if tickets is None or not tickets.dimensions:
        return _get_on(store, parent, call, run, riders, now), False
    if run == NONE:
        leaves = get(store.probe, TIME) + get(tickets.departure, call)
    held, is_worth_waiting = held_ticket(store, tickets), False
    first, end = find_moves(tickets, held, event, call, leaves)
    start = clock_time(tickets, leaves, now.deadline)
    for move in range(first, end):
        make_move(store, tickets, held, move, start)
        riders = _get_on(store, parent, call, run, riders, now)
        is_worth_waiting |= tickets.moves[move, WORTH_WAITING] != 0
    return riders, is_worth_waiting and (start == leaves or len(tickets.periods) > 0)
