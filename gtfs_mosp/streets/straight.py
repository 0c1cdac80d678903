"""How far people walk. All walking distances outside stations come through `Streets`."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.streets.proximity import near_pairs


class Streets(Protocol):
    def metres(self, starts: Array, ends: Array) -> Array:
        """The walk between points, pair by pair, in whole metres; NaN for a point that is NaN."""

    def within(self, starts: Array, ends: Array, most_m: float) -> tuple[Array, Array, Array]:
        """Every walk of at most this length: the rows of its start and end, and its metres."""


@dataclass(frozen=True)
class StraightLines:
    """The great-circle distance, stretched by a detour factor."""

    detour: float

    def metres(self, starts: Array, ends: Array) -> Array:
        return np.rint(great_circle(starts, ends) * self.detour)

    def within(self, starts: Array, ends: Array, most_m: float) -> tuple[Array, Array, Array]:
        lots = []
        for start, end in near_pairs(starts, ends, (most_m + 1) / self.detour):
            metres = self.metres(starts[start], ends[end]).astype(np.int64)
            lots.append(np.stack([start, end, metres])[:, metres <= most_m])
        walks = np.concatenate(lots, axis=1)
        start, end, metres = walks[:, np.lexsort(walks[1::-1])]
        return start, end, metres


def walk_seconds(metres: ArrayLike, speed: float) -> Array:
    """Rounded up, though not for the error in a float: 21 m at 0.7 m/s take 30 s."""
    return np.ceil(np.asarray(metres) / speed - 1e-9).astype(np.int64)
