"""This module describes the part of the globe whose streets are wanted, as cells of a grid."""

import hashlib
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gtfs_mosp.common.arrays import Array, firsts, spread
from gtfs_mosp.common.geo import EARTH_RADIUS_M

_PER_DEGREE = 100
_COLUMNS = 360 * _PER_DEGREE
CELL_M = math.radians(1 / _PER_DEGREE) * EARTH_RADIUS_M
"""The height of a cell, which is about 1.1 km."""


@dataclass(frozen=True, eq=False)
class Area:
    """An Area is a set of cells, each a hundredth of a degree high and wide."""

    cells: Array  # in rising order

    @classmethod
    def around(cls, points: Array, metres: float) -> Self:
        """Return an area that holds everything within this distance of any of the points."""
        return cls(np.unique(_cells(points[~np.isnan(points[:, 0])]))).widened(metres)

    def widened(self, metres: float) -> Self:
        """Return the area with a margin of at least this width."""
        reach = math.ceil(metres / CELL_M)
        rows = np.unique(self.cells[:, None] + _COLUMNS * np.arange(-reach, reach + 1))
        # Each run of cells that lie side by side is widened as one.
        first = np.flatnonzero(firsts(rows - np.arange(len(rows))) | firsts(rows // _COLUMNS))
        (row, column), length = np.divmod(rows[first], _COLUMNS), np.diff(first, append=len(rows))
        poleward = np.minimum(np.abs(row / _PER_DEGREE - 90) + (reach + 1) / _PER_DEGREE, 89)
        across = np.ceil(metres / CELL_M / np.cos(np.radians(poleward))).astype(np.int64)
        cell, column = spread(column - across, 2 * across + length)
        return type(self)(np.unique(row[cell] * _COLUMNS + column % _COLUMNS))

    def __or__(self, other: Self) -> Self:
        return type(self)(np.union1d(self.cells, other.cells))

    def holds(self, points: Array) -> Array:
        """Mark the points that lie in the area."""
        return np.isin(_cells(points), self.cells)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Area) and np.array_equal(self.cells, other.cells)

    def __repr__(self) -> str:
        return f"Area({hashlib.sha256(self.cells.tobytes()).hexdigest()})"


def _cells(points: Array) -> Array:
    column, row = np.floor((points + np.array([180, 90])) * _PER_DEGREE).astype(np.int64).T
    return row * _COLUMNS + column % _COLUMNS
