"""This module defines the memory of the search for paths, and the state of one of its rounds."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import LANES
from gtfs_mosp.search.shared.bags import Store, StoreLayout
from gtfs_mosp.search.shared.rows import read
from gtfs_mosp.search.shared.transit import NEVER
from gtfs_mosp.search.shared.workspace import Part, Usage

START, END, ROOM = range(3)
"""The columns of the tables of ranges in `Stops`."""

STEPS_AHEAD = 12
"""How far ahead of its use an arrival is fetched into the cache."""


class Stops(NamedTuple):
    """The places of each stop's and destination's labels, and the work that is left to do."""

    pending: Array  # per bag, whether it has candidates; LANES longer than need be
    settled: Array  # per bag, [start, end, end of room] in `Store.settled`
    fresh: Array  # per bag, the [start, end] of this round's labels in the batch
    arrived: Array  # likewise, in `Store.arrivals`, of those who alight by each step
    due: Array  # per line, the first call at which someone is waiting


class Memory(NamedTuple):
    """All that the kernel writes to."""

    store: Store
    stops: Stops

    @property
    def usage(self) -> Usage:
        return self.store.usage


class Layout(NamedTuple):
    """The sizes from which a workspace makes the `Memory`."""

    store: StoreLayout
    calls: int

    def parts(self) -> list[Part]:
        return self.store.parts()

    def allocate(self, usage: Usage) -> Memory:
        bags, lines = self.store.stops, self.store.bags - 1
        shapes = bags + LANES, (bags, 3), (bags, 2), (self.calls + STEPS_AHEAD, 2), lines
        return Memory(self.store.allocate(usage), Stops(*(np.zeros(s, np.int32) for s in shapes)))


class Round(NamedTuple):
    """The values that hold throughout one round, which finds paths with one number of boardings."""

    departure: int
    boardings: int
    since: int  # labels from this number on belong to this round
    batch: Array  # the riders of a line, and once the lines are scanned, the labels at stops
    spare: Array  # the last round's batch, and once the lines are scanned, room for candidates
    deadline: int
    latest: int  # the deadline, or sooner if the slack says so
    no_wait: bool
    first_pruned: int  # in the bags before this one, no candidate beats another
    target: int
    slack: int  # at every stop, or NONE
    tolerances: Array
    corridor: Array


@helper
def latest_useful(bag: int, now: Round) -> int:
    """Return the latest time at which a label in this bag can still lead to the target's front."""
    return read(now.corridor, now.boardings, bag) if len(now.corridor) else NEVER
