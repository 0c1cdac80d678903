"""This module sorts the patterns of a route into directions, by the order of their stops.

Many feeds have no `direction_id`, or one that is wrong, so it is not used.
"""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import to_space
from gtfs_mosp.fares.through import stations_of
from gtfs_mosp.feed.stops import positions_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import stops_of

_OPPOSITE_M = 200
"""The stops of two directions can be this far apart, across a road or in parallel streets."""


def find_directions(region: Region, patterns: Iterable[int]) -> dict[int, int]:
    """Number the direction of each pattern. The patterns come in order, the busiest first.

    A pattern joins the direction whose busiest pattern it follows best. If it follows none, it
    starts a direction of its own.
    """
    station, space = stations_of(region.stops).to_numpy(), to_space(positions_of(region.stops))
    leaders: list[Array] = []
    directions = {}
    for pattern in patterns:
        stops = stops_of(region, pattern)
        scores = []
        for leader in leaders:
            metres = np.nan_to_num(cdist(space[stops], space[leader]), nan=np.inf)
            metres[station[stops][:, None] == station[leader]] = -1
            scores.append(_agreement(metres))
        if max(scores, default=0) > 0:
            directions[pattern] = int(np.argmax(scores))
        else:
            directions[pattern] = len(leaders)
            leaders.append(stops)
    return directions


def _agreement(metres: Array) -> int:
    """Tell how well one pattern follows another, given the distances between their stops.

    This is positive if it passes their common places in the other's order, at least as often as
    against it. A pattern that goes out and back has its places in both orders.
    """
    meets = (metres == metres.min(axis=1, keepdims=True)) & (metres <= _OPPOSITE_M)
    meets = meets[meets.any(axis=1)]
    first, last = meets.argmax(axis=1), meets.shape[1] - 1 - meets[:, ::-1].argmax(axis=1)
    along, against = (first[:-1] < last[1:]).sum(), (first[1:] < last[:-1]).sum()
    return int(along - against + 1) if along else 0
