"""This module links points to the streets, each by a straight line to the nearest suitable edge."""

import math
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import NONE, Array, offsets, spread
from gtfs_mosp.common.geo import great_circle, to_space
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.streets.graph import AT_ONCE, UNITS_PER_DEGREE, StreetGraph

_SPACING_M = 120
_POINTS_AT_ONCE = 4096


class Links(NamedTuple):
    """Links say where points join the streets. A point that is off them has the edge NONE."""

    points: Array
    edge: Array
    offset: Array  # the metres from the edge's first point
    metres: Array  # the link's own length

    def take(self, rows: Array | slice) -> Self:
        return type(self)(*(np.ascontiguousarray(column[rows]) for column in self))


class Linker:
    """A Linker finds the nearest spot on a graph's linkable edges.

    It indexes samples along the edges, such that every spot is within half a spacing of a sample
    of its edge. So the nearest edge has a sample at most that much farther than the nearest sample.
    """

    def __init__(self, graph: StreetGraph) -> None:
        self._graph = graph
        counts = (graph.metres // _SPACING_M + 1).astype(np.int32) * graph.linkable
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
        graph, count = self._graph, len(points)
        edge, offset = np.full(count, NONE, np.int32), np.zeros(count)
        located = np.flatnonzero(~np.isnan(points[:, 0]))
        for start in range(0, len(located), _POINTS_AT_ONCE):
            rows = located[start : start + _POINTS_AT_ONCE]
            shapes = graph.first_point, graph.coordinates, graph.along
            _nearest(*shapes, points, *self._candidates(points, rows, most_m), edge, offset)
        found, metres = np.flatnonzero(edge != NONE), np.full(count, np.inf)
        metres[found] = great_circle(points[found], graph.locate(edge[found], offset[found]))
        edge[metres > most_m] = NONE
        return Links(points, edge, offset, metres)

    def _candidates(self, points: Array, rows: Array, most_m: float) -> tuple[Array, Array, Array]:
        """Return the rows that may have a link, the offsets of their candidates, and those."""
        space, margin = to_space(points[rows]), _SPACING_M / 2 + 1
        nearest = self._tree.query(space, distance_upper_bound=most_m + margin)[0]
        near = np.isfinite(nearest)
        found = self._tree.query_ball_point(space[near], nearest[near] + margin)
        first = offsets(np.fromiter(map(len, found), np.int64))
        return rows[near], first, self._edge[np.fromiter(chain.from_iterable(found), np.int64)]


@kernel
def _nearest(
    first_point: Array,
    coordinates: Array,
    along: Array,
    points: Array,
    rows: Array,
    first: Array,
    candidates: Array,
    edges: Array,
    offsets: Array,
) -> None:
    """Write the nearest spot among each point's candidates, measured in a plane at that point."""
    for index in range(len(rows)):
        row, least = rows[index], math.inf
        lon, lat = points[row, 0], points[row, 1]
        scale = math.cos(math.radians(lat))
        for edge in candidates[first[index] : first[index + 1]]:
            for point in range(first_point[edge], first_point[edge + 1] - 1):
                ax, ay = _relative(coordinates, point, lon, lat, scale)
                bx, by = _relative(coordinates, point + 1, lon, lat, scale)
                dx, dy = bx - ax, by - ay
                share = min(max(-(ax * dx + ay * dy) / max(dx * dx + dy * dy, 1e-30), 0.0), 1.0)
                square = (ax + share * dx) ** 2 + (ay + share * dy) ** 2
                if square < least:
                    least, edges[row] = square, edge
                    before = along[point] - along[first_point[edge]]
                    offsets[row] = before + share * (along[point + 1] - along[point])


@helper
def _relative(
    coordinates: Array, point: int, lon: float, lat: float, scale: float
) -> tuple[float, float]:
    east = coordinates[point, 0] / UNITS_PER_DEGREE - lon
    east -= 360 * math.floor(east / 360 + 0.5)
    return east * scale, coordinates[point, 1] / UNITS_PER_DEGREE - lat
