"""This module says what a ride by bicycle or car is, and estimates rides as straight lines.

All of them come through `Roads`, from here or from `mapped_roads.py`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.streets.straight import StraightLines, walk_seconds

_PAIRS_AT_ONCE = 2**19


class Rides(NamedTuple):
    """Rides join the rows of starts and ends. They are in order of start, and then of end."""

    start: Array
    end: Array
    metres: Array
    seconds: Array

    @classmethod
    def joined(cls, parts: Iterable[Iterable[Array]]) -> Self:
        """Lay the columns of some parts end to end, as 32-bit integers."""
        columns = zip([np.empty(0, np.int32)] * 4, *parts, strict=True)
        return cls(*(np.concatenate(column, dtype=np.int32) for column in columns))


class Roads(Protocol):
    """This is the interface of anything that measures rides by one mode. No point may be NaN."""

    def within(self, starts: Array, ends: Array, most_m: float, most_s: float = math.inf) -> Rides:
        """Find the quickest way from each start to each end, and keep it if it is in both limits.

        Its metres are rounded to the nearest, and its seconds up.
        """

    def lines(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Return, pair by pair, the points that a ride passes between its ends, and offsets."""

    def joins(self, starts: Array, ends: Array) -> Array:
        """Mark the pairs of points whose ride follows the streets."""


@dataclass(frozen=True)
class StraightRoads:
    """This class measures a ride as the great-circle distance times a detour factor."""

    detour: float
    speed: float  # in metres a second

    def within(self, starts: Array, ends: Array, most_m: float, most_s: float = math.inf) -> Rides:
        most_m, step = min(most_m, most_s * self.speed + 1), _PAIRS_AT_ONCE // (len(ends) + 1) + 1

        def part(first: int) -> list[Array]:
            some = starts[first : first + step]
            start, end, metres = StraightLines(self.detour).within(some, ends, most_m)
            seconds = walk_seconds(metres, self.speed)
            columns = start + first, end, metres, seconds
            return [column[seconds <= most_s].astype(np.int32) for column in columns]

        return Rides.joined(map(part, range(0, len(starts), step)))

    def lines(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        return np.empty((0, 2)), np.zeros(len(starts) + 1, np.int64)

    def joins(self, starts: Array, ends: Array) -> Array:
        return np.zeros(len(starts), bool)
