"""The few machine operations that the searches are built on, and that Numba has no words for.

Most work on consecutive cells of a contiguous array, one per *lane*, from a flat position on.
A *mask* has one bit per lane. The functions here say what each operation does; in a kernel it
becomes the code in `instructions.py`.
"""

import ctypes

import numpy as np

from gtfs_mosp.common.arrays import Array

LANE_BITS = 4
LANES = 2**LANE_BITS
ALL_LANES = 2**LANES - 1

_BITS = 1 << np.arange(LANES)


def at_most(cells: Array, start: int, value: int) -> int:
    return _mask(_lanes(cells, start) <= value)


def at_least(cells: Array, start: int, value: int) -> int:
    return _mask(_lanes(cells, start) >= value)


def borrows(cells: Array, start: int, value: int, bits: int) -> int:
    return _mask((_lanes(cells, start) - value) & bits != 0)


def least(cells: Array, start: int, mask: int) -> int:
    return int(_lanes(cells, start)[_chosen(mask)].min(initial=ceiling(cells)))


def fill(cells: Array, start: int, value: int, mask: int) -> None:
    _lanes(cells, start)[_chosen(mask)] = value


def copy(cells: Array, start: int, source: Array, at: int, added: int) -> None:
    _lanes(cells, start)[:] = _lanes(source, at) + added


def number(cells: Array, start: int, first: int, stride: int) -> None:
    _lanes(cells, start)[:] = first + stride * np.arange(LANES)


def lower(cells: Array, start: int, source: Array, at: int, added: int) -> int:
    """Like `copy`, but only where that makes a lane less. Returns the mask of those lanes."""
    own, offered = _lanes(cells, start), _lanes(source, at) + added
    mask, own[:] = _mask(offered < own), np.minimum(own, offered)
    return mask


def pack(cells: Array, start: int, source: Array, at: int, mask: int) -> None:
    """The lanes after those that are set may be spoilt."""
    _lanes(cells, start)[: size(mask)] = _lanes(source, at)[_chosen(mask)]


def prefetch(cells: Array, start: int) -> None:
    """Start to bring a cell into the cache. It need not exist."""


def lowest(mask: int) -> int:
    """The first lane of a mask that is not empty."""
    return int(mask & -mask).bit_length() - 1


def size(mask: int) -> int:
    return int(mask).bit_count()


def get(cells: Array, index: int) -> int:
    """A kernel saves the test for a negative index, which there must not be."""
    return int(cells.flat[index])


def put(cells: Array, index: int, value: int) -> None:
    cells.flat[index] = value


def ceiling(cells: Array) -> int:
    return int(np.iinfo(cells.dtype).max)


def call_back(address: int, first: int, second: int, third: int) -> int:
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)(address)(*map(int, (first, second, third)))


def count(given: int | tuple[int, ...]) -> int:
    """A number that may be given as the length of a tuple.

    That length is part of the tuple's type, so a kernel is compiled for it, and its loops over the
    number unroll.
    """
    return given if isinstance(given, int) else len(given)


def _lanes(cells: Array, start: int) -> Array:
    return cells.reshape(-1)[start : start + LANES]


def _mask(truths: Array) -> int:
    return int(_BITS[truths].sum())


def _chosen(mask: int) -> Array:
    return _BITS & mask != 0
