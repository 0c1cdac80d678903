"""This module works on vectors of two dimensions, each packed into one number: a *key*.

Seconds are in the high bits and metres in the low ones, with a clear bit between. So one addition
extends a path, and the least key is the earliest. One key covers another if neither part borrows
when it is subtracted, which would set the sign or the bit between: the *guards*.
"""

from typing import NamedTuple

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import (
    ALL_LANES,
    LANES,
    at_most,
    borrows,
    copy,
    get,
    least,
    number,
    pack,
    put,
    size,
)
from gtfs_mosp.search.shared.rows import first_lanes

NO_KEY = 2**31 - 1
"""The key that marks an empty place. It covers nothing, and is later than any limit."""

RIVALS = 8
"""The number of keys that are subtracted in one go. Fewer would mean more mispredicted branches."""

_MOST_SORTED = 2 * LANES
"""Sorting compares all pairs, but no step of it waits for another. It pays for this many keys."""


class Keys(NamedTuple):
    """A range of keys in an array, in any order. To serve as rivals they must be `padded`."""

    cells: Array
    start: int
    end: int


def find_shift(most_seconds: int, most_metres: int) -> int | None:
    """Return the number of bits below the seconds in a key, or None if the values do not fit."""
    shift = most_metres.bit_length() + 1
    return shift if (most_seconds + 1) << shift < NO_KEY else None


@helper
def low_bits(shift: int) -> int:
    """Return the mask of the bits below the seconds."""
    return (1 << shift) - 1


@helper
def stretch(cells: Array, offsets: Array, index: int) -> Keys:
    """Return the keys between offset `index` and the next offset."""
    return Keys(cells, get(offsets, index), get(offsets, index + 1))


@helper
def length(keys: Keys) -> int:
    return keys.end - keys.start


@helper
def padded(keys: Keys) -> Keys:
    """Write a group of lanes of NO_KEY after the keys, and return the keys."""
    number(keys.cells, keys.end, NO_KEY, 0)
    return keys


@helper
def uncovered(cells: Array, start: int, rivals: Keys, shift: int) -> int:
    """Return the lanes from `start` on that no rival covers."""
    lanes = ALL_LANES
    for first in range(rivals.start, rivals.end, RIVALS):
        for rival in range(RIVALS):
            lanes &= borrows(cells, start, get(rivals.cells, first + rival), guards(shift))
    return lanes


@helper
def drop_covered(keys: Keys, rivals: Keys, limit: int, shift: int, into: Array, at: int) -> Keys:
    """Copy the keys up to `limit` that no rival covers to `into`, which may be their own array."""
    end = at
    for start in range(keys.start, keys.end, LANES):
        lanes = first_lanes(keys.end - start) & at_most(keys.cells, start, limit)
        lanes &= uncovered(keys.cells, start, rivals, shift)
        pack(into, end, keys.cells, start, lanes)
        end += size(lanes)
    return Keys(into, at, end)


@helper
def front(keys: Keys, shift: int, into: Array, at: int) -> Keys:
    """Write the keys that no other beats to `into`, earliest first, and return them.

    `into` needs room for all the keys and a group of lanes more.
    """
    if length(keys) > _MOST_SORTED:
        return _pick_front(padded(keys), shift, into, at)
    _sort(padded(keys), into, at)
    end, bar = at, low_bits(shift)
    for index in range(at, at + length(keys)):
        put(into, end, get(into, index))
        metres = get(into, index) & low_bits(shift)
        end, bar = end + (metres < bar), min(bar, metres)
    return Keys(into, at, end)


@helper
def _sort(keys: Keys, into: Array, at: int) -> None:
    """Sort padded keys by putting each straight in its place, after all those that are less.

    Equal keys share one place, and leave NO_KEY in the others.
    """
    for done in range(0, length(keys), LANES):
        number(into, at + done, NO_KEY, 0)
    for index in range(keys.start, keys.end):
        key, place = get(keys.cells, index), at
        for start in range(keys.start, keys.end, LANES):
            place += size(at_most(keys.cells, start, key - 1))
        put(into, place, key)


@helper
def _pick_front(keys: Keys, shift: int, into: Array, at: int) -> Keys:
    """Find the front without sorting: the next key is the least that walks less than the last."""
    cells, end, bar = keys.cells, at, NO_KEY
    while True:
        key = NO_KEY
        for start in range(keys.start, keys.end, LANES):
            key = min(key, least(cells, start, borrows(cells, start, bar, guards(shift))))
        if key == NO_KEY:
            return Keys(into, at, end)
        put(into, end, key)
        end, bar = end + 1, key & low_bits(shift)


@helper
def unite(old: Keys, new: Keys, shift: int, into: Array, at: int) -> Keys:
    """Merge two fronts into one, and return it padded. No old key may cover a new one."""
    end = drop_covered(old, padded(new), NO_KEY - 1, shift, into, at).end
    for done in range(0, length(new), LANES):
        copy(into, end + done, new.cells, new.start + done, 0)
    return padded(Keys(into, at, end + length(new)))


@helper
def guards(shift: int) -> int:
    """Return the mask of the bits that a subtraction sets if either part of a key borrows."""
    return -(2**31) | 1 << (shift - 1)
