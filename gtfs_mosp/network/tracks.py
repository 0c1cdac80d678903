"""This module finds where a pattern's vehicles run, by cutting its shape at each stop."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array, offsets, spread
from gtfs_mosp.common.geo import from_space, great_circle, to_space
from gtfs_mosp.feed.speeds import KMH, reach_m
from gtfs_mosp.network.projection import project_in_order
from gtfs_mosp.tables.problems import Kind

_OFF_SHAPE_M = 300
"""A stop this far from the shape is not on it."""

_MISFIT_M = 50
"""shape_dist_traveled is not believed if it puts a stop this much further off than need be."""

_WINDING = 3
"""A piece of a shape winds if it is this many times as long as the straight line."""

_WINDING_SPEED, _MEAN_OF_TOP = 200 * KMH, 0.6
"""No winding way is run faster than this, nor a whole trip at more than this share of the top."""

_MOST_CELLS = 50_000_000


class Track(NamedTuple):
    """A Track is the geometry of one pattern, link by link.

    `repairs` says what was wrong with its shape.
    """

    points: Array
    first_point: Array  # per call, its point; a link runs from there to the next call's
    length_m: Array  # per call, of the link that leaves it
    straight: Array  # per call, whether that link is a straight line for want of a shape
    repairs: tuple[Kind, ...] = ()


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

    @property
    def is_closed(self) -> bool:
        """This is true if the shape ends about where it starts, and is longer than that gap."""
        gap = np.linalg.norm(self.space[-1] - self.space[0])
        return bool(gap <= min(_OFF_SHAPE_M, self.metres[-1] / 10))


class _Fit(NamedTuple):
    """A _Fit places a pattern's stops on a shape."""

    shape: Shape
    metres: Array  # per call, along the shape
    straight: Array  # per link, whether the shape fails to join its stops
    repairs: tuple[Kind, ...] = ()


def straight_track(stops: Array) -> Track:
    """Join the stops by straight lines."""
    lengths = np.append(great_circle(stops[:-1], stops[1:]), 0)
    return Track(stops, np.arange(len(stops)), np.rint(lengths), np.arange(len(stops))[::-1] > 0)


def fit_track(stops: Array, along: Array, shape: Shape, times: Array, top_speed: float) -> Track:
    """Cut the shape by shape_dist_traveled if that fits, else by projecting the stops in order.

    A link is straight if one of its stops is off the shape, or if its piece of the shape is far too
    short to join them or too long to be run. `times` has each call's latest arrival and earliest
    departure.
    """
    direct = great_circle(stops[:-1], stops[1:])
    fit = _fit(stops, along, shape)
    if fit.straight.any():
        fit = min(
            _other_ways(stops, fit),
            key=lambda way: (way.straight | _zigzags(way, direct, times, top_speed)).sum(),
            default=fit,
        )
    shape, metres, straight, repairs = fit
    zigzag = _zigzags(fit, direct, times, top_speed)
    repairs += (Kind.unfit_shape,) * bool(straight.any())
    repairs += (Kind.zigzag_shape,) * bool(zigzag.any())
    straight = straight | zigzag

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
    return Track(points, first, np.append(lengths, 0), np.append(straight, False), repairs)


def _fit(stops: Array, along: Array, shape: Shape) -> _Fit:
    """Place the stops on the shape, in its own direction."""
    space = to_space(stops)
    metres = _project(space, shape)
    off = np.linalg.norm(shape.at(metres) - space, axis=1)
    along = np.append(np.nan_to_num(along[0]), along[1:])  # Some feeds leave the first one blank.
    misfit = not (np.isnan(along).any() or np.isnan(shape.along).any())
    if (np.diff(along) >= 0).all() and (np.diff(shape.along) >= 0).all():
        stated = np.interp(along, shape.along, shape.metres)
        if (np.linalg.norm(shape.at(stated) - space, axis=1) <= off + _MISFIT_M).all():
            metres, misfit = stated, False
    straight = (np.maximum(off[:-1], off[1:]) > _OFF_SHAPE_M) | (
        np.diff(metres) < great_circle(stops[:-1], stops[1:]) / 2 - _MISFIT_M
    )
    return _Fit(shape, metres, straight, (Kind.unfit_distances,) * misfit)


def _other_ways(stops: Array, fit: _Fit) -> list[_Fit]:
    """Try the shape backwards and, if it is closed, on past its end. Returns the better fits.

    A better fit has at most half as many straight links. Those that stay within one lap come first,
    and then the forward one.
    """
    points, lap = fit.shape.points, fit.shape.metres[-1]
    ways: list[tuple[Array, tuple[Kind, ...]]] = [(points[::-1], (Kind.reversed_shape,))]
    if fit.shape.is_closed:
        twice = np.concatenate([points, points])
        ways = [(twice, ()), (twice[::-1], (Kind.reversed_shape,))]
    found = []
    for line, repairs in ways:
        other = _fit(stops, np.full(len(stops), np.nan), Shape(line, np.full(len(line), np.nan)))
        overruns = np.ptp(other.metres) > lap + 2 * _OFF_SHAPE_M
        # Two stops that are out of order must not be joined by going all the way round.
        circles = overruns and np.diff(other.metres).max() > lap / 2
        if 2 * other.straight.sum() <= fit.straight.sum() and not circles:
            found.append((overruns, other._replace(repairs=repairs)))
    return [way for _, way in sorted(found, key=lambda entry: entry[0])]


def _zigzags(fit: _Fit, direct: Array, times: Array, top_speed: float) -> Array:
    """Mark the links that wind, and that cannot be run in their time or in their trip's."""
    lengths = np.where(fit.straight, direct, np.diff(fit.metres))
    winding = lengths > _WINDING * direct + _OFF_SHAPE_M
    speed, (arrival, departure) = min(top_speed, _WINDING_SPEED), times.T
    scrambled = lengths.sum() > max(
        _WINDING * direct.sum(), reach_m(_MEAN_OF_TOP * speed, arrival[-1] - departure[0])
    )
    return winding & (scrambled | (lengths > reach_m(speed, arrival[1:] - departure[:-1])))


def _project(stops: Array, shape: Shape) -> Array:
    """Return the metres along the shape, never decreasing, at which it passes each stop."""
    count = len(shape.space)
    # The search takes memory for every stop and segment, so a huge shape is thinned for it.
    most = min(count, _MOST_CELLS // len(stops) + 2)
    kept = np.linspace(0, count - 1, most).round().astype(np.int64)
    return project_in_order(stops, shape.space[kept], shape.metres[kept])
