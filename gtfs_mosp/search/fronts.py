"""The paper's third step, compiled: from the labels that reach a destination to its front."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.arrays import NONE, Array, group_offsets, offsets
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.search.bags import (
    Order,
    Store,
    beats,
    covers,
    insert,
    reset,
    width,
)
from gtfs_mosp.search.lanes import MOST_LANES, get

DESTINATION, LABEL = range(2)
"""The columns that `Store.rows` starts with in every search."""


class Trails(NamedTuple):
    """The steps of many paths, each from its origin on."""

    first: Array
    steps: Array


class Thinning(NamedTuple):
    """Let a row stand for later ones. Per criterion: the column of a row's bound, and a margin."""

    bounds: list[int]
    tolerances: list[int]


def fronts(
    store: Store,
    rows: Array,
    columns: list[int],
    criteria: int,
    *,
    keep_ties: bool = False,
    thinning: Thinning | None = None,
) -> Array:
    """The non-dominated rows of each destination, by destination and then by `columns`.

    The first `criteria` columns decide dominance. The others break ties, and so does the order
    in which rows were found.
    """
    first = group_offsets(rows[:, DESTINATION], 0)
    order = np.empty(len(rows), np.int64)
    blocks = 1 + int(np.diff(first).max(initial=0)) // MOST_LANES
    scratch = store._replace(
        cells=np.empty(blocks * (criteria + 1) * MOST_LANES, rows.dtype),
        chain=np.empty(blocks, np.int32),
        rows=rows,
        used=np.zeros_like(store.used),
        probe=np.empty(criteria, rows.dtype),
        order=Order(criteria),
    )
    tests = np.array(thinning or (columns[:criteria], [0] * criteria), np.int64)
    kept = _sift(scratch, first, first.copy(), order, np.array(columns, np.int64), tests, keep_ties)
    return rows.take(order[:kept], axis=0)


def unwind(parents: Array, tips: Array) -> Trails:
    """Follow parent pointers back from each tip. The steps are the nodes passed."""
    parents, tips = np.array(parents, np.int32), np.array(tips, np.int32)
    lengths = np.zeros(len(tips), np.int64)
    _trace(parents, tips, lengths, np.empty(0, np.int32))
    first = offsets(lengths)
    steps = np.empty(first[-1], np.int32)
    _trace(parents, tips, first[1:].copy(), steps)
    return Trails(first, steps)


@kernel("the front filter")
def _sift(
    store: Store,
    first: Array,
    cursor: Array,
    order: Array,
    columns: Array,
    tests: Array,
    keep_ties: bool,
) -> int:
    rows, criteria = store.rows, width(store)
    for row in range(len(rows)):
        order[cursor[rows[row, DESTINATION]]] = row
        cursor[rows[row, DESTINATION]] += 1
    kept = 0
    for destination in range(len(first) - 1):
        _sort(order, first[destination], first[destination + 1], rows, columns)
        reset(store, 1)
        # In this order no row beats an earlier one, so a row that is kept stays.
        for position in range(first[destination], first[destination + 1]):
            row = order[position]
            for criterion in range(criteria):
                bound = get(rows, row * rows.shape[1] + tests[0, criterion])
                store.probe[criterion] = bound + tests[1, criterion]
            if not (beats(store, 0, criteria) if keep_ties else covers(store, 0)):
                for criterion in range(criteria):
                    store.probe[criterion] = get(rows, row * rows.shape[1] + columns[criterion])
                insert(store, 0, 0)
                order[kept] = row
                kept += 1
    return kept


@helper
def _sort(order: Array, start: int, end: int, rows: Array, columns: Array) -> None:
    """Shell sort: in place, and a plain insertion sort on the short fronts that are usual."""
    gap = 1
    while gap * 27 < end - start:
        gap = 3 * gap + 1
    while gap:
        for position in range(start + gap, end):
            row, hole = order[position], position
            while hole - gap >= start and _precedes(rows, columns, row, order[hole - gap]):
                order[hole] = order[hole - gap]
                hole -= gap
            order[hole] = row
        gap //= 3


@helper
def _precedes(rows: Array, columns: Array, a: int, b: int) -> bool:
    for index in range(len(columns)):
        left = get(rows, a * rows.shape[1] + get(columns, index))
        right = get(rows, b * rows.shape[1] + get(columns, index))
        if left != right:
            return left < right
    return a < b


@kernel("the path tracer")
def _trace(parents: Array, tips: Array, ends: Array, steps: Array) -> None:
    """With no room for steps, count each path's into `ends`; else write them, last first."""
    for path in range(len(tips)):
        node, at = get(tips, path), ends[path]
        while node != NONE:
            if len(steps):
                at -= 1
                steps[np.uint64(at)] = node
            else:
                at += 1
            node = get(parents, node)
        ends[path] = at
