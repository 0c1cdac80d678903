"""This module draws the area within a leg of some spots, as discs or as strips along streets."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from gtfs_mosp.commands.isochrones.street_legs import METRES, SPOT, StreetLegs, Ways
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import DEGREE_M, EARTH_RADIUS_M, wrap

STRIP_M = 40
"""A strip reaches this far to each side of a way."""

BLOCK_M2 = 40_000
"""On streets, a hole that is smaller than this is a block between reached ways, and is filled."""

_CORNERS = 48
_CHORD_M = 1.5
"""The sides of a ride's disc lie at most this far inside its circle."""

_SIMPLIFIED_M = 1
_GROWTH_M = 0.03
"""An area reaches this far beyond those that it must cover, so that rounding cannot undo that."""

_GRID_DEGREES = 1e-7
"""GeoJSON is written at this precision, and a polygon that is valid on this grid stays valid."""


class _Area(NamedTuple):
    """An _Area is a shape on the plane of `_Outlines`."""

    shape: shapely.Geometry
    ranges: dict[str, Array]  # by mode
    edges: dict[str, Array]  # by mode, those of its streets that are drawn from end to end


def draw_areas(
    legs: Mapping[str, StreetLegs],
    ways: Mapping[str, Ways],
    within: Mapping[str, Sequence[float]],
    detour: float,
) -> Iterator[shapely.MultiPolygon]:
    """Draw one place's area for each set of budgets. Each is built on those just inside it."""
    sets = [dict(zip(within, amounts, strict=True)) for amounts in product(*within.values())]
    reached = np.concatenate(
        [
            own.points[legs[mode].ranges(own, sets[-1])[:, SPOT].astype(int)]
            for mode, own in ways.items()
        ]
    )
    if not len(reached):
        yield from [shapely.MultiPolygon()] * len(sets)
        return
    outlines = _Outlines(reached[-1], detour, legs, ways)
    drawn: dict[tuple[int, ...], _Area] = {}
    for place, own in zip(np.ndindex(*map(len, within.values())), sets, strict=True):
        inner = [drawn[*place[:n], at - 1, *place[n + 1 :]] for n, at in enumerate(place) if at]
        drawn[place] = area = outlines.draw(own, inner)
        drawn.pop((place[0] - 1, *place[1:]), None)  # No later area is built on it.
        yield outlines.in_degrees(area.shape)


class _Outlines:
    """This class draws the areas around one place, on a plane in metres that is true there."""

    def __init__(
        self, centre: Array, detour: float, legs: Mapping[str, StreetLegs], ways: Mapping[str, Ways]
    ) -> None:
        self._centre, self._detour, self._legs, self._ways = centre, detour, legs, ways
        self._scale = DEGREE_M * np.array([math.cos(math.radians(centre[1])), 1])

    def draw(self, within: Mapping[str, float], covered: Sequence[_Area]) -> _Area:
        """Return what lies within some budgets, given the areas of tighter ones."""
        inner = np.array([area.shape for area in covered], object)
        # Any other join adds a point at each corner, and would do so again for every budget.
        parts, ranges, edges = [shapely.buffer(inner, _GROWTH_M, join_style="mitre")], {}, {}
        for mode, legs in self._legs.items():
            ranges[mode] = new = legs.ranges(self._ways[mode], within)
            for area in covered:
                new = new[~np.isin(_as_keys(new), _as_keys(area.ranges[mode]))]
            points = self._ways[mode].points[new[:, SPOT].astype(int)]
            stretches, is_straight = legs.reach(points, new)
            if legs.streets and stretches:
                graph, (edge, start, end) = legs.streets.graph, stretches
                before = np.concatenate([edge[:0], *(area.edges[mode] for area in covered)])
                kept = legs.is_drawn[edge] & ~np.isin(edge, before)
                parts.append(self._strips(*graph.lines(edge[kept], start[kept], end[kept])))
                edges[mode] = np.union1d(before, edge[end - start == graph.metres[edge]])
            # A leg's length is rounded to whole metres.
            radii = (new[is_straight, METRES] + 0.5) / self._detour
            parts.append(
                (self._discs if mode == "walk" else self._caps)(points[is_straight], radii)
            )
        shape = shapely.union_all(np.concatenate(parts))
        return _Area(_fill_blocks(shape) if edges else shape, ranges, edges)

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

    def _caps(self, points: Array, radii: Array) -> Array:
        """Draw discs that are large enough for the curve of the earth to matter."""
        corners = _CORNERS + int(math.pi * math.sqrt(radii.max(initial=0) / 2 / _CHORD_M))
        angles = np.linspace(0, 2 * math.pi, corners, endpoint=False)
        lat, arc = np.radians(points[:, 1:]), radii[:, None] / EARTH_RADIUS_M
        sine = np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.sin(angles)
        east = np.arctan2(
            np.cos(angles) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * sine
        )
        moves = np.degrees(np.stack([east, np.arcsin(sine) - lat], axis=2)) * self._scale
        return shapely.polygons(self._on_plane(points)[:, None] + moves)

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


def _as_keys(rows: Array) -> Array:
    """Return one value for each row, so that rows can be looked up."""
    return np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}")[:, 0]


def _fill_blocks(shape: shapely.Geometry) -> shapely.Geometry:
    polygons = [
        shapely.Polygon(
            part.exterior,
            [hole for hole in part.interiors if shapely.Polygon(hole).area > BLOCK_M2],
        )
        for part in shapely.get_parts(shape)
    ]
    return shapely.union_all(polygons)  # A filled hole may have held another part.
