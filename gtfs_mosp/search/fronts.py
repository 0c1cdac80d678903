"""The paper's third step, compiled: from the labels that reach a destination to its front."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.search.batches import cell, first_lanes, read, write
from gtfs_mosp.search.lanes import LANES, at_least, at_most, get, put, size

DESTINATION, LABEL = range(2)
"""The columns that `Store.rows` starts with in every search."""

_FEW = 4


class Ranks(NamedTuple):
    """How rows compare.

    The first of the `columns` are the criteria. The others break ties, and so does the order in
    which rows were found. A row also stands for a later one whose `bounds` it is within
    `tolerances` of; both are given per criterion.
    """

    columns: Array
    bounds: Array
    tolerances: Array
    keep_ties: bool


class Fronts(NamedTuple):
    counts: Array  # per destination
    rows: Array  # their numbers, by destination and then by rank
    values: Array  # of each of those rows, in the criteria and the first column after them


def ranks(
    columns: list[int], bounds: list[int], tolerances: list[int], *, keep_ties: bool = False
) -> Ranks:
    first, second, third = (np.array(part, np.int64) for part in (columns, bounds, tolerances))
    return Ranks(first, second, third, keep_ties)


def find_fronts(rows: Array, wanted: Array, by: Ranks) -> Fronts:
    """The non-dominated rows of each destination that is marked as wanted."""
    first, order = np.zeros(len(wanted) + 2, np.int64), np.empty(len(rows), np.int32)
    most = _group(rows, wanted, first, order)
    keys = np.empty((len(by.bounds) + 2, most + LANES), rows.dtype)
    found = Fronts(
        np.empty(len(wanted), np.int64),
        order,
        np.empty((len(by.bounds) + 1, len(rows)), rows.dtype),
    )
    kept = _sift(rows, first, by, keys, found)
    return Fronts(found.counts, order[:kept], found.values[:, :kept])


@kernel("the front sorter")
def _group(rows: Array, wanted: Array, first: Array, order: Array) -> int:
    """Sort the rows by destination, leaving its offsets in `first`. Returns the most at one."""
    for row in range(len(rows)):
        place = read(rows, row, DESTINATION)
        if place != NONE and get(wanted, place):
            put(first, place + 2, get(first, place + 2) + 1)
    most = 0
    for place in range(2, len(first)):
        most = max(most, get(first, place))
        put(first, place, get(first, place) + get(first, place - 1))
    for row in range(len(rows)):
        place = read(rows, row, DESTINATION)
        if place != NONE and get(wanted, place):
            put(order, get(first, place + 1), row)
            put(first, place + 1, get(first, place + 1) + 1)
    return most


@kernel("the front filter")
def _sift(rows: Array, first: Array, by: Ranks, keys: Array, found: Fronts) -> int:
    """Once rows are sorted none beats an earlier one, so a row that is kept stays."""
    order, criteria, kept = found.rows, len(by.bounds), 0
    for place in range(len(found.counts)):
        start, end, before = get(first, place), get(first, place + 1), kept
        if end - start > _FEW:
            _presort(rows, get(by.columns, 0), order, start, end, keys)
        _sort(rows, by.columns, order, start, end)
        for criterion in range(criteria):
            for index in range(start, end):
                write(
                    keys,
                    criterion,
                    index - start,
                    read(rows, get(order, index), get(by.columns, criterion)),
                )
        for index in range(start, end):
            row = get(order, index)
            if _is_needless(rows, row, by, keys, index - start):
                write(keys, 0, index - start, np.iinfo(keys.dtype).max)
                continue
            for criterion in range(criteria):
                write(found.values, criterion, kept, read(keys, criterion, index - start))
            write(found.values, criteria, kept, read(rows, row, get(by.columns, criteria)))
            put(order, kept, row)
            kept += 1
        put(found.counts, place, kept - before)
    return kept


@helper
def _is_needless(rows: Array, row: int, by: Ranks, keys: Array, earlier: int) -> bool:
    for column in range(0, earlier, LANES):
        lanes = level = first_lanes(earlier - column)
        for criterion in range(len(by.bounds)):
            most = read(rows, row, get(by.bounds, criterion)) + get(by.tolerances, criterion)
            lanes &= at_most(keys, cell(keys, criterion, column), most)
            if by.keep_ties:
                level &= at_least(keys, cell(keys, criterion, column), most)
        if lanes & ~level if by.keep_ties else lanes:
            return True
    return False


@helper
def _presort(rows: Array, column: int, order: Array, start: int, end: int, keys: Array) -> None:
    """By one column. Each row goes straight to its place, after all those that are less."""
    value, number, taken = range(3)
    for index in range(end - start):
        write(keys, value, index, read(rows, get(order, start + index), column))
        write(keys, number, index, get(order, start + index))
        write(keys, taken, index, 0)
    for index in range(end - start):
        less = 0
        for at in range(0, end - start, LANES):
            less += size(
                at_most(keys, at, read(keys, value, index) - 1) & first_lanes(end - start - at)
            )
        put(order, start + less + read(keys, taken, less), read(keys, number, index))
        write(keys, taken, less, read(keys, taken, less) + 1)


@helper
def _sort(rows: Array, columns: Array, order: Array, start: int, end: int) -> None:
    """Shell sort: in place, and a plain insertion sort on the short fronts that are usual."""
    gap = 1
    while gap * 81 < end - start:
        gap = 3 * gap + 1
    while gap:
        for position in range(start + gap, end):
            row, hole = get(order, position), position
            while hole - gap >= start and _precedes(rows, columns, row, get(order, hole - gap)):
                put(order, hole, get(order, hole - gap))
                hole -= gap
            put(order, hole, row)
        gap //= 3


@helper
def _precedes(rows: Array, columns: Array, a: int, b: int) -> bool:
    for index in range(len(columns)):
        left, right = read(rows, a, get(columns, index)), read(rows, b, get(columns, index))
        if left != right:
            return left < right
    return a < b
