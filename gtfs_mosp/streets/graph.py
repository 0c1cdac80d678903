"""This module defines the graph of the streets that one mode may use.

A *vertex* is a node at which ways meet or end, and an *edge* is the part of a way between two.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gtfs_mosp.common.arrays import Array, group_offsets, offsets, spread
from gtfs_mosp.common.geo import great_circle, wrap
from gtfs_mosp.streets.rules import Use

UNITS_PER_DEGREE = 10_000_000
"""OpenStreetMap gives coordinates in these units, in which they fit in 32 bits."""

AT_ONCE = 2**18
"""Work on this many rows at a time needs little memory beside that of the graph."""


@dataclass
class Segments:
    """Segments are pairs of nodes that follow each other on a way, in the ways' order."""

    coordinates: Array  # per node
    block: Array  # per node, its flags of `Block`
    cut: Array  # per node, whether its way goes on to a node that was not read
    tail: Array
    head: Array
    way: Array
    way_id: Array  # per way
    use: Array  # per way, what `Rules.way` says of it
    is_directed: bool = False

    def having(self, use: Use) -> Array:
        """Mark the segments whose way has any of these flags."""
        return (self.use & use > 0)[self.way]

    def keep(self, kept: Array) -> None:
        self.tail, self.head, self.way = self.tail[kept], self.head[kept], self.way[kept]


class Stretches(NamedTuple):
    """Stretches are parts of edges, each from one offset in metres to another."""

    edge: Array
    start: Array
    end: Array


class Adjacency(NamedTuple):
    """This is the graph as a search takes it. An *arc* is an edge in one direction."""

    first_arc: Array  # per vertex
    arcs: Array  # 2 * edge, plus 1 if the arc leaves the edge's last point
    ends: Array  # per arc, the vertex that it leaves; so `arc ^ 1` has the one that it reaches
    metres: Array  # per edge


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """A StreetGraph holds the edges that one mode may use, each with its line."""

    ends: Array  # per edge, its first and last vertex
    way_id: Array  # per edge, the id of its way in OpenStreetMap
    use: Array  # per edge, what `Rules.way` says of its way
    piece: Array  # per vertex, a number that all vertices connected with it share
    first_point: Array  # the offsets of the edges' points
    coordinates: Array  # per point
    along: Array  # per point, the metres along all edges so far, laid end to end
    obstacles: Array  # per straight piece of a fence, river or the like, both its ends

    @cached_property
    def linkable(self) -> Array:
        """For each edge, whether stops and points may be linked to it."""
        return self.use & Use.LINK > 0

    @cached_property
    def metres(self) -> Array:
        """The length of each edge."""
        return self.along[self.first_point[1:] - 1] - self.along[self.first_point[:-1]]

    @cached_property
    def adjacency(self) -> Adjacency:
        ends = self.ends.ravel()
        first_arc = group_offsets(ends, len(self.piece)).astype(np.int32)
        return Adjacency(first_arc, ends.argsort(kind="stable").astype(np.int32), ends, self.metres)

    def only(self, pieces: Array) -> Self:
        """Return the graph of the pieces that are marked."""
        stays, sizes = pieces[self.piece], np.diff(self.first_point)
        kept = stays[self.ends[:, 0]]
        coordinates, first_point = self.coordinates[kept.repeat(sizes)], offsets(sizes[kept])
        return replace(
            self,
            ends=(np.cumsum(stays, dtype=np.int32) - 1)[self.ends[kept]],
            way_id=self.way_id[kept],
            use=self.use[kept],
            piece=self.piece[stays],
            first_point=first_point.astype(np.int32),
            coordinates=coordinates,
            along=measure(coordinates, first_point),
        )

    def locate(self, edge: Array, offset: Array) -> Array:
        """Return the points that lie so many metres along these edges."""
        before, at = self._point_before(edge, offset)
        a, b = (self.coordinates[before + n] / UNITS_PER_DEGREE for n in (0, 1))
        length = self.along[before + 1] - self.along[before]
        share = np.divide(at - self.along[before], length, out=np.zeros(len(at)), where=length > 0)
        b[:, 0] = a[:, 0] + wrap(b[:, 0] - a[:, 0])
        points = a + share[:, None] * (b - a)
        points[:, 0] = wrap(points[:, 0])
        return points.round(9)

    def lines(self, edge: Array, start: Array, end: Array) -> tuple[Array, Array]:
        """Return the points of these stretches of edges, and the offsets of the stretches."""
        a, b = (self._point_before(edge, offset)[0] for offset in (start, end))
        stretch, nth = spread(0, np.abs(b - a) + 2)
        point = np.where((b >= a)[stretch], a[stretch] + nth, a[stretch] + 1 - nth)
        points, first = self.coordinates[point] / UNITS_PER_DEGREE, offsets(np.abs(b - a) + 2)
        points[first[:-1]], points[first[1:] - 1] = self.locate(edge, start), self.locate(edge, end)
        return points, first

    def merged(self, edge: Array, low: Array, high: Array) -> Stretches:
        """Return these stretches, but none beside one that covers its whole edge."""
        is_whole = (low == 0) & (high == self.metres[edge])
        whole, first = np.unique(edge[is_whole], return_index=True)
        kept = np.append(np.flatnonzero(is_whole)[first], np.flatnonzero(~np.isin(edge, whole)))
        return Stretches(edge[kept], low[kept], high[kept])

    def _point_before(self, edge: Array, offset: Array) -> tuple[Array, Array]:
        """Return the first point of the segment that holds each spot, and the spot's `along`."""
        first, last = self.first_point[edge], self.first_point[edge + 1] - 1
        at = self.along[first] + offset
        return np.clip(self.along.searchsorted(at, "right") - 1, first, last - 1), at


def measure(coordinates: Array, first_point: Array) -> Array:
    """Return the metres up to each point, with none between one edge and the next."""
    steps = np.zeros(len(coordinates))
    for start in range(1, len(steps), AT_ONCE):
        points = coordinates[start - 1 : start + AT_ONCE] / UNITS_PER_DEGREE
        steps[start : start + AT_ONCE] = great_circle(points[:-1], points[1:])
    steps[first_point[:-1]] = 0
    return np.cumsum(steps, out=steps)
