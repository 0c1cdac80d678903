"""This module defines the walking graph, and builds it from the segments of ways.

A *vertex* is a node at which ways meet or end, and an *edge* is the part of a way between two.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtfs_mosp.common.arrays import Array, firsts, group_offsets, offsets, spread
from gtfs_mosp.common.geo import great_circle, wrap
from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.rules import LEAST_JUNCTIONS, Use

UNITS_PER_DEGREE = 10_000_000
"""OpenStreetMap gives coordinates in these units, in which they fit in 32 bits."""

AT_ONCE = 2**18
"""Work on this many rows at a time needs little memory beside that of the graph."""


@dataclass
class Segments:
    """Segments are pairs of nodes that follow each other on a walkable way, in the ways' order."""

    coordinates: Array  # per node
    blocked: Array  # per node
    cut: Array  # per node, whether its way goes on to a node that was not read
    tail: Array
    head: Array
    way: Array
    way_id: Array  # per way
    use: Array  # per way


class Adjacency(NamedTuple):
    """This is the graph as a search takes it. An *arc* is an edge in one direction."""

    first_arc: Array  # per vertex
    arcs: Array  # 2 * edge, plus 1 if the arc leaves the edge's last point
    ends: Array  # per arc, the vertex that it leaves; so `arc ^ 1` has the one that it reaches
    metres: Array  # per edge


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """A StreetGraph holds the edges on which people may walk, each with its line."""

    ends: Array  # per edge, its first and last vertex
    way_id: Array  # per edge, the id of its way in OpenStreetMap
    linkable: Array  # per edge, whether stops and points may be linked to it
    piece: Array  # per vertex, a number that all vertices connected with it share
    first_point: Array  # the offsets of the edges' points
    coordinates: Array  # per point
    along: Array  # per point, the metres along all edges so far, laid end to end

    @cached_property
    def metres(self) -> Array:
        """The length of each edge."""
        return self.along[self.first_point[1:] - 1] - self.along[self.first_point[:-1]]

    @cached_property
    def adjacency(self) -> Adjacency:
        ends = self.ends.ravel()
        first_arc = group_offsets(ends, len(self.piece)).astype(np.int32)
        return Adjacency(first_arc, ends.argsort(kind="stable").astype(np.int32), ends, self.metres)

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

    def _point_before(self, edge: Array, offset: Array) -> tuple[Array, Array]:
        """Return the first point of the segment that holds each spot, and the spot's `along`."""
        first, last = self.first_point[edge], self.first_point[edge + 1] - 1
        at = self.along[first] + offset
        return np.clip(self.along.searchsorted(at, "right") - 1, first, last - 1), at


def build_graph(segments: Segments, area: Area) -> StreetGraph:
    """Join segments into edges, and drop islands. `segments` must reach beyond the area.

    Their larger arrays are deleted as soon as they have served, to make room for the graph.
    """
    _drop_repeats(segments)
    nodes, first_point, way = _chain(segments)
    del segments.tail, segments.head, segments.way
    end_nodes = np.stack([nodes[first_point[:-1]], nodes[first_point[1:] - 1]], axis=1)
    ends, vertices = _number_vertices(end_nodes, segments.blocked)
    links = coo_array((np.ones(len(ends), bool), tuple(ends.T)), shape=(vertices, vertices))
    piece = connected_components(links, directed=False)[1]
    del links

    coordinates = segments.coordinates[nodes]
    del segments.coordinates, end_nodes
    linkable, along = segments.use[way] == Use.OPEN, _measure(coordinates, first_point)
    metres, own = along[first_point[1:] - 1] - along[first_point[:-1]], piece[ends[:, 0]]
    stays = np.bincount(piece) >= LEAST_JUNCTIONS
    stays[np.bincount(own, metres * linkable).argmax()] = True
    # A road that leaves the area may look like an island only because the rest was not read.
    cut = np.flatnonzero(segments.cut[nodes])
    leaving = cut[~area.holds(coordinates[cut] / UNITS_PER_DEGREE)]
    stays[own[first_point.searchsorted(leaving, "right") - 1]] = True
    del nodes, along, metres

    kept, sizes = stays[own], np.diff(first_point)
    coordinates, first_point = coordinates[kept.repeat(sizes)], offsets(sizes[kept])
    return StreetGraph(
        ends=(np.cumsum(stays[piece], dtype=np.int32) - 1)[ends[kept]],
        way_id=segments.way_id[way[kept]],
        linkable=linkable[kept],
        piece=piece[stays[piece]],
        first_point=first_point.astype(np.int32),
        coordinates=coordinates,
        along=_measure(coordinates, first_point),
    )


def _drop_repeats(segments: Segments) -> None:
    """Keep one of the segments that join the same two nodes: an open one, if there is any.

    Extracts overlap, and squares share their outlines. Two points beside such a segment must be
    linked to the same copy, to walk along it.
    """
    key = np.minimum(segments.tail, segments.head).astype(np.int64)
    key <<= 31
    key |= np.maximum(segments.tail, segments.head)
    key <<= 1
    key |= (segments.use != Use.OPEN)[segments.way]
    order = key.argsort(kind="stable")
    key.sort()
    key >>= 1
    kept = np.empty(len(key), bool)
    kept[order] = firsts(key)
    del key, order
    segments.tail, segments.head = segments.tail[kept], segments.head[kept]
    segments.way = segments.way[kept]


def _chain(segments: Segments) -> tuple[Array, Array, Array]:
    """Return the nodes of all edges, the offsets of the edges among them, and each edge's way."""
    tail, head, count = segments.tail, segments.head, len(segments.blocked)
    is_passed = ~segments.blocked
    for ends in (tail, head):
        is_passed &= np.bincount(ends, minlength=count) == 1
    opens = firsts(segments.way) | ~is_passed[tail]
    opens[1:] |= tail[1:] != head[:-1]
    first = np.flatnonzero(opens)
    first_point = np.append(first, len(tail)) + np.arange(len(first) + 1)
    return np.insert(head, first, tail[first]), first_point, segments.way[first]


def _number_vertices(end_nodes: Array, blocked: Array) -> tuple[Array, int]:
    """Return the vertices of edges, and their count. At a barrier each edge gets one of its own."""
    is_vertex = np.zeros(len(blocked), bool)
    is_vertex[end_nodes] = True
    is_vertex &= ~blocked
    ends, barred = (np.cumsum(is_vertex, dtype=np.int32) - 1)[end_nodes], blocked[end_nodes]
    ends[barred] = is_vertex.sum() + np.arange(barred.sum())
    return ends, int(is_vertex.sum() + barred.sum())


def _measure(coordinates: Array, first_point: Array) -> Array:
    """Return the metres up to each point, with none between one edge and the next."""
    steps = np.zeros(len(coordinates))
    for start in range(1, len(steps), AT_ONCE):
        points = coordinates[start - 1 : start + AT_ONCE] / UNITS_PER_DEGREE
        steps[start : start + AT_ONCE] = great_circle(points[:-1], points[1:])
    steps[first_point[:-1]] = 0
    return np.cumsum(steps, out=steps)
