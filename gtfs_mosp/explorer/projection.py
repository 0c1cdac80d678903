"""This module projects geometry for a page, and encodes it compactly."""

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import wrap

_MERCATOR_RADIUS_M = 6_378_137


class Projection:
    """This class projects points to Web Mercator in whole metres, unbroken around a meridian.

    A line is encoded as its first point and then the steps between points, with x and y in turn.
    """

    def __init__(self, meridian: float) -> None:
        self._meridian = np.nan_to_num(meridian)

    def __call__(self, points: Array) -> Array:
        lon = self._meridian + wrap(points[:, 0] - self._meridian)
        northing = np.arctanh(np.sin(np.radians(points[:, 1].clip(-85, 85))))
        metres = _MERCATOR_RADIUS_M * np.stack([np.radians(lon), northing], axis=1)
        return np.rint(metres).astype(np.int64)

    def lines(self, shapes: Array, precision_m: float) -> list[list[int]]:
        """Simplify and encode lines. The parts of a multi-line are joined."""
        points, line = shapely.get_coordinates(shapes, return_index=True)
        if not len(points):
            return []
        whole = shapely.linestrings(self(points), indices=line)
        simple = shapely.simplify(whole, precision_m, preserve_topology=False)
        return [_encode(one) for one in simple]

    def polygons(self, shapes: Array, precision_m: float) -> list[list[list[list[int]]]]:
        """Simplify and encode polygons, each as a list of parts that are lists of rings."""
        projected = shapely.transform(shapes, lambda points: self(points).astype(float))
        simple = shapely.simplify(projected, precision_m)
        return [
            [[_encode(ring) for ring in shapely.get_rings(part)] for part in shapely.get_parts(one)]
            for one in simple
        ]


def _encode(line: shapely.Geometry) -> list[int]:
    return np.diff(shapely.get_coordinates(line).astype(int), axis=0, prepend=0).ravel().tolist()
