"""This module measures distances on the sphere.

A point is a (longitude, latitude) row, in degrees.
"""

import numpy as np

from gtfs_mosp.common.arrays import Array

EARTH_RADIUS_M = 6_371_008.8
DEGREE_M = float(np.radians(EARTH_RADIUS_M))


def great_circle(a: Array, b: Array) -> Array:
    """Return the metres between points, pair by pair."""
    lon_a, lat_a = np.radians(a).T
    lon_b, lat_b = np.radians(b).T
    haversine = (
        np.sin((lat_b - lat_a) / 2) ** 2
        + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def to_space(points: Array) -> Array:
    """Convert points to Cartesian metres, which have no break at the antimeridian or the poles."""
    lon, lat = np.radians(points).T
    axes = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return EARTH_RADIUS_M * np.stack(axes, axis=-1)


def from_space(positions: Array) -> Array:
    """Return the points on the surface above Cartesian positions."""
    x, y, z = positions.T
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))


def centre(points: Array) -> Array:
    """Return the mean of some points."""
    return from_space(to_space(points).mean(axis=0))


def wrap(longitudes: Array) -> Array:
    """Bring longitudes, or differences between them, within 180 degrees of zero."""
    return longitudes - 360 * np.round(longitudes / 360)
