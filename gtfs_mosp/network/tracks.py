"""This module finds where a pattern's vehicles run, by cutting its shape at each stop."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array, offsets, spread
from gtfs_mosp.common.geo import from_space, great_circle, to_space
from gtfs_mosp.network.projection import project_in_order

_OFF_SHAPE_M = 300
"""A stop this far from the shape is not on it."""

_MISFIT_M = 50
"""shape_dist_traveled is not believed if it puts a stop this much further off than need be."""

_MOST_CELLS = 50_000_000


class Track(NamedTuple):
    """A Track is the geometry of one pattern, link by link.

    `misfit` says that the feed gave a shape_dist_traveled which could not be used.
    """

    points: Array
    first_point: Array  # per call, its point; a link runs from there to the next call's
    length_m: Array  # per call, of the link that leaves it
    straight: Array  # per call, whether that link is a straight line for want of a shape
    misfit: bool = False


class Shape:
    """A Shape is a line of shapes.txt, with the distance along it of each of its points.

    `along` is the feed's shape_dist_traveled, in any unit, and `metres` is measured.
    """

    def __init__(self, points: Array, along: Array) -> None:
        self.points, self.along = points, along
        self.space = to_space(points)
        self.metres = np.append(0, great_circle(points[:-1], points[1:]).cumsum())

    def at(self, metres: Array) -> Array:
        """Return the Cartesian positions that lie so many metres along the shape."""
        return np.stack([np.interp(metres, self.metres, axis) for axis in self.space.T], axis=-1)


def straight_track(stops: Array) -> Track:
    """Join the stops by straight lines."""
    lengths = np.append(great_circle(stops[:-1], stops[1:]), 0)
    return Track(stops, np.arange(len(stops)), np.rint(lengths), np.arange(len(stops))[::-1] > 0)


def fit_track(stops: Array, along: Array, shape: Shape) -> Track:
    """Cut the shape by shape_dist_traveled if that fits, else by projecting the stops in order.

    A link is straight if one of its stops is off the shape, or if its piece of the shape is far too
    short to join them.
    """
    space = to_space(stops)
    metres = _project(space, shape)
    off = np.linalg.norm(shape.at(metres) - space, axis=1)
    along = np.append(np.nan_to_num(along[0]), along[1:])  # Some feeds leave the first one blank.
    misfit = not (np.isnan(along).any() or np.isnan(shape.along).any())
    if (np.diff(along) >= 0).all() and (np.diff(shape.along) >= 0).all():
        stated = np.interp(along, shape.along, shape.metres)
        if (np.linalg.norm(shape.at(stated) - space, axis=1) <= off + _MISFIT_M).all():
            metres, misfit = stated, False

    direct = great_circle(stops[:-1], stops[1:])
    straight = (np.maximum(off[:-1], off[1:]) > _OFF_SHAPE_M) | (
        np.diff(metres) < direct / 2 - _MISFIT_M
    )
    low = np.searchsorted(shape.metres, metres[:-1], "right")
    high = np.searchsorted(shape.metres, metres[1:], "left")
    bends = np.where(straight, 0, np.maximum(high - low, 0))
    first = offsets(bends + 1)
    link, vertex = spread(low, bends)

    points = np.empty((first[-1] + 1, 2))
    points[np.arange(len(link)) + link + 1] = shape.points[vertex]
    at_stop = np.append(straight, False) | np.append(False, straight)
    points[first] = np.where(at_stop[:, None], stops, from_space(shape.at(metres)).round(7))
    lengths = np.rint(np.where(straight, direct, np.diff(metres)))
    return Track(points, first, np.append(lengths, 0), np.append(straight, False), misfit)


def _project(stops: Array, shape: Shape) -> Array:
    """Return the metres along the shape, never decreasing, at which it passes each stop."""
    count = len(shape.space)
    # The search takes memory for every stop and segment, so a huge shape is thinned for it.
    most = min(count, _MOST_CELLS // len(stops) + 2)
    kept = np.linspace(0, count - 1, most).round().astype(np.int64)
    return project_in_order(stops, shape.space[kept], shape.metres[kept])
