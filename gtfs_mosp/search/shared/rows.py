"""This module indexes tables in kernels, and defines the *rows* in which a search lists paths."""

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import LANES, get, put
from gtfs_mosp.search.shared.workspace import Usage, claim

ROWS = 0
"""The part of a search's memory that holds its rows."""

DESTINATION, LABEL = range(2)
"""The columns that the rows of every search start with."""

LAST_STEP, BOARDINGS, TRANSFERS, EARLINESS, VECTOR = range(LABEL + 1, LABEL + 6)
"""The further columns of a transit path, whose label is the one before its last step, or NONE.

Earliness is minus the departure, so that less is better."""


@helper
def cell(table: Array, row: int, column: int) -> int:
    """Return the flat position of a cell, as the operations on lanes take it."""
    return row * table.shape[1] + column


@helper
def read(table: Array, row: int, column: int) -> int:
    return get(table, cell(table, row, column))


@helper
def write(table: Array, row: int, column: int, value: int) -> None:
    put(table, cell(table, row, column), value)


@helper
def first_lanes(number: int) -> int:
    """Return the mask of this many lanes, or of all lanes if there are fewer."""
    return (1 << min(number, LANES)) - 1


@helper
def new_path(
    rows: Array, usage: Usage, place: int, label: int, step: int, boardings: int, departure: int
) -> int:
    """Add the row of a transit path and return it. The caller still has to write its vector."""
    row = claim(usage, ROWS, 1)
    write(rows, row, DESTINATION, place)
    write(rows, row, LABEL, label)
    write(rows, row, LAST_STEP, step)
    write(rows, row, BOARDINGS, boardings)
    write(rows, row, TRANSFERS, max(boardings - 1, 0))
    write(rows, row, EARLINESS, -departure)
    return row
