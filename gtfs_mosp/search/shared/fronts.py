"""This module finds each destination's front among the rows that reach it: the paper's step 3."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANES, at_least, at_most, ceiling, get, prefetch, put, size
from gtfs_mosp.search.shared.rows import DESTINATION, cell, first_lanes, read, write

_FEW, _MANY = 4, 1000
"""Between these numbers of rows, counting is the quickest way to sort."""

_ROWS_AHEAD = 32


class Ranks(NamedTuple):
    """The rule by which rows compare.

    The first of the `columns` are the criteria. The others, of which there must be one, break
    ties, and so does the order in which rows were found.

    A row also stands for a later one whose `bounds` it is within `tolerances` of. Both are given
    per criterion.
    """

    columns: Array
    bounds: Array
    tolerances: Array
    keep_ties: bool


class Fronts(NamedTuple):
    """The fronts of all destinations, laid end to end."""

    counts: Array  # per destination
    rows: Array  # their numbers, by destination and then by rank
    values: Array  # of those rows, in the criteria and the next column. It may be too long


def ranks(
    columns: list[int], bounds: list[int], tolerances: list[int], *, keep_ties: bool = False
) -> Ranks:
    """Make `Ranks` from lists."""
    first, second, third = (np.array(part, np.int64) for part in (columns, bounds, tolerances))
    return Ranks(first, second, third, keep_ties)


def find_fronts(rows: Array, wanted: Array, by: Ranks) -> Fronts:
    """Find the non-dominated rows of each destination that is marked as wanted."""
    first, order = np.zeros(len(wanted) + 2, np.int64), np.empty(len(rows), np.int32)
    most = _group(rows, wanted, first, order)
    keys = np.empty((max(len(by.bounds), 4), most + LANES), rows.dtype)
    found = Fronts(
        np.empty(len(wanted), np.int64),
        order,
        np.empty((len(by.bounds) + 1, len(rows)), rows.dtype),
    )
    kept = _rank_fronts(rows, first, by, keys, found)
    return Fronts(found.counts, order[:kept], found.values)


@kernel
def _group(rows: Array, wanted: Array, first: Array, order: Array) -> int:
    """Sort the rows by destination, with offsets in `first`. Return the largest group's size."""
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


@kernel
def _rank_fronts(rows: Array, first: Array, by: Ranks, keys: Array, found: Fronts) -> int:
    """Sort each destination's rows and keep its front. Return the number of rows kept in all.

    Once rows are sorted none beats an earlier one, so a row that is kept never has to be removed.
    """
    order, kept = found.rows, 0
    has_two_criteria = len(by.bounds) == 2 and _order_decides(by)
    for place in range(len(found.counts)):
        start, end, before = get(first, place), get(first, place + 1), kept
        for index in range(min(start + _ROWS_AHEAD, len(order)), min(end + _ROWS_AHEAD, first[-1])):
            prefetch(rows, cell(rows, get(order, index) + 1, -1))
            prefetch(rows, cell(rows, get(order, index), 0))
        if _falls(rows, get(by.columns, 0), order, start, end):
            _reverse(order, start, end)
        else:
            if _FEW < end - start < _MANY:
                _presort(rows, by.columns, order, start, end, keys)
            _sort(rows, by.columns, order, start, end)
        if has_two_criteria:
            kept = _keep_of_two(rows, by, found, start, end, kept)
        else:
            kept = _keep_front(rows, by, found, start, end, kept, keys)
        put(found.counts, place, kept - before)
    return kept


@helper
def _keep_of_two(rows: Array, by: Ranks, found: Fronts, start: int, end: int, kept: int) -> int:
    """Keep the front of sorted rows with two criteria, and return the new number kept.

    With two criteria, only the row kept last can stand for the next.
    """
    best = ceiling(rows)
    for index in range(start, end):
        row = get(found.rows, index)
        if read(rows, row, get(by.bounds, 1)) + get(by.tolerances, 1) < best:
            best = read(rows, row, get(by.columns, 1))
            kept = _keep(rows, row, by, found, kept)
    return kept


@helper
def _keep_front(
    rows: Array, by: Ranks, found: Fronts, start: int, end: int, kept: int, keys: Array
) -> int:
    """Keep the front of sorted rows with any criteria, and return the new number kept."""
    criteria = len(by.bounds)
    for index in range(end - start):
        for criterion in range(criteria):
            value = read(rows, get(found.rows, start + index), get(by.columns, criterion))
            write(keys, criterion, index, value)
    for index in range(end - start):
        row = get(found.rows, start + index)
        if _is_needless(rows, row, by, keys, index):
            write(keys, criteria - 1, index, ceiling(keys))
        else:
            kept = _keep(rows, row, by, found, kept)
    return kept


@helper
def _keep(rows: Array, row: int, by: Ranks, found: Fronts, kept: int) -> int:
    for index in range(len(found.values)):
        write(found.values, index, kept, read(rows, row, get(by.columns, index)))
    put(found.rows, kept, row)
    return kept + 1


@helper
def _is_needless(rows: Array, row: int, by: Ranks, keys: Array, earlier: int) -> bool:
    """Tell whether a row that was kept, among the first `earlier` keys, stands for this one."""
    for column in range(0, earlier, LANES):
        lanes = level = first_lanes(earlier - column)
        for criterion in range(int(len(by.bounds) > 1 and _order_decides(by)), len(by.bounds)):
            most = read(rows, row, get(by.bounds, criterion)) + get(by.tolerances, criterion)
            lanes &= at_most(keys, cell(keys, criterion, column), most)
            if by.keep_ties:
                level &= at_least(keys, cell(keys, criterion, column), most)
        if lanes & ~level if by.keep_ties else lanes:
            return True
    return False


@helper
def _order_decides(by: Ranks) -> bool:
    """Tell whether the sorted order settles the first criterion, so that it needs no test."""
    return get(by.bounds, 0) == get(by.columns, 0) and not by.keep_ties


@helper
def _falls(rows: Array, column: int, order: Array, start: int, end: int) -> bool:
    """Tell whether each row is less than the one before, as the `arrivals` kernel's rows are."""
    before = ceiling(rows)
    for index in range(start, end):
        value = read(rows, get(order, index), column)
        if value >= before:
            return False
        before = value
    return True


@helper
def _reverse(order: Array, start: int, end: int) -> None:
    for step in range((end - start) // 2):
        low, high = get(order, start + step), get(order, end - 1 - step)
        put(order, start + step, high)
        put(order, end - 1 - step, low)


@helper
def _presort(rows: Array, columns: Array, order: Array, start: int, end: int, keys: Array) -> None:
    """Sort rows by two columns, putting each straight in its place after all that are less."""
    major, minor, number, taken = range(4)
    for index in range(end - start):
        row = get(order, start + index)
        write(keys, major, index, read(rows, row, get(columns, major)))
        write(keys, minor, index, read(rows, row, get(columns, minor)))
        write(keys, number, index, row)
        write(keys, taken, index, 0)
    for index in range(end - start):
        less, first, second = 0, read(keys, major, index), read(keys, minor, index)
        for at in range(0, end - start, LANES):
            level = at_most(keys, at, first) & at_most(keys, cell(keys, minor, at), second - 1)
            less += size((at_most(keys, at, first - 1) | level) & first_lanes(end - start - at))
        put(order, start + less + read(keys, taken, less), read(keys, number, index))
        write(keys, taken, less, read(keys, taken, less) + 1)


@helper
def _sort(rows: Array, columns: Array, order: Array, start: int, end: int) -> None:
    """Sort rows in place by Shell sort, which is insertion sort on the usual short fronts."""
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
