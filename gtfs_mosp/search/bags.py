"""Labels, the bags that hold them, and dominance. Every compiled search is built on these.

A label is a row of `labels`: its parent, and the step that extends the parent's path. A bag holds
labels of which none is at least as good as another, with their vectors. It is a chain of blocks,
so it grows without moving. A block has one lane per label and one row per dimension, so that a
dominance test covers all its labels at once; its last row holds the labels' numbers.

Labels are numbered in the order of their making, so "made since" is a comparison of numbers.
The vector being tested, or about to be stored, is always in `probe`.
"""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.search.lanes import ALL_LANES, LANES, at_least, at_most, lowest

PARENT, STEP, RUN = range(3)
"""The columns of `Store.labels`."""

BLOCKS, LABELS, ROWS = range(3)
"""The three things that a search uses up, as indices of `Store.used`."""


class Order(NamedTuple):
    """How vectors compare. One more dimension than `compared`, if there is one, breaks ties.

    It counts only between labels of one round that are level in the dimensions from 1 up to
    `additive`. A lead in those, or a round's lead, lasts to the destination and decides there.
    """

    compared: int
    additive: int


class Store(NamedTuple):
    """The memory of one search."""

    cells: Array  # [block, dimension or label number, lane]; bag b starts at block b
    chain: Array  # the next block of the same bag
    newest: Array  # per bag, the last label put in
    labels: Array
    rows: Array  # the paths found, in columns that each search defines
    used: Array
    probe: Array
    order: Order
    round: Array  # the first label of the current round
    halt: Array  # set from outside to stop the search


class OutOfRoomError(Exception):
    """One part of the store is full. The caller enlarges it and searches again."""


class HaltedError(Exception):
    """The search was told to stop."""


@helper
def check_halt(store: Store) -> None:
    if store.halt[0]:
        raise HaltedError


@helper
def begin_round(store: Store) -> int:
    store.round[0] = store.used[LABELS]
    return store.round[0]


@helper
def reset(store: Store, bags: int) -> None:
    """Forget every label and leave this many empty bags."""
    store.used[BLOCKS] = store.used[LABELS] = store.used[ROWS] = 0
    for _ in range(bags):
        store.newest[_new_block(store)] = NONE


@helper
def new_label(store: Store, parent: int, step: int, run: int) -> int:
    label = _claim(store, LABELS, len(store.labels))
    store.labels[label, PARENT] = parent
    store.labels[label, STEP] = step
    store.labels[label, RUN] = run
    return label


@helper
def new_row(store: Store) -> int:
    return _claim(store, ROWS, len(store.rows))


@helper
def covers(store: Store, bag: int) -> bool:
    """Whether the bag holds a vector that is nowhere worse than the probe."""
    block = bag
    while block != NONE:
        if _no_worse(store, block):
            return True
        block = store.chain[block]
    return False


@helper
def beats(store: Store, bag: int, criteria: int) -> bool:
    """Whether the bag covers the probe with a vector better in one of the first `criteria`."""
    block = bag
    while block != NONE:
        if _no_worse(store, block) & ~_no_better(store, block, criteria):
            return True
        block = store.chain[block]
    return False


@helper
def insert(store: Store, bag: int, label: int) -> None:
    """Put the probe in the bag as this label's vector, and evict every vector that it covers."""
    dimensions = len(store.probe)
    slot = last = NONE
    block = bag
    while block != NONE:
        occupied = at_least(store.cells, block, dimensions, 0)
        evicted = occupied & _no_better(store, block, dimensions)
        free = (occupied ^ ALL_LANES) | evicted
        if slot == NONE and free:
            slot = block * LANES + lowest(free)
        while evicted:
            _vacate(store, block, lowest(evicted))
            evicted &= evicted - 1
        last, block = block, store.chain[block]
    if slot == NONE:
        store.chain[last] = block = _new_block(store)
        slot = block * LANES
    for dimension in range(dimensions):
        store.cells[slot // LANES, dimension, slot % LANES] = store.probe[dimension]
    store.cells[slot // LANES, dimensions, slot % LANES] = store.newest[bag] = label


@helper
def clear(store: Store, bag: int) -> None:
    store.newest[bag] = NONE
    block = bag
    while block != NONE:
        _vacate_all(store, block)
        block = store.chain[block]


@helper
def first_slot(store: Store, bag: int, since: int) -> int:
    """The place of the bag's first label numbered `since` or later, or NONE."""
    return _scan(store, bag, ALL_LANES, since) if store.newest[bag] >= since else NONE


@helper
def next_slot(store: Store, slot: int, since: int) -> int:
    """The place of the next such label, or NONE."""
    return _scan(store, slot // LANES, -2 << (slot % LANES), since)


@helper
def label_at(store: Store, slot: int) -> int:
    return value_at(store, slot, len(store.probe))


@helper
def value_at(store: Store, slot: int, dimension: int) -> int:
    return store.cells[slot // LANES, dimension, slot % LANES]


@helper
def set_value(store: Store, slot: int, dimension: int, value: int) -> None:
    store.cells[slot // LANES, dimension, slot % LANES] = value


@helper
def extend(store: Store, slot: int, costs: Array, step: int) -> None:
    """Set the probe to a stored vector plus the costs of a step."""
    for dimension in range(len(store.probe)):
        store.probe[dimension] = value_at(store, slot, dimension) + costs[step, dimension]


@helper
def _no_worse(store: Store, block: int) -> int:
    lanes = ALL_LANES
    tie = store.order.compared
    for dimension in range(tie):
        lanes &= at_most(store.cells, block, dimension, store.probe[dimension])
    if tie < len(store.probe):
        level = at_least(store.cells, block, tie + 1, store.round[0])
        for dimension in range(1, store.order.additive):
            level &= at_least(store.cells, block, dimension, store.probe[dimension])
        lanes &= ~level | at_most(store.cells, block, tie, store.probe[tie])
    return lanes


@helper
def _no_better(store: Store, block: int, dimensions: int) -> int:
    lanes = ALL_LANES
    tie = store.order.compared
    for dimension in range(min(dimensions, tie)):
        lanes &= at_least(store.cells, block, dimension, store.probe[dimension])
    if tie < dimensions:
        level = ALL_LANES
        for dimension in range(1, store.order.additive):
            level &= at_most(store.cells, block, dimension, store.probe[dimension])
        lanes &= ~level | at_least(store.cells, block, tie, store.probe[tie])
    return lanes


@helper
def _scan(store: Store, block: int, lanes: int, since: int) -> int:
    while block != NONE:
        lanes &= at_least(store.cells, block, len(store.probe), since)
        if lanes:
            return block * LANES + lowest(lanes)
        block, lanes = store.chain[block], ALL_LANES
    return NONE


@helper
def _vacate(store: Store, block: int, lane: int) -> None:
    """A vacant lane is worse than any probe in the first dimension, so it never covers one."""
    store.cells[block, 0, lane] = np.iinfo(store.cells.dtype).max
    store.cells[block, len(store.probe), lane] = NONE


@helper
def _vacate_all(store: Store, block: int) -> None:
    for lane in range(LANES):
        _vacate(store, block, lane)


@helper
def _new_block(store: Store) -> int:
    block = _claim(store, BLOCKS, len(store.chain))
    store.chain[block] = NONE
    _vacate_all(store, block)
    return block


@helper
def _claim(store: Store, part: int, capacity: int) -> int:
    index = store.used[part]
    store.used[part] = index + 1
    if index >= capacity:
        raise OutOfRoomError
    return index
