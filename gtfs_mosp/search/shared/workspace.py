"""This module keeps one thread's search memory between origins, and grows it within a limit.

Kernels cannot allocate. Each one describes the arrays that it needs with a `Layout`, takes items
from them with `claim`, and raises OutOfRoomError when one is full.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import current_thread, main_thread
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper
from gtfs_mosp.jit.lanes import LANES, get, put

Memory = TypeVar("Memory", covariant=True)

_GROWTH = 4
_MOST_ITEMS = 2**31 - 2  # Labels and blocks are numbered in 32 bits.
_CACHE_LINE = 64
_SMALL_BYTES = 2**29


class OutOfRoomError(Exception):
    """One part of a search's memory is full. The workspace enlarges it and searches again."""


class OverMemoryError(Exception):
    """The search needs more memory than it may use."""


class HaltedError(Exception):
    """The search was told to stop."""


class Usage(NamedTuple):
    """How many items of each part of its memory a search has used, and how many there are."""

    used: Array
    capacity: Array
    halt: Array  # set from outside to stop the search


class Part(NamedTuple):
    """One array, or a group of arrays, whose length depends on how much a search finds."""

    item_bytes: int
    usual: int  # a generous guess at the number of items
    least: int = 1


class Layout(Protocol[Memory]):
    """The description of one kernel's memory. Equal layouts can use the same memory."""

    def parts(self) -> list[Part]: ...

    def allocate(self, usage: Usage) -> Memory: ...


class Workspace:
    """The memory in which one thread runs kernels. It is enlarged until they finish.

    A kernel that runs out of room starts again. Growth is geometric, so the repeats cost a
    bounded share of the first search, and nothing in later ones.
    """

    def __init__(self, memory_limit: int) -> None:
        self.memory_limit = memory_limit
        self._halt = np.zeros(1, bool)
        self._kept: dict[type, tuple[Layout[Any], Any, int]] = {}  # with its memory and its bytes

    @property
    def is_small(self) -> bool:
        """Whether its memory is small enough to keep when no query is running."""
        return all(size < _SMALL_BYTES for _, _, size in self._kept.values())

    def run(self, layout: Layout[Memory], search: Callable[[Memory], object]) -> Memory:
        """Return the memory as `search` leaves it. It is valid until this layout's next run."""
        kind = type(layout)
        if kind not in self._kept or self._kept[kind][0] != layout:
            self._allocate(layout, self._first_capacity(layout))
        while True:
            try:
                self._call(search, *self._kept[kind][1:])
                return self._kept[kind][1]
            except OutOfRoomError:
                usage = self._kept[kind][1].usage
            self._allocate(layout, self._larger_capacity(layout, usage))

    def halt(self) -> None:
        """Make the search that is running, and any later one, raise HaltedError."""
        self._halt[0] = True

    def _call(self, search: Callable[[Any], object], memory: Any, size: int) -> object:
        """Run a search. A large one gets a thread of its own, so that Python can see Ctrl-C."""
        if size < _SMALL_BYTES or current_thread() is not main_thread():
            return search(memory)
        with ThreadPoolExecutor(1) as pool:
            try:
                return pool.submit(search, memory).result()
            except KeyboardInterrupt:
                self.halt()
                raise

    def _first_capacity(self, layout: Layout[Any]) -> Array:
        """Guess generously, within a quarter of the limit, since untouched pages cost nothing."""
        item_bytes, usual, least = np.array(layout.parts()).T
        share = np.clip(
            (self.memory_limit - least @ item_bytes) / 4 / max(usual @ item_bytes, 1), 0, 1
        )
        return least + (usual * share).astype(np.int64)

    def _larger_capacity(self, layout: Layout[Any], usage: Usage) -> Array:
        """Scale all parts by what the search has used of them, as far as the limit goes."""
        item_bytes, used = np.array(layout.parts())[:, 0], usage.used
        factor = min(_GROWTH, self.memory_limit / (used @ item_bytes), _MOST_ITEMS / used.max())
        if factor < 1.1:
            raise OverMemoryError
        wanted = (used * factor).astype(np.int64)
        larger = np.maximum(usage.capacity, wanted)
        return larger if larger @ item_bytes <= self.memory_limit else wanted

    def _allocate(self, layout: Layout[Any], capacity: Array) -> None:
        self._kept.pop(type(layout), None)
        size = int(capacity @ np.array(layout.parts())[:, 0])
        if size > self.memory_limit:
            raise OverMemoryError
        usage = Usage(np.zeros_like(capacity), capacity, self._halt)
        self._kept[type(layout)] = layout, layout.allocate(usage), size


def aligned(length: int, dtype: DTypeLike = np.int32) -> Array:
    """Make an uninitialised array whose groups of lanes do not straddle cache lines."""
    size = length * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype)


def aligned_rows(*least_shape: int, dtype: DTypeLike = np.int32) -> Array:
    """Make rows of an odd number of cache lines, which do not evict each other from the cache."""
    shape = *least_shape[:-1], LANES * (-(-least_shape[-1] // LANES) | 1)
    return aligned(math.prod(shape), dtype).reshape(shape)


@helper
def claim(usage: Usage, part: int, number: int) -> int:
    """Take this many more items of a part of the memory, and return the first."""
    first = get(usage.used, part)
    put(usage.used, part, first + number)
    if first + number > get(usage.capacity, part):
        raise OutOfRoomError
    return first


@helper
def make_room(usage: Usage, part: int, end: int) -> None:
    """Make sure that a part has this many items, and a spare group of lanes after them."""
    if end + LANES > get(usage.used, part):
        put(usage.used, part, end + LANES)
        if end + LANES > get(usage.capacity, part):
            raise OutOfRoomError


@helper
def check_halt(usage: Usage) -> None:
    """Stop the search if another thread has asked for that."""
    if usage.halt[0]:
        raise HaltedError


@helper
def set_all(array: Array, value: int) -> None:
    """Fill an array. `array[:] = value` takes longer to compile."""
    for index in range(array.size):
        array.flat[np.uint64(index)] = value
