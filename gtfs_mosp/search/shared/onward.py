"""This module lists steps by the bag that they leave, given a list by the bag that they reach."""

from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import get, put
from gtfs_mosp.search.shared.workspace import set_all


class Onward(NamedTuple):
    """The blocks of bags that the steps from each source reach."""

    first: Array  # per source
    block: Array  # of bags, each listed once for a source
    cell: Array  # per step, its bag's place if the listed blocks are laid end to end


def list_onward(first: Array, source: Array, sources: int, first_bag: int, bits: int = 0) -> Onward:
    """List the blocks of bags that each source leads to.

    `first` has the offsets of the steps to each bag from `first_bag` on. A block is two to the
    power of `bits` bags.
    """
    ends, last = np.zeros(sources + 2, np.int32), np.empty(sources, np.int32)
    block, cell = np.empty(first[-1], np.int32), np.empty(first[-1], np.int32)
    _list(first, source, first_bag, bits, last, ends, block, cell)
    return Onward(ends[:-1], block[: ends[-1]], cell)


@kernel
def _list(
    first: Array,
    source: Array,
    first_bag: int,
    bits: int,
    last: Array,
    ends: Array,
    block: Array,
    cell: Array,
) -> None:
    """Fill the lists by counting sort: one pass counts each source's blocks, one places them."""
    for counting in (1, 0):
        set_all(last, NONE)
        for bag in range(first_bag, first_bag + len(first) - 1):
            for step in range(get(first, bag - first_bag), get(first, bag - first_bag + 1)):
                own = get(source, step)
                end = get(ends, own + 1 + counting) + (get(last, own) != bag >> bits)
                put(ends, own + 1 + counting, end)
                put(last, own, bag >> bits)
                if not counting:
                    put(block, end - 1, bag >> bits)
                    put(cell, step, (end - 1 << bits) + bag - (bag >> bits << bits))
        total = 0
        for index in range(len(ends) * counting):
            total += get(ends, index)
            put(ends, index, total)
