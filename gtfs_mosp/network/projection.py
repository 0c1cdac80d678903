"""This module finds where a line passes each of a sequence of stops, keeping the stops in order.

Stops and vertices are rows of Cartesian metres. A *position* on the line is the number of a
segment plus a share of its length. Shares are kept in single precision, to save memory.
"""

import numpy as np
from scipy.spatial.distance import cdist

from gtfs_mosp.common.arrays import Array, firsts

_TIE_M = 1e-8
"""Distances from a stop that differ by this little are equal but for rounding."""


def project_in_order(stops: Array, line: Array, metres: Array) -> Array:
    """Return the metres along a line, never decreasing, at which it passes each stop.

    `metres` says how far along the line each vertex is. The points chosen are those whose distances
    from the stops have the least sum. Usually they are the nearest points. If those are out of
    order, or if a stop has several, as on a street that is run both ways, a slower search decides.
    """
    start, step = np.ascontiguousarray(line[:-1].T), np.ascontiguousarray(np.diff(line.T))
    stop, position = _nearest_positions(stops, start, step)
    along = np.interp(position, np.arange(len(line)), metres)
    if np.where(np.diff(stop), np.diff(along) >= 0, np.diff(along) == 0).all():
        return along[firsts(stop)]
    return np.interp(_cheapest_positions(stops, start, step), np.arange(len(line)), metres)


def _nearest_positions(stops: Array, start: Array, step: Array) -> tuple[Array, Array]:
    """Return every pair of a stop's row and a position that is nearest to it, in rising order."""
    # No point of a segment is nearer than its middle by more than half of the segment's length.
    bound = cdist(stops, (start + step / 2).T)
    reach = bound.min(axis=1, keepdims=True) + 0.01  # A centimetre allows for rounding.
    bound -= np.linalg.norm(step, axis=0) / 2
    stop, segment = (bound <= reach).nonzero()
    share, off = _nearest_points(stops[stop].T - start[:, segment], step[:, segment], 0)
    is_nearest = off <= np.minimum.reduceat(off, firsts(stop).nonzero()[0])[stop] + _TIE_M
    return stop[is_nearest], (segment + share)[is_nearest]


def _cheapest_positions(stops: Array, start: Array, step: Array) -> Array:
    """Place the stops in order by a dynamic programme, which takes all segments at once.

    Each stop either moves on to a later segment than the stop before, or stays on the same one,
    no further back. `cost` is the least sum of distances with the current stop on each segment.
    """
    cost = np.zeros(start.shape[1])
    earlier = np.full_like(cost, np.inf)  # The least cost on any earlier segment.
    least_share, choices = np.zeros((2, len(cost))), []  # One row for moving, one for staying.
    for stop in stops:
        shares, off = _nearest_points(stop[:, None] - start, step, least_share)
        np.minimum.accumulate(cost[:-1], out=earlier[1:])
        moving, staying = earlier + off[0], cost + off[1]
        stays = staying < moving
        least_share[1] = share = np.where(stays, shares[1], shares[0])
        choices.append((share, stays, cost < earlier))
        cost = np.minimum(staying, moving)

    segment, positions = cost.argmin(), []
    for share, stays, is_least_so_far in reversed(choices):
        positions.append(segment + float(share[segment]))
        if not stays[segment]:
            segment = is_least_so_far[:segment].nonzero()[0][-1]
    return np.array(positions[::-1])


def _nearest_points(to_stop: Array, step: Array, least_share: Array | int) -> tuple[Array, Array]:
    """Return the share of each segment at which it is nearest to a stop, and the metres to there.

    Each column holds the vectors from a segment's start to the stop and to the segment's end.
    """
    squared, dot, gap = (step**2).sum(0), (step * to_stop).sum(0), (to_stop**2).sum(0)
    share = np.maximum(np.minimum(dot / np.where(squared, squared, np.inf), 1), least_share)
    off = np.sqrt(np.maximum(gap + share * (share * squared - 2 * dot), 0))
    return share.astype(np.float32), off
