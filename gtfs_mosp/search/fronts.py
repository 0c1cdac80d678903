"""The paper's third step, compiled: from the labels that reach a destination to its front."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.arrays import NONE, Array, group_offsets, offsets
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.search.bags import (
    PARENT,
    ROWS,
    RUN,
    STEP,
    Order,
    Store,
    beats,
    covers,
    insert,
    reset,
)

DESTINATION, LABEL = range(2)
"""The columns that `Store.rows` starts with in every search."""


class Trails(NamedTuple):
    """The steps of many paths, each from its origin on."""

    first: Array
    steps: Array
    runs: Array


def fronts(store: Store, columns: list[int], criteria: int, *, keep_ties: bool = False) -> Array:
    """The non-dominated rows of each destination, by destination and then by `columns`.

    The first `criteria` columns decide dominance. The others break ties, and so does the order
    in which rows were found. This reuses the store's bags and leaves its labels intact.
    """
    rows = store.rows[: store.used[ROWS]]
    first = group_offsets(rows[:, DESTINATION], 0)
    order = np.empty(len(rows), np.int64)
    lanes = store.cells.shape[2]
    blocks = len(rows) and int(np.diff(first).max()) // lanes
    scratch = store._replace(
        cells=np.empty((blocks + 1, criteria + 1, lanes), rows.dtype),
        chain=np.empty(blocks + 1, np.int32),
        rows=rows,
        used=np.zeros_like(store.used),
        probe=np.empty(criteria, rows.dtype),
        order=Order(criteria, 0),
    )
    kept = _sift(scratch, first, first.copy(), order, np.array(columns, np.int64), keep_ties)
    return rows.take(order[:kept], axis=0)


def unwind(store: Store, tips: Array) -> Trails:
    """Follow parent pointers back from each of these labels."""
    tips = tips.astype(np.int64)
    lengths = np.zeros(len(tips), np.int64)
    _trace(store.labels, tips, lengths, np.empty((2, 0), np.int32))
    first = offsets(lengths)
    steps = np.empty((2, first[-1]), np.int32)
    _trace(store.labels, tips, first[1:].copy(), steps)
    return Trails(first, steps[0], steps[1])


@kernel("the front filter")
def _sift(
    store: Store, first: Array, cursor: Array, order: Array, columns: Array, keep_ties: bool
) -> int:
    rows, criteria = store.rows, len(store.probe)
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
                store.probe[criterion] = rows[row, columns[criterion]]
            if not (beats(store, 0, criteria) if keep_ties else covers(store, 0)):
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
        if rows[a, columns[index]] != rows[b, columns[index]]:
            return rows[a, columns[index]] < rows[b, columns[index]]
    return a < b


@kernel("the path tracer")
def _trace(labels: Array, tips: Array, ends: Array, steps: Array) -> None:
    """With no room for steps, count each path's into `ends`; else write them, last first."""
    for path in range(len(tips)):
        label = tips[path]
        while label != NONE:
            if steps.size:
                ends[path] -= 1
                steps[0, ends[path]] = labels[label, STEP]
                steps[1, ends[path]] = labels[label, RUN]
            else:
                ends[path] += 1
            label = labels[label, PARENT]
