"""This module estimates walks as straight lines.

All walking distances outside stations come through `Streets`, from here or from `mapped.py`.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import great_circle, to_space


class Streets(Protocol):
    """This is the interface of anything that measures walks between points."""

    def metres(self, starts: Array, ends: Array) -> Array:
        """Return the whole metres between points, pair by pair, or NaN where a point is NaN."""

    def within(self, starts: Array, ends: Array, most_m: float) -> tuple[Array, Array, Array]:
        """Find every walk of at most this length: the rows of its start and end, and its metres.

        No point may be NaN. The walks are in order of their start, and then of their end.
        """


@dataclass(frozen=True)
class StraightLines:
    """This class measures a walk as the great-circle distance times a detour factor."""

    detour: float

    def metres(self, starts: Array, ends: Array) -> Array:
        return np.rint(great_circle(starts, ends) * self.detour)

    def within(self, starts: Array, ends: Array, most_m: float) -> tuple[Array, Array, Array]:
        # A chord is never longer than its arc, so the trees miss no pair.
        pairs = KDTree(to_space(starts)).sparse_distance_matrix(
            KDTree(to_space(ends)), (most_m + 1) / self.detour, output_type="ndarray"
        )
        pairs = pairs[np.lexsort((pairs["j"], pairs["i"]))]
        metres = self.metres(starts[pairs["i"]], ends[pairs["j"]]).astype(np.int64)
        near = metres <= most_m
        return pairs["i"][near], pairs["j"][near], metres[near]


def walk_seconds(metres: ArrayLike, speed: float) -> Array:
    """Return the seconds that walks take, rounded up.

    The error in a float is not rounded up: 21 m at 0.7 m/s take 30 s.
    """
    return np.ceil(np.asarray(metres) / speed - 1e-9).astype(np.int64)
