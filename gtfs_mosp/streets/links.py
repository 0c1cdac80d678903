"""This module links points to the streets by straight lines.

The nearest way is not always the one that a place is on: it may be a loose sidewalk, a footbridge
overhead, or a path behind a fence. So a point is linked to all the ways that are about as near.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import Array, firsts, group_offsets, offsets, spread
from gtfs_mosp.common.geo import DEGREE_M, great_circle, to_space
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.streets.graph import AT_ONCE, UNITS_PER_DEGREE, StreetGraph
from gtfs_mosp.streets.obstacles import Obstacles, pairs_of
from gtfs_mosp.streets.rules import Use

SLACK_M, LONGEST_M = 20, 30
"""An edge is about as near as the nearest if it is at most this much farther, and this far in all.

A longer line is likely to run through a building.
"""

OTHER_LEVEL_M = 5
"""A point may be on a road bridge or under it, if it is as near to both within this much."""

_SPACING_M = 120
_POINTS_AT_ONCE = 4096
_ABREAST_M = 0.02
"""A point is abreast of a node within this much, since OpenStreetMap rounds to a centimetre."""


class Links(NamedTuple):
    """Links say where points join the streets. A point that is off them has none."""

    points: Array
    first: Array  # the offsets of the points' links, of which the main one comes first
    edge: Array
    offset: Array  # the metres from the edge's first point
    metres: Array  # the link's own length

    @property
    def is_off(self) -> Array:
        return self.first[1:] == self.first[:-1]

    @property
    def owner(self) -> Array:
        """For each link, the row of its point."""
        return np.arange(len(self.points)).repeat(np.diff(self.first))

    def take(self, rows: Array) -> Self:
        sizes = self.first[rows + 1] - self.first[rows]
        links = spread(self.first[rows], sizes)[1]
        return type(self)(self.points[rows], offsets(sizes), *(own[links] for own in self[2:]))

    def only(self, kept: Array) -> Self:
        """Return the same points with the links that are marked."""
        return type(self)(self.points, offsets(kept)[self.first], *(own[kept] for own in self[2:]))

    def one_by_one(self) -> Self:
        """Return the same links, each with a point of its own."""
        return self._replace(points=self.points[self.owner], first=np.arange(len(self.edge) + 1))

    def followed_by(self, other: Self) -> Self:
        other = other._replace(first=other.first[1:] + self.first[-1])
        return type(self)(*map(np.concatenate, zip(self, other, strict=True)))


class Linked(ABC):
    """This is the base of the classes that link points to a graph and measure ways on it."""

    linker: "Linker"
    _known = Links(
        np.empty((0, 2)), np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0), np.empty(0)
    )

    def links(self, points: Array) -> Links:
        """Return the links of points. They are remembered, since stops are asked for often."""
        known, wanted = self._known, as_keys(points)
        place = as_keys(known.points).searchsorted(wanted)
        is_new = np.append(as_keys(known.points), np.nan)[place] != wanted
        if is_new.any():
            first = np.unique(wanted[is_new], return_index=True)[1]
            new = self._link(np.array(points[is_new][first], np.float64))
            known = known.followed_by(new)
            self._known = known = known.take(as_keys(known.points).argsort())
            place = as_keys(known.points).searchsorted(wanted)
        return known.take(place)

    @abstractmethod
    def _link(self, points: Array) -> Links:
        """Link points that are not yet known."""


class Linker:
    """A Linker finds the spots on some edges of a graph to which points are linked.

    It indexes samples along the edges, such that every spot is within half a spacing of a sample
    of its edge. So the nearest edge has a sample at most that much farther than the nearest sample.
    """

    def __init__(self, graph: StreetGraph, edges: Array, obstacles: Obstacles) -> None:
        self._graph, self._obstacles = graph, obstacles
        counts = (graph.metres // _SPACING_M + 1).astype(np.int32) * edges
        first = offsets(counts)
        self._edge, samples = np.empty(first[-1], np.int32), np.empty((first[-1], 3))
        for start in range(0, len(counts), AT_ONCE):
            edge, nth = spread(0, counts[start : start + AT_ONCE])
            edge, rows = edge + start, slice(first[start], first[start] + len(edge))
            offset = (nth + 0.5) * graph.metres[edge] / counts[edge]
            self._edge[rows], samples[rows] = edge, to_space(graph.locate(edge, offset))
        del counts, first
        self._tree = KDTree(samples, leafsize=64, balanced_tree=False, compact_nodes=False)

    def link(self, points: Array, most_m: float) -> Links:
        """Link the points that have an edge within this distance. A point may be NaN."""
        located = np.flatnonzero(~np.isnan(points[:, 0]))
        parts = [
            self._choose(points, *self._spots(points, rows, most_m), most_m)
            for rows in np.array_split(located, len(located) // _POINTS_AT_ONCE + 1)
        ]
        row, edge, offset, metres = map(np.concatenate, zip(*parts, strict=True))
        return Links(points, group_offsets(row, len(points)), edge, offset, metres)

    def _spots(self, points: Array, rows: Array, most_m: float) -> tuple[Array, Array, Array]:
        """Return the row, edge and offset of each spot that is near enough to be linked."""
        graph, space, margin = self._graph, to_space(points[rows]), _SPACING_M / 2 + 1
        nearest = self._tree.query(space, distance_upper_bound=most_m + margin)[0]
        near = np.isfinite(nearest)
        found = self._tree.query_ball_point(
            space[near], np.maximum(nearest[near], LONGEST_M) + margin
        )
        row, sample = pairs_of(found)
        pairs = np.sort(rows[near][row] << 32 | self._edge[sample])
        row, edge = np.divmod(pairs[firsts(pairs)], 2**32)
        room = (graph.first_point[edge + 1] - graph.first_point[edge]).sum()
        spots, shapes = np.empty((room, 3)), (graph.first_point, graph.coordinates, graph.along)
        count = _find_spots(*shapes, points, group_offsets(row, len(points)), edge, spots)
        row, edge, offset = spots[:count].T
        return row.astype(np.int64), edge.astype(np.int32), offset

    def _choose(
        self, points: Array, row: Array, edge: Array, offset: Array, most_m: float
    ) -> tuple[Array, Array, Array, Array]:
        """Choose each point's main link among its spots, and the others that go with it."""
        spots, use = self._graph.locate(edge, offset), self._graph.use[edge]
        metres = great_circle(points[row], spots)
        is_raised, is_far = use & Use.RAISED > 0, metres > most_m
        is_footbridge = is_raised & (use & Use.STREET == 0)
        # A point's only spot serves, whatever lies between.
        is_barred = np.bincount(row)[row] > 1
        is_barred[is_barred] = self._obstacles.cross(points[row[is_barred]], spots[is_barred])
        order = np.lexsort((is_raised, metres.round(3), is_footbridge, is_barred, is_far, row))
        is_main = firsts(row[order])
        main = order[is_main][np.cumsum(is_main) - 1]
        may_be_level = ~is_footbridge[order] & (metres[order] <= metres[main] + OTHER_LEVEL_M)
        fits = ~is_barred[order] & ((is_raised[order] == is_raised[main]) | may_be_level)
        kept = order[(is_main | fits) & ~is_far[order]]
        return row[kept], edge[kept], offset[kept], metres[kept]


def as_keys(points: Array) -> Array:
    """Make each point one number that can be sorted. All unknown points become the same one."""
    return np.where(np.isnan(points[:, 0]), np.inf, points[:, 0] + 1j * points[:, 1])


@kernel
def _find_spots(
    first_point: Array,
    coordinates: Array,
    along: Array,
    points: Array,
    first: Array,
    candidates: Array,
    spots: Array,
) -> int:
    """Write rows of point, edge and offset, and return their number.

    A point gets the nearest spot on its candidate edges, and every spot about as near at which
    a line from it meets an edge at a right angle. It is measured in a plane at that point.
    """
    count = 0
    for row in range(len(points)):
        lon, lat = points[row, 0], points[row, 1]
        scale, least = math.cos(math.radians(lat)), math.inf
        for sweep in range(2):  # The first finds the nearest spot, and the second writes.
            for edge in candidates[first[row] : first[row + 1]]:
                for point in range(first_point[edge], first_point[edge + 1] - 1):
                    ax, ay = _relative(coordinates, point, lon, lat, scale)
                    bx, by = _relative(coordinates, point + 1, lon, lat, scale)
                    dx, dy = bx - ax, by - ay
                    foot = -(ax * dx + ay * dy) / max(dx * dx + dy * dy, 1e-30)
                    share = min(max(foot, 0.0), 1.0)
                    metres = DEGREE_M * math.sqrt((ax + share * dx) ** 2 + (ay + share * dy) ** 2)
                    length = along[point + 1] - along[point]
                    is_abreast = length > 0 and abs(foot - share) * length < _ABREAST_M
                    if sweep == 0:
                        least = min(least, metres)
                    elif metres <= least + 1e-6 or (
                        is_abreast and metres <= min(least + SLACK_M, LONGEST_M)
                    ):
                        spots[count, 0], spots[count, 1] = row, edge
                        spots[count, 2] = along[point] - along[first_point[edge]] + share * length
                        count += 1
    return count


@helper
def _relative(
    coordinates: Array, point: int, lon: float, lat: float, scale: float
) -> tuple[float, float]:
    east = coordinates[point, 0] / UNITS_PER_DEGREE - lon
    east -= 360 * math.floor(east / 360 + 0.5)
    return east * scale, coordinates[point, 1] / UNITS_PER_DEGREE - lat
