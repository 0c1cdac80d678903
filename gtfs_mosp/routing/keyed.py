"""A network and its destinations, as `search/staircases` takes them."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.routing.steps import METRES, SECONDS, StepTable
from gtfs_mosp.search.staircases.fronts import Holders
from gtfs_mosp.search.staircases.layers import Costs, make_steps
from gtfs_mosp.search.transit import TIME, Lines, Steps


class KeyedEnds(NamedTuple):
    steps: Steps
    holders: Holders


def step_keys(table: StepTable, shift: int) -> Array:
    return table.rows[:, SECONDS] << shift | table.rows[:, METRES]


def keyed_costs(lines: Lines, changes: StepTable, exits: int, shift: int) -> Costs:
    """No key may be negative, so on board the seconds count from before any line's start."""
    gates, calls = len(lines.first_boarding) - 1, lines.alighting
    lead = -lines.board[:, TIME].min(initial=0)
    board, alight = lines.board[:, TIME] + lead, lines.alight[calls, TIME] - lead
    alightings = 2 * np.arange(len(calls)), lines.exit[calls], alight << shift
    walks = changes.bag, exits + changes.group, step_keys(changes, shift)
    return Costs(
        shift,
        board << shift,
        make_steps(2 * len(calls), range(exits), *alightings),
        make_steps(gates, range(exits, gates), *walks),
    )


def keyed_ends(table: StepTable, bags: Array, twins: Array, shift: int) -> KeyedEnds:
    """`bags` are the destinations', which follow those of the gates: the exits and entries.

    An entry with twins leads to their destination at no cost. If nothing else does, the entry's
    own keys are that destination's front.
    """
    gates, listed = int(bags.min()), slice(table.first[-1])
    first_entry, paired = gates - len(twins), np.flatnonzero(twins != NONE)
    entry, reached = first_entry + paired, twins[paired]
    is_sole = np.diff(table.first)[reached - gates] == 0
    source = np.append(table.bag[listed], entry[~is_sole])
    target = np.append(gates + table.group, reached[~is_sole])
    cost = np.pad(step_keys(table, shift)[listed], (0, int((~is_sole).sum())))
    steps = make_steps(gates, range(gates, gates + len(bags)), source, target, cost)

    holder = np.arange(gates + len(bags))
    holder[reached[is_sole]] = entry[is_sole]
    order = np.argsort(holder[bags])
    return KeyedEnds(steps, Holders(holder[bags][order], order))
