"""This module describes geometry by references to shared points, and builds it in slices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array, firsts, lasts, offsets, spread
from gtfs_mosp.common.geo import wrap
from gtfs_mosp.inputs.places import Places

_NUDGE_DEGREES, _DOT_DEGREES = 1e-7, 1e-4


class Geometry(Protocol):
    """The shapes of a table's rows, which can be built for any slice of them."""

    @property
    def type(self) -> str: ...

    @property
    def weights(self) -> Array:
        """About how many points each feature has."""

    def shapes(self, rows: slice) -> Array: ...


@dataclass(frozen=True)
class Points:
    """A point for each row. A row whose coordinates are NaN has no shape."""

    points: Array
    type = "Point"

    @property
    def weights(self) -> Array:
        return np.ones(len(self.points), np.int64)

    def shapes(self, rows: slice) -> Array:
        points = self.points[rows]
        shapes = shapely.points(points)
        shapes[np.isnan(points[:, 0])] = None
        return shapes


@dataclass(frozen=True)
class Built:
    """Geometry whose shapes exist already."""

    all_shapes: Array
    type: str

    @property
    def weights(self) -> Array:
        return shapely.get_num_coordinates(self.all_shapes)

    def shapes(self, rows: slice) -> Array:
        return self.all_shapes[rows]


@dataclass(frozen=True)
class Lines:
    """A line for each row, made of a series of parts.

    Each part runs from one point, along a range of `points`, to another point.
    """

    points: Array
    parts: Array  # [from point, start of the range, its length, to point]
    first_part: Array

    @cached_property
    def type(self) -> str:
        """The layer's one geometry type. Across the antimeridian, every line is a multi-line."""
        lon = self.points[:, 0]
        return "MultiLineString" if (lon > 170).any() and (lon < -170).any() else "LineString"

    @property
    def weights(self) -> Array:
        return np.diff(offsets(self.parts[:, 2] + 2)[self.first_part])

    def shapes(self, rows: slice) -> Array:
        first = self.first_part[rows.start : rows.stop + 1]
        start, along, length, end = self.parts[first[0] : first[-1]].T
        _, point = spread(along - 1, length + 2)
        ends = offsets(length + 2)
        point[ends[:-1]], point[ends[1:] - 1] = start, end
        line = np.repeat(np.arange(len(first) - 1), np.diff(ends[first - first[0]]))
        # As complex numbers, points are copied and compared in one operation.
        xy = np.ascontiguousarray(self.points).view(np.complex128)[:, 0][point]
        xy, line = _distinct(xy, line)
        shapes = np.full(len(first) - 1, None)
        coordinates = xy.view(np.float64).reshape(-1, 2)
        if self.type == "LineString":
            return shapely.linestrings(coordinates, indices=line, out=shapes)
        coordinates, piece, line = _cut_at_antimeridian(coordinates, line)
        return shapely.multilinestrings(
            shapely.linestrings(coordinates, indices=piece), indices=line, out=shapes
        )


def place_shapes(places: Places) -> Geometry:
    """Return the shapes of places. Among polygons, a point becomes a dot of about ten metres."""
    points, polygons = places.points, places.polygons
    if not polygons:
        return Points(points)
    shapes = np.array([polygons.get(place) for place in range(len(points))])
    for place in np.flatnonzero(shapely.is_missing(shapes) & ~np.isnan(points[:, 0])):
        dot = shapely.Point(points[place]).buffer(_DOT_DEGREES, quad_segs=2)
        shapes[place] = shapely.orient_polygons(shapely.MultiPolygon([dot]))
    return Built(shapes, "MultiPolygon")


def _distinct(xy: Array, line: Array) -> tuple[Array, Array]:
    """Drop repeated and unknown points. A line of no length gets a centimetre, to stay valid."""
    kept = (firsts(xy) | firsts(line)) & ~np.isnan(xy.real)
    xy, line = xy[kept], line[kept]
    alone = np.flatnonzero(firsts(line) & lasts(line))
    if len(alone):
        xy = np.insert(xy, alone + 1, xy[alone] - 1j * np.copysign(_NUDGE_DEGREES, xy[alone].imag))
        line = np.insert(line, alone + 1, line[alone])
    return xy, line


def _cut_at_antimeridian(xy: Array, line: Array) -> tuple[Array, Array, Array]:
    """Cut lines into pieces where they cross the antimeridian.

    Return the points, with one more on each side of every cut, then each point's piece, and then
    each piece's line.
    """
    after = np.flatnonzero(np.abs(np.diff(xy[:, 0])) > 180) + 1
    after = after[line[after] == line[after - 1]]
    a, b = xy[after - 1], xy[after]
    edge, width = np.copysign(180, a[:, 0]), wrap(b[:, 0] - a[:, 0])
    share = np.divide(edge - a[:, 0], width, out=np.zeros(len(a)), where=width != 0)
    lat = a[:, 1] + share * (b[:, 1] - a[:, 1])
    added = np.stack([edge, lat, -edge, lat], axis=1).reshape(-1, 2)
    opens = np.insert(firsts(line), after.repeat(2), np.tile([False, True], len(after)))
    line = np.insert(line, after.repeat(2), line[after].repeat(2))
    return np.insert(xy, after.repeat(2), added, axis=0), np.cumsum(opens) - 1, line[opens]
