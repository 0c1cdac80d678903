"""This module joins and groups rows by whole numbers, without the fixed costs of a data frame."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gtfs_mosp.common.arrays import Array, Index, firsts


def pair_keys(first: ArrayLike, second: ArrayLike) -> Array:
    """Return a key for each pair of 32-bit numbers. Keys sort as their pairs do."""
    return (np.asarray(first, np.int64) << 32) + np.asarray(second)


def join(left: ArrayLike, right: ArrayLike) -> tuple[Array, Array]:
    """Return every pair of a position in `left` and one in `right` with equal keys, in order."""
    codes, distinct = pd.factorize(np.append(left, right))
    asked, known = np.split(codes, [np.size(left)])
    return Index(known, len(distinct)).find(asked)


def group(*columns: ArrayLike) -> tuple[Array, Array]:
    """Return the first row of each distinct key, by key, and the number of each row's key."""
    order = np.lexsort([np.asarray(column) for column in reversed(columns)])
    opens = np.logical_or.reduce([firsts(np.asarray(column)[order]) for column in columns])
    return order[opens], (opens.cumsum() - 1)[order.argsort()]


def least(keys: Array, *values: Array) -> Array:
    """Return for each key, by key, the first row with the least values. Earlier ones decide."""
    order = np.lexsort((*values[::-1], keys))
    return order[firsts(keys[order])]
