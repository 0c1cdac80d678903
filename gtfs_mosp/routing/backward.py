"""This module searches backward from one destination, for the latest times that still reach it.

It counts only time and boardings. For those it is exact, and for any other criteria it is a bound.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick, spread
from gtfs_mosp.search.shared.network import SearchNetwork
from gtfs_mosp.search.shared.transit import NEVER, TIME, Ends, Lines, Runs

_Rides = Callable[[Array], tuple[Array, Array]]
"""Given the latest time to alight at each call, this lists calls and times to board at them."""


def latest_times(network: SearchNetwork, ends: Ends, deadline: int, max_boardings: int) -> Array:
    """Return the latest time in each bag from which the destination is reached by the deadline.

    Row k is for at most k more boardings, and the rows end where more would not help. A bag that
    does not lead there in time has -NEVER.
    """
    lines, runs, transfers = network.lines, network.runs, network.transfers
    rides = _by_timetable(lines, runs) if len(runs.start) else _by_headways(lines)
    entry = network.exits + _owners(transfers.first)
    levels = [np.append(np.full(network.first_destination, -NEVER, np.int64), deadline)]
    np.maximum.at(levels[0], ends.steps.source, deadline - ends.steps.cost[:, TIME])
    for _ in range(max_boardings):
        latest, (call, time) = levels[-1].copy(), rides(pick(levels[-1], lines.exit, -NEVER))
        np.maximum.at(latest, lines.entry[call], time)
        np.maximum.at(latest, transfers.source, latest[entry] - transfers.cost[:, TIME])
        latest[latest < network.start] = -NEVER
        if np.array_equal(latest, levels[-1]):
            break
        levels.append(latest)
    return np.array(levels)


def _by_headways(lines: Lines) -> _Rides:
    """A rider takes the best of the line's later calls. Its last call is never boarded."""
    line, boarded = _owners(lines.first_call), np.flatnonzero(lines.entry != NONE)

    def rides(latest: Array) -> tuple[Array, Array]:
        on_board = pd.Series((latest - lines.alight[:, TIME])[::-1])
        onward = on_board.groupby(line[::-1]).cummax().to_numpy()[::-1]
        return boarded, onward[boarded + 1] - lines.board[boarded, TIME]

    return rides


def _by_timetable(lines: Lines, runs: Runs) -> _Rides:
    """A run serves at the calls before its last that is in time, and at all if a sequel serves."""
    line = _owners(runs.first_run)
    lengths = np.diff(lines.first_call)[line]
    run, call = spread(lines.first_call[line], lengths)
    arrival, departure = (
        runs.start[run] + runs.times[own[run] + call] for own in (runs.arrivals, runs.departures)
    )
    first, event, can_board = offsets(lengths), np.arange(len(call)), lines.entry[call] != NONE
    before, after = runs.first_run[_owners(runs.first_sequel)], runs.first_run[runs.sequel]

    def rides(latest: Array) -> tuple[Array, Array]:
        last = np.maximum.reduceat(np.where(arrival <= latest[call], event, NONE), first[:-1])
        while len(seated := before[(last[after] != NONE) & (last[before] < first[before + 1])]):
            last[seated] = first[seated + 1]
        boarded = can_board & (event < last[run])
        return call[boarded], departure[boarded].astype(np.int64)

    return rides


def _owners(first: Array) -> Array:
    """Return the group of each item, given the offsets of the groups."""
    return np.arange(len(first) - 1).repeat(np.diff(first))
