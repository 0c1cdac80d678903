"""This package runs 64 searches for time and boardings in one pass, each in a lane of its own.

A lane is an origin with a time to depart. So the lanes may be many origins, the minutes of one
origin's window, or pairs with their own times. `rounds.py` has the kernel.
"""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import get, put
from gtfs_mosp.jit.vectors import BLANK, WIDTH
from gtfs_mosp.search.grouped import rounds
from gtfs_mosp.search.grouped.memory import LEVELS, Lanes, Layout, Origins
from gtfs_mosp.search.grouped.pieces import cut_lines
from gtfs_mosp.search.shared.fronts import Fronts
from gtfs_mosp.search.shared.network import SearchNetwork, Targets
from gtfs_mosp.search.shared.workspace import Workspace

_BLOCK = 256
"""Each lane's times are laid side by side for this many destinations at once, which fit a cache."""


class Durations(NamedTuple):
    """The outcome of one pass. It lies in the workspace, until the next pass.

    Level k has the least seconds with at most k boardings. Where boardings do not count, there are
    only the levels for none and for any number. More than `limit` means that there is no path.
    """

    seconds: Array  # by level, destination and lane
    is_reached: Array  # per destination, whether any lane has a path to it
    limit: int


def can_search(network: SearchNetwork, latest: int) -> bool:
    """Tell whether a network suits this kernel, for paths that arrive no later than `latest`."""
    fits = network.times_only and latest - network.start + 2 < BLANK
    return fits and network.derive(cut_lines) is not None


def search_group(
    network: SearchNetwork, targets: Targets, origins: Origins, lanes: Lanes, workspace: Workspace
) -> Durations:
    """Search in each lane, from its origin and its departure. `can_search` must allow it."""
    lines, ends, pieces = network.lines, targets.ends, network.derive(cut_lines)
    assert pieces is not None
    destinations, seats = len(ends.bags), len(lines.first_call) * bool(len(network.runs.sequel))
    layout = Layout(
        network.exits, network.first_destination, destinations, len(lines.first_call) - 1, seats
    )
    # Times count from just before the network's start, so 0 is before every departure.
    lanes = lanes._replace(departure=lanes.departure - (network.start - 1))
    given = lines, network.runs, pieces, network.transfers, ends, origins, lanes
    memory = workspace.run(layout, lambda memory: rounds.search(memory, *given))
    levels = memory.levels[: memory.usage.used[LEVELS] * destinations * WIDTH]
    return Durations(levels.reshape(-1, destinations, WIDTH), memory.is_reached, lanes.max_time)


def fronts_of(
    found: Durations, lane: Array, destination: Array, criteria: tuple[str, ...]
) -> Fronts:
    """Return the front of each pair of a lane and a destination, in the order of the criteria.

    The values are the criteria, which are time and perhaps transfers, and then the boardings.
    """
    most = len(lane) * max(len(found.seconds) - 1, 1)
    counts, values = np.empty(len(lane), np.int64), np.empty((len(criteria) + 1, most), np.int32)
    levels, destinations, _ = found.seconds.shape
    by_lane = np.empty((levels, WIDTH, destinations), np.uint16)
    for start in range(0, destinations, _BLOCK):
        own = slice(start, start + _BLOCK)
        by_lane[:, :, own] = found.seconds[:, own].swapaxes(1, 2)
    cells, seconds = lane.astype(np.int64) * destinations + destination, by_lane.reshape(levels, -1)
    _list_fronts(seconds, cells, found.limit, criteria.index("time"), counts, values)
    return Fronts(counts, np.empty(0, np.int32), values)


@kernel
def _list_fronts(
    seconds: Array, cells: Array, limit: int, time: int, counts: Array, values: Array
) -> None:
    """List the levels at which each cell improves. Neither a walk nor one ride has a transfer."""
    end, size, last = 0, values.shape[1], len(seconds) - 1
    for pair in range(len(cells)):
        start, cell = end, np.uint64(get(cells, pair))
        for step in range(max(last, 1)):
            level = min(last - step if time == 0 else step + 1, last)
            least = seconds[np.uint64(level), cell]
            before = seconds[np.uint64(level - 1), cell] if level > 1 else limit + 1
            # This is written whether it is kept or not, which saves a branch that is hard to guess.
            if len(values) == 3:
                put(values, (1 - time) * size + end, max(level - 1, 0))
            put(values, time * size + end, least)
            put(values, (len(values) - 1) * size + end, level * (least < seconds[0, cell]))
            end += least < before
        put(counts, pair, end - start)
