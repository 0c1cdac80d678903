"""This module merges a whole round's candidates into the bags at stops and destinations.

A bag gathers the new labels from the far end of each step that leads to it. It drops those that its
*settled* vectors, from earlier rounds, cover, and picks the front of the rest. Only those become
labels. A candidate's last two rows hold the column that it extends, and the step.
"""

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import (
    LANES,
    at_least,
    ceiling,
    copy,
    count,
    get,
    lowest,
    number,
    prefetch,
    put,
)
from gtfs_mosp.search.paths.memory import END, ROOM, START, STEPS_AHEAD, Round, Stops
from gtfs_mosp.search.shared.bags import COLUMNS, SETTLED, Store, new_label, width
from gtfs_mosp.search.shared.batches import (
    drop_covered,
    earliest,
    load_column,
    mark_covered,
    store_column,
    take_columns,
)
from gtfs_mosp.search.shared.rows import cell, read, write
from gtfs_mosp.search.shared.transit import NEVER, TIME, Lines, Steps
from gtfs_mosp.search.shared.workspace import claim, make_room

_PICKS_BETWEEN_COMPACTIONS = 16


@helper
def next_pending(stops: Stops, bag: int) -> int:
    """Return the first pending bag from this one on, and clear its mark. Return NONE if none is."""
    for start in range(bag, len(stops.settled), LANES):
        lanes = at_least(stops.pending, start, 1)
        if lanes:
            put(stops.pending, start + lowest(lanes), 0)
            return start + lowest(lanes)
    return NONE


@helper
def gather_riders(store: Store, stops: Stops, lines: Lines, bag: int, now: Round) -> int:
    """Lay out an exit's candidates in the spare batch, and return their number."""
    arrivals, candidates = store.arrivals, 0
    no_costs = lines.alight[:0]  # They were added on alighting.
    for step in range(get(lines.first_alighting, bag), get(lines.first_alighting, bag + 1)):
        coming = read(stops.arrived, step + STEPS_AHEAD, START)
        for row in range(width(store) + 1):
            prefetch(arrivals, cell(arrivals, row, coming))
        own = read(stops.arrived, step, START), read(stops.arrived, step, END)
        write(stops.arrived, step, END, own[START])
        call = get(lines.alighting, step)
        candidates = _extend(store, arrivals, own, no_costs, call, now.spare, candidates)
    return candidates


@helper
def gather_walkers(store: Store, stops: Stops, steps: Steps, index: int, now: Round) -> int:
    """Lay out the candidates of entry or destination `index` of `steps`. Return their number."""
    candidates = 0
    for step in range(get(steps.first, index), get(steps.first, index + 1)):
        source = get(steps.source, step)
        own = read(stops.fresh, source, START), read(stops.fresh, source, END)
        candidates = _extend(store, now.batch, own, steps.cost, step, now.spare, candidates)
    return candidates


@helper
def _extend(
    store: Store, batch: Array, own: tuple[int, int], costs: Array, step: int, spare: Array, at: int
) -> int:
    """Make candidates from `at` on of these columns, plus the step's costs if there are `costs`.

    Return their end. An empty range is copied too, since that is cheaper than testing for it.
    """
    (start, end), dimensions = own, width(store)
    while True:
        if at + LANES > spare.shape[1]:
            make_room(store.usage, COLUMNS, at)
        for row in range(dimensions):
            cost = get(costs, step * dimensions + row) if len(costs) else 0
            copy(spare, cell(spare, row, at), batch, cell(batch, row, start), cost)
        number(spare, cell(spare, dimensions, at), start, 1)
        number(spare, cell(spare, dimensions + 1, at), step, 0)
        if end - start <= LANES:
            return at + end - start
        start, at = start + LANES, at + LANES


@helper
def pick(
    store: Store, stops: Stops, bag: int, source: Array, candidates: int, latest: int, now: Round
) -> None:
    """Add to the round's batch the candidates that earn a label, earliest first.

    `source` is the batch whose columns they extend. Costs are never negative, so a candidate that
    the target's settled vectors cover cannot lead to its front. With fixed attributes a lead lasts
    to the end, so the slack may hold at every stop.
    """
    spare, rows = now.spare, width(store) + 2
    make_room(store.usage, COLUMNS, candidates)
    if now.slack != NONE:
        first = min(soonest(store, stops, bag), _least_time(spare, 0, candidates))
        latest = min(latest, first + now.slack)
    for rival in range(1 + (now.target != NONE)):
        known = _settled(stops, now.target if rival else bag)
        candidates = drop_covered(store, spare, rows, (0, candidates), store.settled, known, latest)
    picks = 0
    column = earliest(spare, 0, candidates)
    while column != NONE:
        parent = read(source, width(store), load_column(store, spare, column))
        step = read(spare, rows - 1, column)
        if bag < now.first_pruned:
            write(spare, TIME, column, ceiling(spare))
        else:
            mark_covered(store, spare, candidates, now.tolerances)
        own = take_columns(store, COLUMNS, 1)
        store_column(store, now.batch, own, new_label(store, parent, step, NONE))
        write(now.batch, rows - 1, own, step)
        picks += 1
        if picks % _PICKS_BETWEEN_COMPACTIONS == 0:
            candidates = drop_covered(store, spare, rows, (0, candidates), spare, (0, 0), latest)
        column = earliest(spare, 0, candidates)


@helper
def settle(store: Store, stops: Stops, bag: int, batch: Array, start: int, end: int) -> None:
    """Add these columns to a bag's settled vectors, in place of those that they cover."""
    settled, rows = store.settled, count(store.order.compared)
    first, last = _settled(stops, bag)
    last = drop_covered(store, settled, rows, (first, last), batch, (start, end), ceiling(settled))
    if last + end - start > read(stops.settled, bag, ROOM):
        last += _move_settled(store, stops, bag, last - first, end - start) - first
    for column in range(start, end):
        for row in range(rows):
            write(settled, row, last + column - start, read(batch, row, column))
    write(stops.settled, bag, END, last + end - start)


@helper
def _move_settled(store: Store, stops: Stops, bag: int, kept: int, added: int) -> int:
    """Move a bag's settled vectors to a range with half as much room again. Return its start."""
    settled, old = store.settled, read(stops.settled, bag, START)
    room = LANES * (1 + 3 * (kept + added) // (2 * LANES))
    new = claim(store.usage, SETTLED, room)
    for row in range(count(store.order.compared)):
        for at in range(0, kept, LANES):
            copy(settled, cell(settled, row, new + at), settled, cell(settled, row, old + at), 0)
    write(stops.settled, bag, START, new)
    write(stops.settled, bag, ROOM, new + room)
    return new


@helper
def soonest(store: Store, stops: Stops, bag: int) -> int:
    """Return the least time among a bag's settled vectors, or NEVER if it has none."""
    start, end = _settled(stops, bag)
    return _least_time(store.settled, start, end)


@helper
def _least_time(batch: Array, start: int, end: int) -> int:
    column = earliest(batch, start, end)
    return NEVER if column == NONE else read(batch, TIME, column)


@helper
def _settled(stops: Stops, bag: int) -> tuple[int, int]:
    """Return the start and end of a bag's settled vectors."""
    return read(stops.settled, bag, START), read(stops.settled, bag, END)
