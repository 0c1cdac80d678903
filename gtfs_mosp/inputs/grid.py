"""This module lays a grid of hexagons over the area that a region's stops serve."""

import math
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import centre, wrap

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_ANCHOR_DEGREES = 2

_MOST_CANDIDATES = 5_000_000
_ROW_SPACING = math.sqrt(3) / 2


def hexagons(stops: Array, anchors: Array, width_m: float, reach_m: float) -> "GeoDataFrame":
    """Return the hexagons that hold a stop, or whose centre is within reach of one.

    Neighbouring centres are `width_m` apart on an equal-area map. An id is a column and a row.
    The map is centred on round degrees near the `anchors`, so other stops give the same cells.
    """
    import geopandas

    stops, anchors = (points[~np.isnan(points[:, 0])] for points in (stops, anchors))
    lon, lat = (
        centre(anchors if len(anchors) else stops) / _ANCHOR_DEGREES
    ).round() * _ANCHOR_DEGREES
    plane = f"+proj=laea +lon_0={lon} +lat_0={lat} +datum=WGS84"
    points = geopandas.GeoSeries.from_xy(*stops.T, crs="EPSG:4326").to_crs(plane)
    positions, radius = shapely.get_coordinates(points), width_m / math.sqrt(3)
    reach_m = max(reach_m, radius)

    cells = _candidates(positions, width_m, reach_m)
    centres = width_m * np.stack([cells[:, 0] + cells[:, 1] % 2 / 2, cells[:, 1] * _ROW_SPACING], 1)
    is_near = KDTree(positions).query(centres, distance_upper_bound=reach_m + 1)[0] <= reach_m
    angles = np.radians(np.arange(30, 390, 60))
    corners = centres[is_near, None] + radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    on_map = geopandas.GeoSeries(shapely.polygons(corners), crs=plane).to_crs("EPSG:4326")
    rings = shapely.get_coordinates(on_map).reshape(len(corners), -1, 2)
    # A hexagon on the antimeridian keeps all its corners on the side of its centre.
    unbroken = rings[:, :1, 0] + wrap(rings[..., 0] - rings[:, :1, 0])
    middle = unbroken.mean(axis=1, keepdims=True)
    rings[..., 0] = unbroken + (wrap(middle) - middle)
    ids = [f"x{column}y{row}" for column, row in cells[is_near].tolist()]
    return geopandas.GeoDataFrame({"id": ids}, geometry=shapely.polygons(rings), crs="EPSG:4326")


def _candidates(positions: Array, width_m: float, reach_m: float) -> Array:
    """List the column and row of every cell that may be within reach of a position, row by row.

    They are the cells of the square blocks that hold a position, and of the blocks next to those.
    """
    side = math.ceil(reach_m / width_m / _ROW_SPACING) + 1
    held = np.unique(positions // (side * width_m * np.array([1, _ROW_SPACING])), axis=0)
    blocks = np.unique((held.astype(int)[:, None] + _square(3) - 1).reshape(-1, 2), axis=0)
    if len(blocks) * side**2 > _MOST_CANDIDATES:
        raise InputError(f"--grid {width_m:g} would make millions of hexagons. Make them wider.")
    cells = (side * blocks[:, None] + _square(side)).reshape(-1, 2)
    return cells[np.lexsort(cells.T)]


def _square(side: int) -> Array:
    return np.indices((side, side)).reshape(2, -1).T
