"""This module turns the shapes of places into points and polygons in WGS 84."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError

if TYPE_CHECKING:
    from geopandas import GeoSeries


def points_and_polygons(shapes: "GeoSeries", name: str) -> tuple[Array, Array]:
    """Return the longitude and latitude that each shape stands for, and its multipolygon.

    The point is the centroid, or a point on the shape if the centroid lies outside. It is NaN for
    a missing shape. The multipolygon is None for a shape without area. Shapes without a CRS are
    taken to be in degrees.
    """
    import geopandas

    if shapes.crs and not shapes.crs.geodetic_crs:
        raise InputError(f"{name} has no position on Earth in {shapes.crs.name!r}. Set its CRS.")

    def in_degrees(array: Array) -> "GeoSeries":
        series = geopandas.GeoSeries(array, crs=shapes.crs)
        return series.to_crs("EPSG:4326") if shapes.crs else series

    given = shapes.to_numpy()
    with warnings.catch_warnings(action="ignore"):  # The caller names empty and invalid shapes.
        middle = shapely.centroid(given)
        inside = shapely.intersects(given, middle)
        middle = np.where(inside, middle, shapely.point_on_surface(given))
        middle[shapely.is_empty(middle)] = None
        points = in_degrees(middle)
        polygons = shapely.orient_polygons(in_degrees(_multipolygons(given)).to_numpy())
    return np.stack([points.x, points.y], axis=1), polygons


def _multipolygons(shapes: Array) -> Array:
    """Gather the polygons of each shape into one flat multipolygon, or None if it has none."""
    members, owner = shapely.get_parts(shapely.force_2d(shapes), return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)  # A collection may nest them.
    kept = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    gathered = np.full(len(shapes), None)
    if kept.any():
        shapely.multipolygons(parts[kept], indices=owner[member[kept]], out=gathered)
    return gathered
