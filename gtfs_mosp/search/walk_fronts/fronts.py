"""This module reads each destination's front from the log that the kernel wrote."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array, offsets
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANES, at_most, get, put, size
from gtfs_mosp.search.shared.fronts import Fronts
from gtfs_mosp.search.shared.rows import cell, first_lanes, read, write
from gtfs_mosp.search.walk_fronts.keys import NO_KEY, Keys, guards, length, low_bits, stretch

_SECONDS, _TRANSFERS, _METRES, _BOARDINGS = range(4)


class Log(NamedTuple):
    """The keys that each round added to each bag."""

    cells: Array
    fresh: Array  # per round, the offsets of each bag's keys
    shift: int


class Holders(NamedTuple):
    """The bags whose keys are the destinations' fronts."""

    bag: Array  # rising
    destination: Array


def read_fronts(log: Log, holders: Holders, wanted: Array) -> Fronts:
    """Return the fronts of the wanted destinations.

    Their values are seconds, transfers, metres and boardings. They refer to no rows.
    """
    counts = np.empty(len(wanted), np.int64)
    _count(log, holders, wanted, counts)
    first = offsets(counts)
    values = np.empty((4, first[-1]), np.int32)
    _rank(log, holders, first, np.empty((2, counts.max() + LANES), np.int32), values)
    return Fronts(counts, np.empty(0, np.int32), values)


@kernel
def _count(log: Log, holders: Holders, wanted: Array, counts: Array) -> None:
    """Count the keys on each front.

    One ride has no more transfers than a walk alone, so it may beat the walk, which is then
    removed.
    """
    for index in range(len(holders.bag)):
        bag, place, total = get(holders.bag, index), get(holders.destination, index), 0
        for boardings in range(len(log.fresh)):
            total += length(_keys(log, boardings, bag))
        if len(log.fresh) > 1:
            total -= _mark_covered(_keys(log, 0, bag), _keys(log, 1, bag), log.shift)
        put(counts, place, total if get(wanted, place) else 0)


@helper
def _mark_covered(keys: Keys, rivals: Keys, shift: int) -> int:
    """Replace each key that a rival covers with NO_KEY, and return how many there were."""
    struck = 0
    for own in range(keys.start, keys.end):
        for rival in range(rivals.start, rivals.end):
            if not (get(keys.cells, own) - get(rivals.cells, rival)) & guards(shift):
                put(keys.cells, own, NO_KEY)
                struck += 1
                break
    return struck


@kernel
def _rank(log: Log, holders: Holders, first: Array, room: Array, values: Array) -> None:
    """Write each front to `values`, sorted by time and then by transfers.

    Of two keys with the same time, the one with fewer transfers walks more, so the bits of the
    metres are flipped for sorting.

    No two keys are equal, so each goes straight to its place, after all those that are less.
    """
    flip = low_bits(log.shift)
    for index in range(len(holders.bag)):
        start, found = get(first, get(holders.destination, index)), 0
        if get(first, get(holders.destination, index) + 1) == start:
            continue
        for boardings in range(len(log.fresh)):
            keys = _keys(log, boardings, get(holders.bag, index))
            for at in range(keys.start, keys.end):
                write(room, 0, found, get(keys.cells, at) ^ flip)
                write(room, 1, found, boardings)
                found += get(keys.cells, at) != NO_KEY
        for own in range(found):
            key, boardings, row = read(room, 0, own), read(room, 1, own), start - 1
            for at in range(0, found, LANES):
                row += size(at_most(room, at, key) & first_lanes(found - at))
            write(values, _SECONDS, row, key >> log.shift)
            write(values, _TRANSFERS, row, max(boardings - 1, 0))
            write(values, _METRES, row, ~key & flip)
            write(values, _BOARDINGS, row, boardings)


@helper
def _keys(log: Log, boardings: int, bag: int) -> Keys:
    """Return the keys that one round added to a bag."""
    return stretch(log.cells, log.fresh, cell(log.fresh, boardings, bag))
