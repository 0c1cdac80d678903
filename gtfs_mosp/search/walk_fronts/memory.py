"""This module defines the memory of the search with keys, and the state of one of its rounds.

Each round writes two *layers* from front to back, with a range for every bag. One has the bags'
fresh keys, and is added to the *log*. The other has their *settled* keys, which are the front of
all their keys so far, and lasts for one round. A key's seconds count from the departure.
"""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import LANES, copy, get
from gtfs_mosp.search.shared.transit import Request
from gtfs_mosp.search.shared.workspace import Part, Usage, aligned, aligned_rows, make_room
from gtfs_mosp.search.walk_fronts.keys import Keys

LOG, KEYS, ARRIVALS = range(3)
"""The parts of the memory that grow. KEYS are the rows of `settled` and of `spare`."""


class Layers(NamedTuple):
    """The memory of one search."""

    fresh: Array  # per round, the offsets of its layer in the log
    first_settled: Array  # the offsets of this round's settled keys, and of the last one's
    arrived: Array  # per alighting, the start and end of its riders
    pending: Array  # per block of LANES bags, whether it has candidates
    due: Array  # per line, the first call at which someone is waiting
    seated: Array  # per line, the least walk of those who stay on from another
    log: Array
    settled: Array  # this round's and the last one's
    spare: Array  # a row for a bag's candidates, and one for the riders of a line
    arrivals: Array  # the keys of those who alight in this round
    usage: Usage


class Layout(NamedTuple):
    """The sizes from which a workspace makes the `Layers`."""

    bags: int
    calls: int
    lines: int
    rounds: int

    def parts(self) -> list[Part]:
        return [Part(4, 40 * self.bags), Part(16, 8 * self.bags), Part(4, 12 * self.bags)]

    def allocate(self, usage: Usage) -> Layers:
        blocks, (log, keys, arrivals) = self.bags // LANES + 1, usage.capacity.tolist()
        offsets = blocks * LANES + 1
        return Layers(
            fresh=np.empty((self.rounds, offsets), np.int32),
            first_settled=np.empty((2, offsets), np.int32),
            arrived=aligned(2 * self.calls),
            pending=aligned(blocks),
            due=aligned(self.lines),
            seated=aligned(self.lines),
            log=aligned_rows(log),
            settled=aligned_rows(2, keys),
            spare=aligned_rows(2, keys),
            arrivals=aligned_rows(arrivals),
            usage=usage,
        )


class Round(NamedTuple):
    """The values and arrays that one round works with."""

    boardings: int
    departure: int
    shift: int
    limit: int  # the last key that is in time
    log: Array
    fresh: Array
    waiting: Array  # the last round's `fresh`
    settled: Array
    first_settled: Array  # the offsets there
    old_settled: Array
    old_first_settled: Array
    candidates: Array
    riders: Array
    arrivals: Array
    usage: Usage


@helper
def next_round(layers: Layers, shift: int, request: Request, boardings: int) -> Round:
    """Start a round. The two rows of settled keys take turns at being this round's."""
    side = boardings & 1
    return Round(
        boardings=boardings,
        departure=get(request.departures, 0),
        shift=shift,
        limit=((request.max_time + 1) << shift) - 1,
        log=layers.log,
        fresh=layers.fresh[boardings],
        waiting=layers.fresh[max(boardings - 1, 0)],
        settled=layers.settled[side],
        first_settled=layers.first_settled[side],
        old_settled=layers.settled[1 - side],
        old_first_settled=layers.first_settled[1 - side],
        candidates=layers.spare[0],
        riders=layers.spare[1],
        arrivals=layers.arrivals,
        usage=layers.usage,
    )


@helper
def extend(keys: Keys, cost: int, at: int, now: Round) -> int:
    """Add `cost` to these keys, write them as candidates from `at` on, and return their end.

    An empty range is copied too, since that is cheaper than testing for it.
    """
    start = keys.start
    while True:
        if at + 2 * LANES > len(now.candidates):
            make_room(now.usage, KEYS, at + LANES)
        copy(now.candidates, at, keys.cells, start, cost)
        if keys.end - start <= LANES:
            return at + keys.end - start
        start, at = start + LANES, at + LANES
