"""This module turns the shapes of places into points and polygons in WGS 84."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import wrap

if TYPE_CHECKING:
    from geopandas import GeoSeries


def points_and_polygons(shapes: "GeoSeries", name: str) -> tuple[Array, Array]:
    """Return the longitude and latitude that each shape stands for, and its multipolygon.

    The point is the centroid, or a point on the shape if the centroid lies outside. It is NaN for
    a missing shape. The multipolygon is None for a shape without area. Shapes without a CRS are
    taken to be in degrees. A multipolygon is cut where it crosses the antimeridian.
    """
    import geopandas
    import pyproj

    if shapes.crs and not shapes.crs.geodetic_crs:
        raise InputError(f"{name} has no position on Earth in {shapes.crs.name!r}. Set its CRS.")

    def in_degrees(array: Array) -> Array:
        series = geopandas.GeoSeries(array, crs=shapes.crs)
        return (series.to_crs("EPSG:4326") if shapes.crs else series).to_numpy(copy=True)

    given = shapes.to_numpy(copy=True)
    corners, owner = shapely.get_coordinates(given, return_index=True)
    given[owner[~np.isfinite(corners).all(axis=1)]] = None
    try:
        with warnings.catch_warnings(action="ignore"):  # The caller names empty and invalid shapes.
            middle, whole = in_degrees(_middles(given)), in_degrees(given)
            crosses = _join_across_antimeridian(whole)
            middle[crosses] = _middles(whole[crosses])
            whole[crosses] = [_cut_at_antimeridian(shape) for shape in whole[crosses]]
            polygons = shapely.orient_polygons(_multipolygons(whole))
    except (shapely.errors.ShapelyError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"{name} has shapes that cannot be put on a map: {error}") from None
    return within_180(np.stack([shapely.get_x(middle), shapely.get_y(middle)], axis=1)), polygons


def within_180(points: Array) -> Array:
    """Turn longitudes that run on past 180 degrees, as on maps of the Pacific, into usual ones."""
    lon, lat = points.T
    runs_on = (np.abs(lon) > 180) & (np.abs(lon) <= 360) & (np.abs(lat) <= 90)
    return np.stack([np.where(runs_on, lon - np.copysign(360, lon), lon), lat], axis=1)


def _middles(shapes: Array) -> Array:
    middle = shapely.centroid(shapes)
    middle = np.where(shapely.intersects(shapes, middle), middle, shapely.point_on_surface(shapes))
    middle[shapely.is_empty(middle)] = None
    return middle


def _join_across_antimeridian(shapes: Array) -> Array:
    """Give the shapes on or past the antimeridian longitudes from 0 to 360, and mark those."""
    west, south, east, north = shapely.bounds(shapes).T
    in_degrees = (west >= -360) & (east <= 360) & (south >= -90) & (north <= 90)
    crosses = in_degrees & ((east - west > 180) | (west < -180) | (east > 180))
    joined = shapely.transform(
        shapes[crosses], lambda xy: np.stack([180 + wrap(xy[:, 0] - 180), xy[:, 1]], axis=1)
    )
    west, _, east, _ = shapely.bounds(joined).T
    is_narrow = east - west < 180
    crosses[crosses] = is_narrow
    shapes[crosses] = joined[is_narrow]
    return crosses


def _cut_at_antimeridian(shape: shapely.Geometry) -> shapely.Geometry:
    """Cut a shape with longitudes from 0 to 360 into its eastern and its western pieces."""
    valid = shapely.make_valid(shape, method="structure")
    east, west = shapely.intersection(valid, shapely.box([0, 180], -90, [180, 360], 90))
    west = shapely.transform(west, lambda xy: xy - [360, 0])
    return shapely.GeometryCollection(list(shapely.get_parts([east, west])))


def _multipolygons(shapes: Array) -> Array:
    """Gather the polygons of each shape into one flat multipolygon, or None if it has none."""
    members, owner = shapely.get_parts(shapely.force_2d(shapes), return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)  # A collection may nest them.
    kept = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    gathered = np.full(len(shapes), None)
    if kept.any():
        shapely.multipolygons(parts[kept], indices=owner[member[kept]], out=gathered)
    return gathered
