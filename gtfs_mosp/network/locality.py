"""This module ranks stops by position, so that the search finds neighbours close in memory."""

import numpy as np

from gtfs_mosp.common.arrays import Array, firsts
from gtfs_mosp.common.geo import to_space


def locality(points: Array) -> Array:
    """Return a rank for each point, such that neighbours mostly have ranks that are close.

    Each group of points is halved across its widest axis, until none has any width. The exact
    ranks decide which of two tied paths is reported, so another order would change results.
    """
    space = np.nan_to_num(to_space(points)).round(3)
    order, group = np.arange(len(points)), np.zeros(len(points), np.int64)
    while len(points):
        opens = firsts(group)
        heads, group = np.flatnonzero(opens), np.cumsum(opens) - 1
        low, high = np.minimum.reduceat(space, heads), np.maximum.reduceat(space, heads)
        axis = np.argmax(high - low, axis=1)[group]
        beyond = space[np.arange(len(space)), axis] > (low + high)[group, axis] / 2
        if not beyond.any():
            break
        step = np.argsort(2 * group + beyond, kind="stable")
        order, space, group = order[step], space[step], (2 * group + beyond)[step]
    return np.argsort(order)
