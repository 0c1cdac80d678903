"""This module says how the riders of a pooled ride are split over its variants."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import Array, firsts, group_offsets, offsets, spread
from gtfs_mosp.network.build import Network


class Members(NamedTuple):
    """Members has, for each call of a network, the calls of the vehicles that it stands for.

    All calls of a line list their variants in the same order.
    """

    first: Array  # per call of the network
    call: Array
    share: Array  # of the riders who board there


def find_members(network: Network) -> Members:
    """Share each call among its members by their departures. On a timetable it has just one."""
    sizes, share = network.calls.members.to_numpy(), np.ones(len(network.members))
    if not len(network.runs):
        departures = network.calls.departures.to_numpy()
        share = departures[network.members] / departures.clip(1).repeat(sizes)
    return Members(offsets(sizes), np.array(network.members), share)


def route_shares(network: Network, members: Members, boarded: Array) -> pa.Array:
    """Write the share of each of the `route_ids` of the rides from these calls, with commas."""
    line = network.calls.line.to_numpy()
    ride, member = spread(members.first[boarded], np.diff(members.first)[boarded])
    opens = firsts(ride) | firsts(network.lines.route.to_numpy()[line[members.call[member]]])
    shares = np.bincount(opens.cumsum() - 1, members.share[member]).round(3)
    words = pa.array(shares).cast(pa.large_string())
    lists = pa.LargeListArray.from_arrays(group_offsets(ride[opens], len(boarded)), words)
    return pc.binary_join(lists, pa.scalar(",", pa.large_string()))
