"""This module packs the costs of a network, and of the steps to its destinations, into keys."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, group_offsets
from gtfs_mosp.jit.lanes import LANE_BITS
from gtfs_mosp.search.shared.network import SearchNetwork, Targets
from gtfs_mosp.search.shared.onward import list_onward
from gtfs_mosp.search.shared.transit import TIME, Steps
from gtfs_mosp.search.walk_fronts.fronts import Holders

STEPS_AHEAD = 8
"""How far ahead of its use an arrival is fetched into the cache."""

_WALK = TIME + 1


class Costs(NamedTuple):
    """A network's costs, as keys."""

    shift: int
    board: Array  # per call
    alightings: Steps  # to exits, from places in `Layers.arrived`
    transfers: Steps


def as_keys(cost: Array, shift: int) -> Array:
    """Pack each row of seconds and metres into a key."""
    return cost[:, TIME] << shift | cost[:, _WALK]


def keyed_costs(network: SearchNetwork) -> Costs:
    """Pack a network's costs.

    No key may be negative, so on board the seconds count from before any line's start.
    """
    lines, transfers, shift = network.lines, network.transfers, network.key_shift
    assert shift
    exits, nodes, calls = network.exits, network.first_destination, lines.alighting
    lead = -lines.board[:, TIME].min(initial=0)
    board, alight = lines.board[:, TIME] + lead, lines.alight[calls, TIME] - lead
    alightings = 2 * np.arange(len(calls)), lines.exit[calls], alight << shift
    walks = transfers.source, exits + _reached(transfers), as_keys(transfers.cost, shift)
    return Costs(
        shift,
        board << shift,
        _steps(2 * len(calls), range(exits), *alightings),
        _steps(nodes, range(exits, nodes), *walks),
    )


def keyed_ends(targets: Targets, shift: int) -> tuple[Steps, Holders]:
    """Pack the steps to the destinations, and find the bag that will hold each one's front.

    An entry that serves a destination leads to it at no cost. If nothing else does, the entry's
    own keys are that destination's front.
    """
    steps, _, _, serves, bags = targets.ends
    nodes, listed = int(bags.min()), slice(steps.first[-1])
    paired = np.flatnonzero(serves != NONE)
    entry, reached = nodes - len(serves) + paired, serves[paired]
    is_sole = np.diff(steps.first)[reached - nodes] == 0
    source = np.append(steps.source[listed], entry[~is_sole])
    target = np.append(nodes + _reached(steps), reached[~is_sole])
    cost = np.pad(as_keys(steps.cost[listed], shift), (0, int((~is_sole).sum())))

    holder = np.arange(nodes + len(bags))
    holder[reached[is_sole]] = entry[is_sole]
    order = np.argsort(holder[bags])
    packed = _steps(nodes, range(nodes, nodes + len(bags)), source, target, cost)
    return packed, Holders(holder[bags][order], order)


def _reached(steps: Steps) -> Array:
    """Return the index of the entry or destination that each step reaches."""
    return np.arange(len(steps.first) - 1).repeat(np.diff(steps.first))


def _steps(sources: int, bags: range, source: Array, bag: Array, cost: Array) -> Steps:
    """Group steps by the bag that they reach. What they list as `onward` are blocks of bags."""
    order = np.argsort(bag, kind="stable")
    first = group_offsets(bag - bags.start, len(bags)).astype(np.int32)
    source = np.pad(source[order].astype(np.int32), (0, STEPS_AHEAD))
    onward = list_onward(first, source, sources, bags.start, LANE_BITS)
    return Steps(first, source, cost[order].astype(np.int32), onward.first, onward.block)
