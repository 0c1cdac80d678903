"""This module defines the memory of the search for earliest arrivals, and its form of steps."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit.lanes import LANE_BITS, LANES
from gtfs_mosp.search.shared.onward import list_onward
from gtfs_mosp.search.shared.rows import ROWS, VECTOR
from gtfs_mosp.search.shared.transit import NEVER, TIME, Steps
from gtfs_mosp.search.shared.workspace import Part, Usage, aligned

LEVELS = ROWS + 1
"""The part of the memory that holds the levels."""


class StepBlocks(NamedTuple):
    """Steps from each exit, in blocks of a lane per bag. NEVER stands where there is no step."""

    first: Array
    block: Array
    seconds: Array


class Times(NamedTuple):
    """The memory of one search.

    *Level* k holds each bag's earliest time with at most k boardings, over all departures so far.
    For one departure to many destinations, one level serves all rounds.
    """

    offered: Array  # per bag, in this round; the first LANES cells take what goes to NONE
    ready: Array  # per call
    due: Array  # per line, the first call at which someone is ready
    seated: Array  # per line, NEVER unless someone has stayed on from another
    sought: Array  # per line, the run that its last scan found first. The next will be near
    levels: Array  # laid end to end
    rows: Array
    usage: Usage


class Layout(NamedTuple):
    """The sizes from which a workspace makes the `Times`."""

    bags: int
    calls: int
    lines: int

    def parts(self) -> list[Part]:
        return [Part(4 * (VECTOR + 1), 48 * self.bags), Part(4, 40 * self.bags)]

    def allocate(self, usage: Usage) -> Times:
        rows, levels = usage.capacity.tolist()
        lengths = (self.bags // LANES + 2) * LANES, self.calls, *[self.lines] * 3, levels
        offered, ready, due, seated, sought, levels = map(aligned, lengths)
        found = np.empty((rows, VECTOR + 1), np.int32)
        return Times(offered, ready, due, seated, sought, levels, found, usage)


def step_blocks(steps: Steps, first_bag: int) -> StepBlocks:
    """Regroup steps by the exit that they leave. `first_bag` is the first that they may reach."""
    exits = len(steps.first_onward) - 1
    first, block, cell = list_onward(steps.first, steps.source, exits, first_bag, LANE_BITS)
    seconds = aligned(len(block) * LANES)
    seconds.fill(NEVER)
    np.minimum.at(seconds, cell, steps.cost[: len(cell), TIME])
    return StepBlocks(first, block, seconds)
