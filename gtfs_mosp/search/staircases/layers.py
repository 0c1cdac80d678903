"""What the search is given, and where it keeps its keys.

Each round writes two *layers* from front to back, with a stretch for every bag. One has the bags'
fresh keys, and is added to the *log*. The other has their *shelves*, the fronts of all their keys
so far, and lasts for one round. A key's seconds count from the departure.
"""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array, group_offsets
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import LANE_BITS, LANES, copy, get
from gtfs_mosp.search.bags import COLUMNS, Store
from gtfs_mosp.search.batches import make_room
from gtfs_mosp.search.onward import list_onward
from gtfs_mosp.search.staircases.keys import Keys
from gtfs_mosp.search.transit import Query, Steps

STEPS_AHEAD = 8


class Costs(NamedTuple):
    """A network's costs, as keys."""

    shift: int
    board: Array  # per call
    alightings: Steps  # to exits, from places in `Layers.arrived`
    changes: Steps


class Layers(NamedTuple):
    """The memory of one search, besides the keys in its store."""

    fresh: Array  # per round, the offsets of its layer in the log
    shelves: Array  # the offsets of this round's shelves, and of the last one's
    arrived: Array  # per alighting, the start and end of its riders
    pending: Array  # per block of LANES bags, whether it has candidates
    due: Array  # per line, the first call at which someone is waiting
    seated: Array  # per line, the least walk of those who stay on from another


class Round(NamedTuple):
    boardings: int
    departure: int
    shift: int
    limit: int  # the last key that is in time
    log: Array
    fresh: Array
    waiting: Array  # the last round's `fresh`
    shelves: Array
    shelf: Array  # the offsets there
    old_shelves: Array
    old_shelf: Array
    candidates: Array
    riders: Array
    arrivals: Array


def make_steps(sources: int, bags: range, source: Array, bag: Array, cost: Array) -> Steps:
    """What these list as `onward` are blocks of bags."""
    order = np.argsort(bag, kind="stable")
    first = group_offsets(bag - bags.start, len(bags)).astype(np.int32)
    source = np.pad(source[order].astype(np.int32), (0, STEPS_AHEAD))
    onward = list_onward(first, source, sources, bags.start, LANE_BITS)
    return Steps(first, source, cost[order].astype(np.int32), onward.first, onward.block)


def make_layers(bags: int, calls: int, lines: int, rounds: int) -> Layers:
    blocks = bags // LANES + 1
    offsets = blocks * LANES + 1
    shapes = (rounds, offsets), (2, offsets), 2 * calls, blocks, lines, lines
    return Layers(*(np.empty(shape, np.int32) for shape in shapes))


@helper
def next_round(store: Store, layers: Layers, shift: int, query: Query, boardings: int) -> Round:
    """The store's parts are named for the search with labels. Here they are just rows of keys."""
    side = boardings & 1
    return Round(
        boardings=boardings,
        departure=get(query.departures, 0),
        shift=shift,
        limit=((query.max_time + 1) << shift) - 1,
        log=store.shelves[0],
        fresh=layers.fresh[boardings],
        waiting=layers.fresh[max(boardings - 1, 0)],
        shelves=store.batches[side][0],
        shelf=layers.shelves[side],
        old_shelves=store.batches[1 - side][0],
        old_shelf=layers.shelves[1 - side],
        candidates=store.batches[0][1],
        riders=store.batches[1][1],
        arrivals=store.arrivals[0],
    )


@helper
def extend(store: Store, keys: Keys, cost: int, at: int, now: Round) -> int:
    """Make candidates of these keys from `at` on. Returns their end.

    To copy once too often is cheaper than to ask if there is anything to copy.
    """
    start = keys.start
    while True:
        if at + 2 * LANES > len(now.candidates):
            make_room(store, COLUMNS, at + LANES)
        copy(now.candidates, at, keys.cells, start, cost)
        if keys.end - start <= LANES:
            return at + keys.end - start
        start, at = start + LANES, at + LANES
