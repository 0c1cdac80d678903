"""This module sorts the patterns of a route into directions, by the order of their stops.

Many feeds have no `direction_id`, or one that is wrong, so it is not used.
"""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.geo import to_space
from gtfs_mosp.feed.stops import positions_of, stations_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import stops_of

_OPPOSITE_M = 200
"""The stops of two directions can be this far apart, across a road or in parallel streets."""


def find_directions(region: Region, patterns: Iterable[int]) -> dict[int, int]:
    """Number the direction of each pattern. The patterns come in order, the busiest first.

    A pattern joins the direction whose busiest pattern it follows best. If it follows none, it
    starts a direction of its own. One that runs through several, as through the two halves of a
    line, makes them one.
    """
    station, space = stations_of(region.stops).to_numpy(), to_space(positions_of(region.stops))
    leaders: list[Array] = []
    directions: dict[int, int] = {}
    merged: list[int] = []  # per leader, its direction
    for pattern in patterns:
        stops = stops_of(region, pattern)
        orders = []
        for leader in leaders:
            metres = np.nan_to_num(cdist(space[stops], space[leader]), nan=np.inf)
            metres[station[stops][:, None] == station[leader]] = -1
            orders.append(_orders(metres))
        # A pattern that goes out and back has its places in both orders.
        scores = [along - against + 1 if along else 0 for along, against in orders]
        if max(scores, default=0) > 0:
            directions[pattern] = int(np.argmax(scores))
            through = {
                merged[n] for n, (along, against) in enumerate(orders) if along and not against
            }
            merged = [min(through) if number in through else number for number in merged]
        else:
            directions[pattern] = len(leaders)
            merged.append(len(leaders))
            leaders.append(stops)
    return {pattern: merged[leader] for pattern, leader in directions.items()}


def _orders(metres: Array) -> tuple[int, int]:
    """Count how often one pattern passes common places in another's order, and against it.

    `metres` has the distances between their stops.
    """
    meets = (metres == metres.min(axis=1, keepdims=True)) & (metres <= _OPPOSITE_M)
    meets = meets[meets.any(axis=1)]
    first, last = meets.argmax(axis=1), meets.shape[1] - 1 - meets[:, ::-1].argmax(axis=1)
    along, against = (first[:-1] < last[1:]).sum(), (first[1:] < last[:-1]).sum()
    return int(along), int(against)
