"""This module narrows the last rounds of a search for one destination, which cost the most.

With few boardings left, only the lines and stops from which those can reach it are worth a label.
"""

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.search.shared.network import SearchNetwork
from gtfs_mosp.search.shared.transit import NEVER, Ends

_RIDES = 3
"""With more rides than this left, nearly all of a city can reach any place in it."""


def last_rides(network: SearchNetwork, ends: Ends, max_boardings: int) -> Array:
    """Return a `corridor` that closes each bag from which too few boardings are left.

    Riders who stay seated change lines without boarding, so the network must have no sequels.
    """
    lines, transfers, exits = network.lines, network.transfers, network.exits
    corridor = np.full((max_boardings + 1, network.first_destination + 1), NEVER, np.int32)
    call, is_open = np.arange(len(lines.exit)), np.zeros(corridor.shape[1], bool)
    is_open[ends.steps.source] = is_open[-1] = True
    for left in range(min(_RIDES, max_boardings) + 1):
        if left:
            alights = np.where(is_open[lines.exit] & (lines.exit != NONE), call, NONE)
            last = np.maximum.reduceat(alights, lines.first_call[:-1])
            is_open[lines.entry[call < last.repeat(np.diff(lines.first_call))]] = True
            is_open[transfers.source[is_open[exits:-1].repeat(np.diff(transfers.first))]] = True
        corridor[max_boardings - left, ~is_open] = -NEVER
    return corridor
