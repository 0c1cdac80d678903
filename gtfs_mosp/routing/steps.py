"""This module defines a path's steps, which lie before, between and after its rides on transit."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, offsets
from gtfs_mosp.common.modes import ON_FOOT

FROM_STOP, TO_STOP, METRES, WALK_S, SECONDS = range(5)
"""The columns of a step. A stop is NONE at a point. METRES and WALK_S are those on foot, and
SECONDS is the whole step."""

VEHICLE, RIDE_M, RIDE_S, VIA, PARK = range(5, 10)
"""The further columns of a table in which some steps are by bicycle or car.

A first step rides to the stop or entrance VIA, which is NONE at a point, and walks from there. A
last step walks to it and rides on. RIDE_S includes the time to park. PARK is a car park or NONE.
"""

_NO_VEHICLE = [ON_FOOT, 0, 0, NONE, NONE]


class StepTable(NamedTuple):
    """A StepTable groups steps by the origin they leave, or the entry or destination they reach."""

    first: Array
    bag: Array  # at their other end
    rows: Array

    @classmethod
    def of(cls, group: Array, bag: Array, rows: Array, count: int) -> Self:
        """Group steps into a table. Of several between the same ends, the quickest comes first."""
        ends = group.astype(np.int64) << 32 | bag
        order = ends.argsort(kind="stable")
        ordered = ends.take(order)
        if np.count_nonzero(ordered[1:] == ordered[:-1]):
            tied = np.flatnonzero(~(firsts(ordered) & lasts(ordered)))
            keys = (rows[order[tied], column] for column in [TO_STOP, FROM_STOP, METRES, SECONDS])
            order[tied] = order[tied[np.lexsort((*keys, ordered[tied]))]]
        first = ordered.searchsorted(np.arange(0, (count + 1) << 32, 1 << 32)).astype(np.int32)
        rows = rows.take(order, axis=0).astype(np.int32, order="C", copy=False)
        return cls(first, ordered.astype(np.int32), rows)

    @classmethod
    def joined(cls, tables: Sequence[Self]) -> Self:
        """Lay the groups of some tables end to end."""
        first = offsets(np.concatenate([np.diff(own.first) for own in tables])).astype(np.int32)
        bags, rows = ([own[column] for own in tables] for column in (1, 2))
        return cls(first, np.concatenate(bags), stacked(rows))

    @property
    def group(self) -> Array:
        return np.arange(len(self.first) - 1).repeat(np.diff(self.first))


class Approaches(NamedTuple):
    """This holds the steps between places and stops."""

    place: Array
    rows: Array

    def plus(self, *others: "Approaches") -> "Approaches":
        places, rows = zip(self, *others, strict=True)
        return Approaches(np.concatenate(places), stacked(rows))

    def on_foot(self) -> "Approaches":
        if not has_vehicles(self.rows):
            return self
        kept = np.flatnonzero(self.rows[:, VEHICLE] == ON_FOOT)
        return Approaches(self.place[kept], self.rows[kept, :VEHICLE])


def walk_steps(
    start: Array | int, end: Array | int, metres: Array | int, seconds: Array | int
) -> Array:
    """Make steps of walks, which take no longer than the walking."""
    return np.stack(
        np.broadcast_arrays(start, end, metres, seconds, seconds), axis=1, dtype=np.int32
    )


def has_vehicles(rows: Array) -> bool:
    """Tell whether steps have the columns of vehicles."""
    return rows.shape[1] > VEHICLE


def stacked(parts: Sequence[Array]) -> Array:
    """Lay steps end to end. All get the columns of vehicles if any have them."""
    if any(map(has_vehicles, parts)):
        parts = [
            own if has_vehicles(own) else np.hstack([own, np.tile(_NO_VEHICLE, (len(own), 1))])
            for own in parts
        ]
    return np.concatenate(parts, dtype=np.int32)
