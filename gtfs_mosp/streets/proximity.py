"""Which points lie near each other.

SciPy's k-d tree does the same, but its import costs more time and memory than a city's search.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from gtfs_mosp.common.arrays import Array, firsts, spread
from gtfs_mosp.common.geo import to_space

_AXIS_BITS = 21
_LEAST_CELL_M = 10  # The globe is then fewer cells across than those bits can number.


def near_pairs(starts: Array, ends: Array, metres: float) -> Iterator[tuple[Array, Array]]:
    """Rows of both, in several lots. Among them is every pair that is at most this far apart.

    Space is cut into cubes of that size. A chord is never longer than its arc, so such a pair lies
    in cubes that touch.
    """
    own, theirs = (_cube(points, max(metres, _LEAST_CELL_M)) for points in (starts, ends))
    order = np.argsort(theirs)
    theirs = theirs[order]
    for x, y in product([-1, 0, 1], repeat=2):
        middle = own + (((x << _AXIS_BITS) + y) << _AXIS_BITS)
        low = theirs.searchsorted(middle - 1)
        start, at = spread(low, theirs.searchsorted(middle + 1, "right") - low)
        yield start, order[at]


def _cube(points: Array, side: float) -> Array:
    x, y, z = (to_space(points) // side).astype(np.int64).T
    return (((x << _AXIS_BITS) + y) << _AXIS_BITS) + z


def locality(points: Array) -> Array:
    """A rank for each point, such that neighbours mostly have ranks that are close.

    Each group of points is halved across its widest axis, until none has any width.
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
