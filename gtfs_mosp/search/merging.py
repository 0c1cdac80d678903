"""Tolerances: let one path stand for several, if it is within the tolerances of them all.

In a tolerated dimension a label holds the least value among all the paths that it stands for, and
carries that of its own path. Every step adds the same to both, so the gap between them, once within
the tolerance, is still within it at the destination.
"""

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.jit import helper
from gtfs_mosp.search.bags import (
    Store,
    block_start,
    lanes_at_least,
    lanes_at_most,
    next_block,
    set_value,
    value_at,
    width,
)
from gtfs_mosp.search.lanes import count, get, lowest


@helper
def merges(store: Store, bag: int, since: int, tolerances: Array) -> bool:
    """Whether a label takes the probe's place. If none can, the probe takes theirs where it can.

    Only labels numbered `since` or later take part, as the others have been extended already.
    """
    block = bag if get(store.newest, bag) >= since else NONE
    while block != NONE:
        start = block_start(store, block)
        fresh = lanes_at_least(store, start, width(store), since)
        if fresh:
            standing = fresh & _may_stand_in(store, start, tolerances)
            if standing:
                slot = start + lowest(standing)
                _take_bounds(store, slot)
                for dimension in range(1, 1 + count(store.order.carried)):
                    set_value(store, slot, dimension, get(store.probe, dimension))
                return True
            yielding = fresh & _may_give_way(store, start, tolerances)
            while yielding:
                _take_bounds(store, start + lowest(yielding))
                yielding &= yielding - 1
        block = next_block(store, block)
    return False


@helper
def _may_stand_in(store: Store, start: int, tolerances: Array) -> int:
    compared, tolerated = count(store.order.compared), count(store.order.carried)
    lanes = lanes_at_most(store, start, 0, get(store.probe, 0))
    for index in range(tolerated):
        most = get(store.probe, 1 + index) + get(tolerances, index)
        lanes &= lanes_at_most(store, start, compared + index, most)
    for dimension in range(1 + tolerated, compared):
        lanes &= lanes_at_most(store, start, dimension, get(store.probe, dimension))
    return lanes


@helper
def _may_give_way(store: Store, start: int, tolerances: Array) -> int:
    compared, tolerated = count(store.order.compared), count(store.order.carried)
    lanes = lanes_at_least(store, start, 0, get(store.probe, 0))
    for index in range(tolerated):
        least = get(store.probe, compared + index) - get(tolerances, index)
        lanes &= lanes_at_least(store, start, 1 + index, least)
    for dimension in range(1 + tolerated, compared):
        lanes &= lanes_at_least(store, start, dimension, get(store.probe, dimension))
    return lanes


@helper
def _take_bounds(store: Store, slot: int) -> None:
    for dimension in range(1, 1 + count(store.order.carried)):
        store.probe[dimension] = min(value_at(store, slot, dimension), get(store.probe, dimension))
