"""This module defines labels, the bags that hold them, and dominance between their vectors.

A label is a row of `labels`: its parent, and the step that extends the parent's path. A bag holds
labels of which none is at least as good as another, with their vectors. It is a chain of blocks,
so it grows without moving. A block has one lane per label and one row per dimension, so that a
dominance test covers all its labels at once; its last row holds the labels' numbers. A *slot* is
the position in `cells` of a label's first dimension.

Labels are numbered in the order of their making, so "made since" is a comparison of numbers.
The vector being tested, or about to be stored, is always in `probe`. One vector *covers* another
if it is nowhere worse.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import (
    ALL_LANES,
    LANES,
    at_least,
    at_most,
    ceiling,
    count,
    fill,
    get,
    lowest,
    put,
)
from gtfs_mosp.search.shared.rows import ROWS
from gtfs_mosp.search.shared.workspace import Part, Usage, aligned, aligned_rows, claim, set_all

PARENT, STEP, RUN = range(3)
"""The columns of `Store.labels`."""

BLOCKS, LABELS, SETTLED, COLUMNS, ARRIVALS = range(ROWS + 1, ROWS + 6)
"""The parts of a store besides its ROWS, as indices of its `usage`."""

_FAR = 2**30


class Order(NamedTuple):
    """The rule by which vectors compare, given as numbers of dimensions.

    The first `compared` dimensions decide. The next is the `tie`, if there is one. It counts only
    between labels of one round that are level in dimensions 1 to `additive`, because a lead in
    those, or a round's lead, lasts to the destination and decides there. In the bags of this module
    it always counts, which only keeps more labels. The last are `carried` along and never compared.
    """

    compared: int | tuple[int, ...]
    tie: int | tuple[int, ...] = 0
    additive: int | tuple[int, ...] = 0
    carried: int | tuple[int, ...] = 0

    @property
    def dimensions(self) -> int:
        return count(self.compared) + count(self.tie) + count(self.carried)

    def unrolled(self) -> Self:
        """Return the same order as tuples, for which a specialised kernel is compiled.

        All orders that are given as numbers share one kernel.
        """
        sizes = self.compared, self.tie, count(self.additive) * count(self.tie), self.carried
        return type(self)(*[(0,) * count(size) for size in sizes])


class Store(NamedTuple):
    """The memory of one search."""

    cells: Array  # blocks of rows of lanes, flat; bag b starts at block b
    chain: Array  # the next block of the same bag
    newest: Array  # per bag, the last label put in
    labels: Array
    rows: Array  # the paths found, in columns that each search defines
    settled: Array  # in the transit search, the vectors that each stop has accepted so far
    batches: Array  # in the transit search, the labels of this round and of the last
    arrivals: Array  # in the transit search, a batch of the riders who alight in this round
    filled: Array  # per part, the columns that this round has taken
    probe: Array
    order: Order
    usage: Usage


class StoreLayout(NamedTuple):
    """The sizes from which a workspace makes a `Store`."""

    order: Order
    dtype: Any
    bags: int
    columns: int  # of a row
    stops: int = 0  # the bags that keep their vectors in `Store.settled`
    large_bags: bool = False

    def parts(self) -> list[Part]:
        bags, stops, dimensions = self.bags, self.stops, self.order.dimensions
        word, scale = np.dtype(self.dtype).itemsize, 8 if self.large_bags else 1
        return [
            Part(word * self.columns, scale * 48 * (bags + stops)),
            Part(word * ((dimensions + 1) * LANES + 2), scale * 3 * bags, bags),
            Part(word * 3, scale * 128 * (bags + stops)),
            Part(word * count(self.order.compared), scale * 40 * stops),
            Part(word * 2 * (dimensions + 2), scale * 8 * stops),
            Part(word * (dimensions + 1), scale * 12 * stops),
        ]

    def allocate(self, usage: Usage) -> Store:
        rows, blocks, labels, settled, columns, arrivals = usage.capacity.tolist()
        dimensions, dtype = self.order.dimensions, self.dtype
        return Store(
            cells=aligned(blocks * (dimensions + 1) * LANES, dtype),
            chain=np.empty(blocks, np.int32),
            newest=np.empty(blocks, np.int32),
            labels=np.empty((labels, 3), np.int32),
            rows=np.empty((rows, self.columns), dtype),
            settled=aligned_rows(count(self.order.compared), settled, dtype=dtype),
            batches=aligned_rows(2, dimensions + 2, columns, dtype=dtype),
            arrivals=aligned_rows(dimensions + 1, arrivals, dtype=dtype),
            filled=np.zeros_like(usage.used),
            probe=np.zeros(dimensions, dtype),
            order=self.order,
            usage=usage,
        )


@helper
def width(store: Store) -> int:
    """Return the number of dimensions."""
    return count(store.order.compared) + count(store.order.tie) + count(store.order.carried)


@helper
def ranked(store: Store) -> int:
    """Return the number of dimensions that are not just carried."""
    return count(store.order.compared) + count(store.order.tie)


@helper
def reset(store: Store, bags: int) -> None:
    """Forget every label and leave this many empty bags."""
    set_all(store.usage.used, 0)
    for _ in range(bags):
        store.newest[_new_block(store)] = NONE


@helper
def new_label(store: Store, parent: int, step: int, run: int) -> int:
    """Make a label that extends `parent` by one step, and return its number."""
    label = claim(store.usage, LABELS, 1)
    put(store.labels, 3 * label + PARENT, parent)
    put(store.labels, 3 * label + STEP, step)
    put(store.labels, 3 * label + RUN, run)
    return label


@helper
def covers(store: Store, bag: int) -> bool:
    """Tell whether the bag holds a vector that is nowhere worse than the probe."""
    block = bag
    while not _no_worse(store, _block_start(store, block)):
        block = _next_block(store, block)
        if block == NONE:
            return False
    return True


@helper
def beats(store: Store, bag: int, criteria: int) -> bool:
    """Tell whether a vector in the bag covers the probe and is better in one of the `criteria`."""
    block = bag
    while block != NONE:
        start = _block_start(store, block)
        if _no_worse(store, start) & ~_no_better(store, start, criteria):
            return True
        block = _next_block(store, block)
    return False


@helper
def insert(store: Store, bag: int, label: int) -> None:
    """Put the probe in the bag and evict what it covers. Nothing in the bag may beat it."""
    home = lane = last = NONE
    block = bag
    while block != NONE:
        start = _block_start(store, block)
        free = _no_better(store, start, ranked(store)) | _lanes_at_most(
            store, start, width(store), NONE
        )
        _vacate(store, start, free)
        if home == NONE and free:
            home, lane = start, free & -free
        last, block = block, _next_block(store, block)
    if home == NONE:
        store.chain[last] = block = _new_block(store)
        home, lane = _block_start(store, block), 1
    for dimension in range(width(store)):
        _fill(store, home, dimension, get(store.probe, dimension), lane)
    _fill(store, home, width(store), label, lane)
    put(store.newest, bag, label)


@helper
def first_slot(store: Store, bag: int, since: int) -> int:
    """Return the slot of the bag's first label numbered `since` or later, or NONE."""
    return _scan(store, bag, ALL_LANES, since) if get(store.newest, bag) >= since else NONE


@helper
def next_slot(store: Store, slot: int, since: int) -> int:
    """Return the slot of the bag's next label numbered `since` or later, or NONE."""
    # Unsigned division is cheaper.
    block = int(np.int64(np.uint64(slot) // np.uint64(_block_start(store, 1))))
    return _scan(store, block, -2 << (slot & (LANES - 1)), since)


@helper
def label_at(store: Store, slot: int) -> int:
    return value_at(store, slot, width(store))


@helper
def value_at(store: Store, slot: int, dimension: int) -> int:
    return get(store.cells, _row(store, slot, dimension))


@helper
def load(store: Store, slot: int) -> None:
    """Set the probe to a stored vector."""
    for dimension in range(width(store)):
        put(store.probe, dimension, value_at(store, slot, dimension))


@helper
def restrict(store: Store, dimension: int, number: int) -> None:
    """Make the probe comparable only with vectors of the same number, and with those of none.

    The number is held twice, rising and falling; NONE is (0, 0), which covers all.
    """
    put(store.probe, dimension, number + 1)
    put(store.probe, dimension + 1, 0 if number == NONE else _FAR - number)


@helper
def _no_worse(store: Store, start: int) -> int:
    """Return the lanes of a block whose vectors cover the probe."""
    lanes = ALL_LANES
    for dimension in range(ranked(store)):
        lanes &= _lanes_at_most(store, start, dimension, get(store.probe, dimension))
    return lanes


@helper
def _no_better(store: Store, start: int, dimensions: int) -> int:
    """Return the lanes of a block that the probe covers in the first `dimensions`."""
    lanes = ALL_LANES
    for dimension in range(dimensions):
        lanes &= _lanes_at_least(store, start, dimension, get(store.probe, dimension))
    return lanes


@helper
def _scan(store: Store, block: int, lanes: int, since: int) -> int:
    """Return the first slot, from these lanes on, of a label numbered `since` or later, or NONE."""
    while block != NONE:
        start = _block_start(store, block)
        lanes &= _lanes_at_least(store, start, width(store), since)
        if lanes:
            return start + lowest(lanes)
        block, lanes = _next_block(store, block), ALL_LANES
    return NONE


@helper
def _vacate(store: Store, start: int, lanes: int) -> None:
    """Empty these lanes of a block.

    A vacant lane is worse than any probe in the first dimension, so it never covers one.
    """
    _fill(store, start, 0, ceiling(store.cells), lanes)
    _fill(store, start, width(store), NONE, lanes)


@helper
def _block_start(store: Store, block: int) -> int:
    return _row(store, 0, block * (width(store) + 1))


@helper
def _row(store: Store, start: int, row: int) -> int:
    return start + row * LANES


@helper
def _lanes_at_most(store: Store, start: int, row: int, value: int) -> int:
    return at_most(store.cells, _row(store, start, row), value)


@helper
def _lanes_at_least(store: Store, start: int, row: int, value: int) -> int:
    return at_least(store.cells, _row(store, start, row), value)


@helper
def _fill(store: Store, start: int, row: int, value: int, lanes: int) -> None:
    fill(store.cells, _row(store, start, row), value, lanes)


@helper
def _next_block(store: Store, block: int) -> int:
    """Return the bag's next block, or NONE. In one dimension a bag never has a second label."""
    return NONE if width(store) == 1 else get(store.chain, block)


@helper
def _new_block(store: Store) -> int:
    block = claim(store.usage, BLOCKS, 1)
    store.chain[block] = NONE
    _vacate(store, _block_start(store, block), ALL_LANES)
    return block
