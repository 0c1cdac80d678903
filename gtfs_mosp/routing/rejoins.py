"""This module finds where it could pay to leave a vehicle and board it again.

The search has to forbid that.
"""

import numpy as np

from gtfs_mosp.common.arrays import Array, Index, spread
from gtfs_mosp.fares.automaton import Automaton
from gtfs_mosp.jit import kernel
from gtfs_mosp.network.build import Network
from gtfs_mosp.search.shared.transit import Runs, arrival_time, departure_time

_TRANSFER = ["exit", "entry", "seconds"]


def find_rejoins(
    network: Network, runs: Runs, riding_costs: bool, fares: Automaton | None
) -> tuple[Array, Array]:
    """Mark the calls from which a transfer might catch the same run at another call.

    Catching it further on saves only what riding costs, such as distance, or splits a ticket under
    some tariffs. Otherwise staying on is at least as good, and the search finds that by itself.
    Catching it further back is an artefact of hops that take no time.

    Also mark the lines on which such a transfer could catch the run before. Only on those can an
    earlier run be worse than a later one. Marking too much costs speed, never exactness.
    """
    marked, overtaken = np.zeros(len(network.calls), bool), np.zeros(len(network.lines), bool)
    if network.runs.empty:
        return marked, overtaken
    transfers = network.transfers
    chosen = ~transfers.forbidden.to_numpy()
    if not (riding_costs or fares):
        chosen &= transfers.seconds.to_numpy() == 0
    left, joined, seconds = (transfers[name].to_numpy()[chosen] for name in _TRANSFER)
    line, exits, entries = (network.calls[name].to_numpy() for name in ["line", "exit", "entry"])

    # Pairs of calls on one line, and the transfer between them.
    leaves, transfer = Index(left + 1, len(network.exits) + 1).find(exits + 1)
    gates = len(network.entries) + 1
    keys, wanted = line * gates + entries + 1, line[leaves] * gates + joined[transfer] + 1
    order = np.argsort(keys)
    low = keys[order].searchsorted(wanted)
    pair, at = spread(low, keys[order].searchsorted(wanted, "right") - low)
    leaves, boards, seconds = leaves[pair], order[at], seconds[transfer[pair]]
    # The rider was on board at the call just before, so going back there gains nothing.
    kept = (boards - leaves < -1) | (riding_costs & (boards > leaves))
    if fares:
        # One who stayed seated holds the ticket of another route, and might gain by a new one.
        is_sequel = np.isin(line[leaves], network.sequels.sequel)
        kept |= is_sequel | any(tariff.reboarding_can_pay for tariff in fares.tariffs)

    pairs = np.stack([line[leaves], leaves, boards, seconds], axis=1)[kept]
    _mark(pairs, runs, marked, overtaken)
    return marked, overtaken


@kernel
def _mark(pairs: Array, runs: Runs, marked: Array, overtaken: Array) -> None:
    """Test each transfer against every run of its line, and mark the calls and the lines.

    A row of `pairs` is a line, the call left, the call boarded and the seconds between them.
    """
    for pair in range(len(pairs)):
        line, leaves, boards = pairs[pair, 0], pairs[pair, 1], pairs[pair, 2]
        same = before = False
        for run in range(runs.first_run[line], runs.first_run[line + 1]):
            ready = arrival_time(runs, run, leaves) + pairs[pair, 3]
            same |= ready <= departure_time(runs, run, boards)
            before |= run > runs.first_run[line] and ready <= departure_time(runs, run - 1, boards)
        marked[leaves] |= same
        overtaken[line] |= same and before
