"""This module defines the machine operations that the searches need and Numba does not offer.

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
    """Return the mask of the lanes that are no greater than `value`."""
    return _mask(_lanes(cells, start) <= value)


def at_least(cells: Array, start: int, value: int) -> int:
    """Return the mask of the lanes that are no less than `value`."""
    return _mask(_lanes(cells, start) >= value)


def borrows(cells: Array, start: int, value: int, bits: int) -> int:
    """Return the mask of the lanes that have any of `bits` set once `value` is subtracted."""
    return _mask((_lanes(cells, start) - value) & bits != 0)


def least(cells: Array, start: int, mask: int) -> int:
    """Return the least of the lanes in `mask`, or the ceiling if the mask is empty."""
    return int(_lanes(cells, start)[_chosen(mask)].min(initial=ceiling(cells)))


def fill(cells: Array, start: int, value: int, mask: int) -> None:
    """Set the lanes in `mask` to `value`."""
    _lanes(cells, start)[_chosen(mask)] = value


def copy(cells: Array, start: int, source: Array, at: int, added: int) -> None:
    """Set the lanes to those of `source` from `at` on, plus `added`."""
    _lanes(cells, start)[:] = _lanes(source, at) + added


def number(cells: Array, start: int, first: int, stride: int) -> None:
    """Set the lanes to `first`, `first + stride`, and so on."""
    _lanes(cells, start)[:] = first + stride * np.arange(LANES)


def lower(cells: Array, start: int, source: Array, at: int, added: int) -> int:
    """Copy as `copy` does, but only where that makes a lane less. Return the mask of those."""
    own, offered = _lanes(cells, start), _lanes(source, at) + added
    mask, own[:] = _mask(offered < own), np.minimum(own, offered)
    return mask


def pack(cells: Array, start: int, source: Array, at: int, mask: int) -> None:
    """Copy the lanes of `source` that are in `mask` to consecutive cells from `start` on.

    The lanes after those cells may be overwritten with any value.
    """
    _lanes(cells, start)[: size(mask)] = _lanes(source, at)[_chosen(mask)]


def prefetch(cells: Array, start: int) -> None:
    """Start to bring a cell into the cache. It need not exist."""


def lowest(mask: int) -> int:
    """Return the first lane of a mask, which must not be empty."""
    return int(mask & -mask).bit_length() - 1


def size(mask: int) -> int:
    """Return the number of lanes in a mask."""
    return int(mask).bit_count()


def get(cells: Array, index: int) -> int:
    """Return the cell at a flat index. Kernels do not test for a negative one, so never pass it."""
    return int(cells.flat[index])


def put(cells: Array, index: int, value: int) -> None:
    """Set the cell at a flat index, which must not be negative."""
    cells.flat[index] = value


def ceiling(cells: Array) -> int:
    """Return the largest value that a cell can hold."""
    return int(np.iinfo(cells.dtype).max)


def call_back(address: int, first: int, second: int, third: int) -> int:
    """Call the C function at `address`, which takes three 64-bit integers and returns one."""
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)(address)(*map(int, (first, second, third)))


def count(given: int | tuple[int, ...]) -> int:
    """Return a number that is given either as itself or as the length of a tuple.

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
