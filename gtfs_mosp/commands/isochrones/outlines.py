"""This module draws the area within a walk of some points, as discs or as strips along streets."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.geo import DEGREE_M, wrap
from gtfs_mosp.streets.mapped import MappedStreets

STRIP_M = 40
"""A strip reaches this far to each side of a way."""

BLOCK_M2 = 40_000
"""On streets, a hole that is smaller than this is a block between reached ways, and is filled."""

_CORNERS = 48
_SIMPLIFIED_M = 1
_GROWTH_M = 0.03
"""An area reaches this far beyond those that it must cover, so that rounding cannot undo that."""

_GRID_DEGREES = 1e-7
"""GeoJSON is written at this precision, and a polygon that is valid on this grid stays valid."""


class Area(NamedTuple):
    """An Area is a shape on the plane of `Outlines`."""

    shape: shapely.Geometry
    edges: Array  # those of the streets that are drawn from end to end


class Outlines:
    """This class draws the areas around one origin, on a plane in metres that is true there."""

    def __init__(self, centre: Array, detour: float, streets: MappedStreets | None) -> None:
        self._centre, self._detour, self._streets = centre, detour, streets
        self._scale = DEGREE_M * np.array([math.cos(math.radians(centre[1])), 1])

    def draw(self, points: Array, metres: Array, covered: Sequence[Area]) -> Area:
        """Return what lies within so many whole metres of each point, and in the `covered` areas.

        Points whose metres are NONE do not count.
        """
        # A walk's length is rounded to whole metres.
        points, metres = points[metres != NONE], metres[metres != NONE] + 0.5
        inner = np.array([area.shape for area in covered], object)
        # Any other join adds a point at each corner, and would do so again for every budget.
        parts = [shapely.buffer(inner, _GROWTH_M, join_style="mitre")]
        edges = np.concatenate([np.empty(0, int), *(area.edges for area in covered)])
        if self._streets:
            graph, (edge, start, end) = self._streets.graph, self._streets.reach(points, metres)
            # Tunnels and corridors are passed, but not drawn.
            new = graph.linkable[edge] & ~np.isin(edge, edges)
            parts.append(self._strips(*graph.lines(edge[new], start[new], end[new])))
            edges = np.union1d(edges, edge[end - start == graph.metres[edge]])
            is_off = self._streets.links(points).is_off
            points, metres = points[is_off], metres[is_off]
        parts.append(self._discs(points, metres / self._detour))
        shape = shapely.union_all(np.concatenate(parts))
        return Area(_fill_blocks(shape) if self._streets else shape, edges)

    def in_degrees(self, area: shapely.Geometry) -> shapely.MultiPolygon:
        """Return a drawn area as a valid multipolygon in WGS 84, cut at the antimeridian."""
        area = shapely.transform(area, lambda xy: xy / self._scale + self._centre)
        west, _, east, _ = area.bounds
        if west < -180 or east > 180:
            turn = np.array([math.copysign(360, self._centre[0]), 0])
            both = [area, shapely.transform(area, lambda points: points - turn)]
            area = shapely.union_all(shapely.intersection(both, shapely.box(-180, -90, 180, 90)))
        parts = shapely.get_parts(shapely.set_precision(area, _GRID_DEGREES))
        polygons = parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]
        return shapely.orient_polygons(shapely.MultiPolygon(list(polygons)))

    def _discs(self, points: Array, radii: Array) -> Array:
        angles = np.linspace(0, 2 * math.pi, _CORNERS, endpoint=False)
        stretch = self._scale[0] / (DEGREE_M * np.cos(np.radians(points[:, 1:])))
        across, up = radii[:, None] * stretch * np.cos(angles), radii[:, None] * np.sin(angles)
        return shapely.polygons(self._on_plane(points)[:, None] + np.stack([across, up], axis=2))

    def _strips(self, passed: Array, first: Array) -> Array:
        """Widen lines, given their points and their offsets."""
        line = np.arange(len(first) - 1).repeat(np.diff(first))
        ways = shapely.linestrings(self._on_plane(passed), indices=line)
        ways = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(ways))))
        return shapely.buffer(shapely.simplify(ways, _SIMPLIFIED_M), STRIP_M, quad_segs=4)

    def _on_plane(self, points: Array) -> Array:
        offsets = points - self._centre
        offsets[:, 0] = wrap(offsets[:, 0])
        return offsets * self._scale


def _fill_blocks(shape: shapely.Geometry) -> shapely.Geometry:
    polygons = [
        shapely.Polygon(
            part.exterior,
            [hole for hole in part.interiors if shapely.Polygon(hole).area > BLOCK_M2],
        )
        for part in shapely.get_parts(shape)
    ]
    return shapely.union_all(polygons)  # A filled hole may have held another part.
