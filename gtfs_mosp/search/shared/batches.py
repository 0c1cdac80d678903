"""This module works on many vectors at once, which are held in a *batch*.

A batch is an array with a column per vector and a row per dimension. The next row holds a label,
and at stops one more holds a step. Whole groups of lanes are read and written, so every range of
columns needs LANES spare columns after it.
"""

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
    least,
    lowest,
    pack,
    put,
    size,
)
from gtfs_mosp.search.shared.bags import Store, width
from gtfs_mosp.search.shared.rows import cell, first_lanes, read, write
from gtfs_mosp.search.shared.workspace import make_room

_AT_A_TIME = 16


@helper
def take_columns(store: Store, part: int, number: int) -> int:
    """Reserve columns of a part of the store for the rest of the round, and return the first."""
    first = get(store.filled, part)
    make_room(store.usage, part, first + number)
    put(store.filled, part, first + number)
    return first


@helper
def load_column(store: Store, batch: Array, column: int) -> int:
    """Set the probe to a column's vector, and return the column's label."""
    for dimension in range(width(store)):
        put(store.probe, dimension, read(batch, dimension, column))
    return read(batch, width(store), column)


@helper
def store_column(store: Store, batch: Array, column: int, label: int) -> None:
    """Write the probe and its label to a column."""
    for dimension in range(width(store)):
        write(batch, dimension, column, get(store.probe, dimension))
    write(batch, width(store), column, label)


@helper
def add_costs(store: Store, costs: Array, step: int) -> None:
    """Add the costs of a step to the probe."""
    for dimension in range(width(store)):
        put(store.probe, dimension, get(store.probe, dimension) + read(costs, step, dimension))


@helper
def drop_covered(
    store: Store,
    batch: Array,
    rows: int,
    own: tuple[int, int],
    others: Array,
    theirs: tuple[int, int],
    latest: int,
) -> int:
    """Drop the columns that one of `theirs` covers, or that exceed `latest` in dimension 0.

    `own` and `theirs` are each a start and an end, in `batch` and in `others`. The remaining
    columns close up in order, and their end is returned. The last of `theirs` are tried first,
    because among settled vectors those are the newest and cover the most.
    """
    (start, end), (first, last) = own, theirs
    while True:
        kept, since = start, max(last - _AT_A_TIME, first)
        for column in range(start, end, LANES):
            lanes = first_lanes(end - column) & at_most(batch, column, latest)
            for rival in range(since, last):
                lanes &= ~_covered(store, batch, column, others, rival)
            for row in range(rows):
                pack(batch, cell(batch, row, kept), batch, cell(batch, row, column), lanes)
            kept += size(lanes)
        if since == first or kept == start:
            return kept
        end, last = kept, since


@helper
def earliest(batch: Array, start: int, end: int) -> int:
    """Return the first column that is least in dimension 0 and not marked as covered, or NONE."""
    best, place = ceiling(batch), NONE
    for column in range(start, end, LANES):
        value = least(batch, column, first_lanes(end - column))
        place = column if value < best else place
        best = min(best, value)
    return NONE if place == NONE else place + lowest(at_most(batch, place, best))


@helper
def mark_covered(store: Store, batch: Array, end: int, tolerances: Array) -> None:
    """Mark the columns that the probe can stand for, by setting dimension 0 to the ceiling.

    The probe must be the earliest of all the columns.

    In a tolerated dimension a label holds the least value among all the paths that it stands for,
    and carries that of its own path. Every step adds the same to both, so the gap between them,
    once within the tolerance, is still within it at the destination.
    """
    probe, struck = store.probe, ceiling(batch)
    compared, tolerated = count(store.order.compared), count(store.order.carried)
    for column in range(0, end, LANES):
        lanes = ALL_LANES
        for index in range(tolerated):
            lowest_bound = get(probe, compared + index) - get(tolerances, index)
            lanes &= at_least(batch, cell(batch, 1 + index, column), lowest_bound)
        for dimension in range(1 + tolerated, compared):
            lanes &= at_least(batch, cell(batch, dimension, column), get(probe, dimension))
        if count(store.order.tie):
            level = ALL_LANES
            for dimension in range(1, 1 + count(store.order.additive)):
                level &= at_most(batch, cell(batch, dimension, column), get(probe, dimension))
            lanes &= ~level | at_least(batch, cell(batch, compared, column), get(probe, compared))
        live = lanes & first_lanes(end - column) & at_most(batch, column, struck - 1)
        while tolerated and live:
            for dimension in range(1, 1 + tolerated):
                bound = read(batch, dimension, column + lowest(live))
                put(probe, dimension, min(bound, get(probe, dimension)))
            live &= live - 1
        fill(batch, column, struck, lanes)


@helper
def _covered(store: Store, batch: Array, column: int, others: Array, rival: int) -> int:
    """Return the lanes from `column` on that column `rival` of `others` covers."""
    lanes = ALL_LANES
    for dimension in range(count(store.order.compared)):
        lanes &= at_least(batch, cell(batch, dimension, column), read(others, dimension, rival))
    return lanes
