"""This package finds the earliest arrival for each number of boardings, and makes no labels.

`rounds.py` has the kernel, and `corridor.py` uses its outcome to narrow a search for one pair.
"""

import numpy as np

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.jit.lanes import LANES
from gtfs_mosp.search.arrivals import corridor, rounds
from gtfs_mosp.search.arrivals.memory import LEVELS, Layout, StepBlocks, Times, step_blocks
from gtfs_mosp.search.shared.network import Found, SearchNetwork, Targets
from gtfs_mosp.search.shared.rows import ROWS
from gtfs_mosp.search.shared.transit import Request, Starts
from gtfs_mosp.search.shared.workspace import Workspace


def search_arrivals(
    network: SearchNetwork, targets: Targets, starts: Starts, request: Request, workspace: Workspace
) -> Found:
    """Search for the fronts of time and transfers."""
    times = _search(network, targets, starts, request, workspace)
    return Found(times.rows[: times.usage.used[ROWS]])


def narrow_to_corridor(
    network: SearchNetwork, targets: Targets, starts: Starts, request: Request, workspace: Workspace
) -> Request:
    """Limit a request for one destination to the stops and times that can be on its front."""
    times = _search(network, targets, starts, request, workspace)
    levels = times.levels[: times.usage.used[LEVELS]].reshape(-1, len(times.offered) - LANES)
    latest, steps = np.empty_like(levels), (network.transfers, targets.ends.steps)
    most = corridor.trace(levels, network.lines, network.runs, *steps, request, latest)
    return request._replace(corridor=latest, max_boardings=most)


def _search(
    network: SearchNetwork, targets: Targets, starts: Starts, request: Request, workspace: Workspace
) -> Times:
    lines, ends, transfers = network.lines, targets.ends, network.derive(_transfer_blocks)
    last_walks = targets.derive(_end_blocks, network) if request.target == NONE else transfers
    bags = network.first_destination + len(ends.bags)
    given = lines, network.runs, starts, transfers, last_walks, ends, request
    layout = Layout(bags, len(lines.entry), len(lines.first_call) - 1)
    return workspace.run(layout, lambda times: rounds.search(times, *given))


def _transfer_blocks(network: SearchNetwork) -> StepBlocks:
    return step_blocks(network.transfers, network.exits)


def _end_blocks(targets: Targets, network: SearchNetwork) -> StepBlocks:
    return step_blocks(targets.ends.steps, network.first_destination)
