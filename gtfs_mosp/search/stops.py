"""The bags at stops and destinations, which take a whole round's candidates at once.

A bag gathers the new labels from the far end of each step that leads to it, sieves them through
its *shelf* of vectors from earlier rounds, and picks the front of the rest. Only those become
labels. A candidate's last two rows hold the column that it extends, and the step.
"""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.search.bags import SHELVED, Store, claim, new_label, width
from gtfs_mosp.search.batches import (
    append,
    cell,
    earliest,
    load_column,
    make_room,
    read,
    sieve,
    strike,
    write,
)
from gtfs_mosp.search.lanes import (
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
from gtfs_mosp.search.transit import TIME, Lines, Round, Steps

START, END, _ROOM = range(3)
_PICKS_BETWEEN_SIEVES = 16
_STEPS_AHEAD = 12


class Stops(NamedTuple):
    pending: Array  # per bag, whether it has candidates; LANES longer than need be
    shelves: Array  # per bag, [start, end, end of room] in `Store.shelves`
    fresh: Array  # per bag, the [start, end] of this round's labels in the batch
    arrived: Array  # likewise, of the riders who alight by each step
    due: Array  # per line, the first call at which someone is waiting


def make_stops(bags: int, calls: int, lines: int) -> Stops:
    shapes = bags + LANES, (bags, 3), (bags, 2), (calls + _STEPS_AHEAD, 2), lines
    return Stops(*(np.zeros(shape, np.int32) for shape in shapes))


@helper
def next_pending(stops: Stops, bag: int) -> int:
    """The first bag from this one on that has candidates, or NONE. It is pending no more."""
    for start in range(bag, len(stops.shelves), LANES):
        lanes = at_least(stops.pending, start, 1)
        if lanes:
            put(stops.pending, start + lowest(lanes), 0)
            return start + lowest(lanes)
    return NONE


@helper
def gather_riders(store: Store, stops: Stops, lines: Lines, bag: int, now: Round) -> int:
    """Lay out an exit's candidates in the spare batch. Returns their number."""
    candidates, no_costs = 0, lines.alight[:0]  # They were added on alighting.
    for step in range(get(lines.first_alighting, bag), get(lines.first_alighting, bag + 1)):
        for row in range(width(store) + 1):
            prefetch(
                now.batch, cell(now.batch, row, read(stops.arrived, step + _STEPS_AHEAD, START))
            )
        start, end = read(stops.arrived, step, START), read(stops.arrived, step, END)
        write(stops.arrived, step, END, start)
        call = get(lines.alighting, step)
        candidates = _extend(store, start, end, no_costs, call, candidates, now)
    return candidates


@helper
def gather_walkers(store: Store, stops: Stops, steps: Steps, index: int, now: Round) -> int:
    """Likewise for the entry or destination with this index in `steps`."""
    candidates = 0
    for step in range(get(steps.first, index), get(steps.first, index + 1)):
        source = get(steps.source, step)
        start, end = read(stops.fresh, source, START), read(stops.fresh, source, END)
        candidates = _extend(store, start, end, steps.cost, step, candidates, now)
    return candidates


@helper
def _extend(
    store: Store, start: int, end: int, costs: Array, step: int, at: int, now: Round
) -> int:
    """Make candidates from `at` on of these columns, plus the step's costs if there are `costs`.

    Returns their end. To copy once too often is cheaper than to ask if there is anything to copy.
    """
    batch, spare, dimensions = now.batch, now.spare, width(store)
    while True:
        if at + LANES > spare.shape[1]:
            make_room(store, at)
        for row in range(dimensions):
            cost = get(costs, step * dimensions + row) if len(costs) else 0
            copy(spare, cell(spare, row, at), batch, cell(batch, row, start), cost)
        number(spare, cell(spare, dimensions, at), start, 1)
        number(spare, cell(spare, dimensions + 1, at), step, 0)
        if end - start <= LANES:
            return at + end - start
        start, at = start + LANES, at + LANES


@helper
def pick(store: Store, stops: Stops, bag: int, candidates: int, latest: int, now: Round) -> None:
    """Add to the round's batch the candidates that earn a label, earliest first.

    Costs are never negative, so what the target's shelf covers cannot lead to its front.
    With fixed attributes a lead lasts to the end, so the slack may hold at every stop.
    """
    spare, rows = now.spare, width(store) + 2
    make_room(store, candidates)
    if now.slack != NONE:
        latest = min(
            latest, min(soonest(store, stops, bag), _first_time(spare, candidates)) + now.slack
        )
    for shelf in range(1 + (now.target != NONE)):
        known = _shelf(stops, now.target if shelf else bag)
        candidates = sieve(store, spare, rows, (0, candidates), store.shelves, known, latest)
    picks = 0
    column = earliest(spare, 0, candidates)
    while column != NONE:
        parent = read(now.batch, width(store), load_column(store, spare, column))
        step = read(spare, rows - 1, column)
        strike(store, spare, candidates, now.tolerances)
        append(store, now.batch, new_label(store, parent, step, NONE), step)
        picks += 1
        if picks % _PICKS_BETWEEN_SIEVES == 0:
            candidates = sieve(store, spare, rows, (0, candidates), spare, (0, 0), latest)
        column = earliest(spare, 0, candidates)


@helper
def shelve(store: Store, stops: Stops, bag: int, batch: Array, start: int, end: int) -> None:
    """Put these columns on a bag's shelf, in place of the vectors that they cover."""
    shelves, rows = store.shelves, count(store.order.compared)
    first, last = _shelf(stops, bag)
    always = ceiling(shelves)
    last = sieve(store, shelves, rows, (first, last), batch, (start, end), always)
    if last + end - start > read(stops.shelves, bag, _ROOM):
        room = LANES * (1 + 3 * (last - first + end - start) // (2 * LANES))
        moved = claim(store, SHELVED, shelves.shape[1], room)
        for row in range(rows):
            for done in range(0, last - first, LANES):
                copy(
                    shelves,
                    cell(shelves, row, moved + done),
                    shelves,
                    cell(shelves, row, first + done),
                    0,
                )
        write(stops.shelves, bag, START, moved)
        write(stops.shelves, bag, _ROOM, moved + room)
        last += moved - first
    for column in range(start, end):
        for row in range(rows):
            write(shelves, row, last + column - start, read(batch, row, column))
    write(stops.shelves, bag, END, last + end - start)


@helper
def soonest(store: Store, stops: Stops, bag: int) -> int:
    """The least time on a bag's shelf."""
    start, end = _shelf(stops, bag)
    column = earliest(store.shelves, start, end)
    return 2**31 if column == NONE else read(store.shelves, TIME, column)


@helper
def _first_time(batch: Array, end: int) -> int:
    column = earliest(batch, 0, end)
    return 2**31 if column == NONE else read(batch, TIME, column)


@helper
def _shelf(stops: Stops, bag: int) -> tuple[int, int]:
    return read(stops.shelves, bag, START), read(stops.shelves, bag, END)
