"""This module tells whether a straight line crosses a fence, a railway, a river or the like."""

from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import Array, spread
from gtfs_mosp.common.geo import DEGREE_M, great_circle, to_space, wrap
from gtfs_mosp.streets.graph import UNITS_PER_DEGREE

BAR_M = 5
"""A closed gate, or steps for a wheelchair, bar the ground this far to each side of their way."""

_SPACING_M = 60
_TOUCH_M = 0.1
_LINES_AT_ONCE = 4096


class Obstacles:
    """This is an index of straight obstacles, by samples along them."""

    def __init__(self, coordinates: Array) -> None:
        """`coordinates` has both ends of each."""
        self._coordinates = coordinates
        a, b = (coordinates[:, end] / UNITS_PER_DEGREE for end in (0, 1))
        counts = (great_circle(a, b) // _SPACING_M + 1).astype(np.int64)
        self._row, nth = spread(0, counts)
        share = (nth + 0.5) / counts[self._row]
        samples = to_space(a[self._row] + share[:, None] * _step(a, b)[self._row])
        self._tree = KDTree(samples, leafsize=64, balanced_tree=False, compact_nodes=False)

    def cross(self, starts: Array, ends: Array) -> Array:
        """Mark the lines that cross an obstacle. To start or end on one is not to cross it."""
        crosses = np.zeros(len(starts), bool)
        for first in range(0, len(starts) if self._tree.n else 0, _LINES_AT_ONCE):
            a, b = (points[first : first + _LINES_AT_ONCE] for points in (starts, ends))
            reach = (great_circle(a, b) + _SPACING_M) / 2 + 1
            found = self._tree.query_ball_point(to_space(a + _step(a, b) / 2), reach)
            line, sample = pairs_of(found)
            near = self._coordinates[self._row[sample]]
            others = b[line], near[:, 0] / UNITS_PER_DEGREE, near[:, 1] / UNITS_PER_DEGREE
            end, p, q = (_on_plane(a[line], points) for points in others)
            sides = np.stack([_beside(q - p, -p), _beside(q - p, end - p)])
            is_clear_of_it = np.abs(sides).min(axis=0) > _TOUCH_M * np.abs(q - p)
            meets = (sides.prod(axis=0) < 0) & (_beside(end, p) * _beside(end, q) <= 0)
            crosses[first + line[meets & is_clear_of_it]] = True
        return crosses


def pairs_of(found: Array) -> tuple[Array, Array]:
    """Turn the lists that a tree finds for some points into the rows of both sides."""
    rows = np.arange(len(found)).repeat(np.fromiter(map(len, found), np.int64))
    return rows, np.fromiter(chain.from_iterable(found), np.int64)


def bars_across(coordinates: Array, share: float) -> Array:
    """Return an obstacle at a right angle to each of these segments, at this share of it."""
    a, b = (coordinates[:, end] / UNITS_PER_DEGREE for end in (0, 1))
    across = BAR_M / DEGREE_M * np.exp(1j * (np.angle(_on_plane(a, b)) + np.pi / 2))
    half = np.stack([across.real / np.cos(np.radians(a[:, 1])), across.imag], axis=1)
    middle = a + share * _step(a, b)
    bars = np.stack([middle - half, middle + half], axis=1)
    return np.rint(bars * UNITS_PER_DEGREE).astype(np.int32)


def _step(a: Array, b: Array) -> Array:
    """Return the degrees from points to others, the short way round the globe."""
    return np.stack([wrap(b[:, 0] - a[:, 0]), b[:, 1] - a[:, 1]], axis=1)


def _on_plane(centres: Array, points: Array) -> Array:
    """Return the metres east and north of the centres, as complex numbers."""
    east, north = _step(centres, points).T
    return DEGREE_M * (east * np.cos(np.radians(centres[:, 1])) + 1j * north)


def _beside(direction: Array, point: Array) -> Array:
    """Return how far points lie to the left of directions, times the lengths of those."""
    return (direction.conj() * point).imag
