"""Helpers for ragged data: flat arrays cut into groups by an array of offsets."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

NONE = -1
"""The index that refers to nothing."""


def offsets(sizes: ArrayLike) -> Array:
    """Return where each group starts, followed by where the last one ends."""
    sizes = np.asarray(sizes)
    first = np.zeros(len(sizes) + 1, np.int64)
    sizes.cumsum(out=first[1:])
    return first


def group_offsets(groups: ArrayLike, count: int) -> Array:
    """Return the offsets of `count` groups, given the group of each item."""
    return offsets(np.bincount(np.asarray(groups, dtype=np.int64), minlength=count))


def spread(starts: ArrayLike, sizes: ArrayLike) -> tuple[Array, Array]:
    """Lay ranges end to end. Return, for each item, the number of its range and its value."""
    sizes = np.asarray(sizes, dtype=np.int64)
    owners = np.arange(len(sizes)).repeat(sizes)
    return owners, np.arange(len(owners)) + (np.asarray(starts) - offsets(sizes)[:-1])[owners]


def firsts(groups: Array) -> Array:
    """Mark the first item of each stretch of equal values."""
    marks = np.ones(len(groups), bool)
    marks[1:] = groups[1:] != groups[:-1]
    return marks


def lasts(groups: Array) -> Array:
    """Mark the last item of each stretch of equal values."""
    return np.roll(firsts(groups), -1)


def running_total(values: Array, groups: Array) -> Array:
    """Return the cumulative sum, started afresh with each group."""
    total = np.cumsum(values)
    starts = firsts(groups)
    return total - (total - values)[starts][np.cumsum(starts) - 1]


def pick(values: ArrayLike, indices: ArrayLike, default: Any = NONE) -> Array:
    """Return `values[indices]`, with a default where the index is NONE."""
    values, indices = np.asarray(values), np.asarray(indices)
    return np.where(indices == NONE, default, values[indices] if len(values) else default)


def ratio(amount: Any, per: Any) -> Array:
    """Divide, with NaN where there is nothing to divide by."""
    return np.asarray(amount) / np.where(np.asarray(per) > 0, per, np.nan)


class Index:
    """An Index finds rows by key, for joins that cost only as much as they return."""

    def __init__(self, keys: ArrayLike, count: int) -> None:
        narrow = np.asarray(keys).astype(np.min_scalar_type(count))  # Short keys sort by radix.
        self.rows = np.argsort(narrow, kind="stable")
        self.first = group_offsets(keys, count)
        self._ends, self._sizes = self.first[1:], np.diff(self.first)
        self._is_unique = self._sizes.max(initial=0) <= 1

    def __getitem__(self, key: int) -> Array:
        return self.rows[self.first[key] : self._ends[key]]

    def find(self, keys: Array) -> tuple[Array, Array]:
        """Return every pair of a position in `keys` and a row that has that key."""
        sizes = self._sizes.take(keys)
        if self._is_unique:
            owners = sizes.nonzero()[0]
            return owners, self.rows.take(self.first.take(keys.take(owners)))
        owners = np.arange(len(keys)).repeat(sizes)
        skipped = (self._ends.take(keys) - sizes.cumsum()).take(owners)
        return owners, self.rows.take(np.arange(len(owners)) + skipped)
