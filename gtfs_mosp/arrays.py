"""Helpers for ragged data: flat arrays cut into groups by an array of offsets."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

NONE = -1
"""The index that refers to nothing."""


def offsets(sizes: ArrayLike) -> Array:
    """Where each group starts, followed by where the last one ends."""
    return np.concatenate([[0], np.cumsum(np.asarray(sizes), dtype=np.int64)])


def group_offsets(groups: ArrayLike, count: int) -> Array:
    """The offsets of `count` groups, given the group of each item."""
    return offsets(np.bincount(np.asarray(groups, dtype=np.int64), minlength=count))


def spread(starts: ArrayLike, sizes: ArrayLike) -> tuple[Array, Array]:
    """Lay ranges end to end. Returns, for each item, the number of its range and its value."""
    sizes = np.asarray(sizes, dtype=np.int64)
    owners = np.repeat(np.arange(len(sizes)), sizes)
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
    """The cumulative sum, started afresh with each group."""
    total = np.cumsum(values)
    starts = firsts(groups)
    return total - (total - values)[starts][np.cumsum(starts) - 1]


def pick(values: ArrayLike, indices: ArrayLike, default: Any = NONE) -> Array:
    """`values[indices]`, with a default where the index is NONE."""
    return np.append(np.asarray(values), default)[np.asarray(indices)]
