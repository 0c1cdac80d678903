"""This module narrows the last rounds of a search for one destination, which cost the most.

With few boardings left, only the lines and stops from which those can reach it are worth a label.
"""

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import get, put
from gtfs_mosp.search.shared.network import SearchNetwork
from gtfs_mosp.search.shared.transit import NEVER, Ends

_RIDES = 3
"""With more rides than this left, nearly all of a city can reach any place in it."""

_MOST_BOARDINGS = 8
"""A search that is allowed more has usually ended before its last rounds."""


def last_rides(network: SearchNetwork, ends: Ends, max_boardings: int) -> Array:
    """Return a `corridor` that closes each bag from which too few boardings are left.

    Riders who stay seated change lines without boarding, so the network must have no sequels.
    """
    if max_boardings > _MOST_BOARDINGS:
        return np.empty((0, 0), np.int32)
    rides = np.full(network.first_destination + 1, _RIDES + 1, np.int8)
    rides[ends.steps.source] = rides[-1] = 0
    lines, transfers = network.lines, network.transfers
    calls = lines.first_call, lines.entry, lines.exit
    _count_rides(*calls, transfers.first, transfers.source, network.exits, rides)
    left = np.arange(max_boardings, -1, -1, dtype=np.int8)[:, None]
    return np.where(rides <= left, np.int32(NEVER), np.int32(-NEVER))


@kernel
def _count_rides(
    first_call: Array,
    entry: Array,
    exit: Array,
    first_transfer: Array,
    source: Array,
    exits: int,
    rides: Array,
) -> None:
    """Lower each bag's `rides` to the fewest that lead from it to an exit that has 0."""
    for count in range(1, _RIDES + 1):
        for line in range(len(first_call) - 1):
            leads_there = False
            for call in range(get(first_call, line + 1) - 1, get(first_call, line) - 1, -1):
                bag = get(entry, call)
                if leads_there and bag != NONE and get(rides, bag) > count:
                    put(rides, bag, count)
                    own = bag - exits
                    for step in range(get(first_transfer, own), get(first_transfer, own + 1)):
                        put(rides, get(source, step), min(get(rides, get(source, step)), count))
                bag = get(exit, call)
                leads_there = leads_there or (bag != NONE and get(rides, bag) < count)
