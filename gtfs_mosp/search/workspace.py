"""The memory behind a search, which grows within a budget and is kept between origins."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import current_thread, main_thread

import numpy as np
from numpy.typing import DTypeLike

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit.lanes import LANES, count
from gtfs_mosp.search.bags import Order, OutOfRoomError, Store

_GROWTH = 4
_MOST_ITEMS = 2**31 - 2  # Labels and blocks are numbered in 32 bits.
_CACHE_LINE = 64
_SMALL_BYTES = 2**29


class OverBudgetError(Exception):
    """The search needs more memory than it may use."""


class Workspace:
    """Runs kernels, which cannot allocate, in a store that is enlarged until they finish.

    A kernel that runs out of room starts again. Growth is geometric, so the repeats cost a
    bounded share of the first search, and nothing in later ones.
    """

    def __init__(
        self,
        budget: int,
        dtype: DTypeLike,
        order: Order,
        *,
        bags: int,
        columns: int,
        stops: int = 0,
        large_bags: bool = False,
    ) -> None:
        """`stops` is the number of bags that have shelves."""
        self._budget = budget
        self._dtype = np.dtype(dtype)
        self._block = (order.dimensions + 1) * LANES
        self._order, self._columns = order, columns
        self._halt = np.zeros(1, bool)
        word = self._dtype.itemsize
        lists = count(order.compared), 2 * (order.dimensions + 2), order.dimensions + 1
        self._item_bytes = np.array([self._block + 2, 3, columns, *lists]) * word
        self._capacity = np.array([bags, 1, 1, 1, 1, 1])
        # Pages cost nothing until they are touched, so start with a generous share of the budget.
        # But they may be huge, and then each of the rows of lanes touches one.
        wanted = bags * np.array([3, 128, 48, 0, 0, 0]) + stops * np.array([0, 128, 48, 40, 8, 12])
        wanted *= 8 if large_bags else 1
        share = np.clip(self._spare() / 4 / (wanted @ self._item_bytes), 0, 1)
        self._capacity += (wanted * share).astype(np.int64)
        self._store: Store | None = None
        self.is_small = True

    def run(self, search: Callable[[Store], None]) -> Store:
        """The store as `search` leaves it. It is valid until the next run."""
        while True:
            self._store = self._store or self._allocate()
            try:
                self._call(search, self._store)
            except OutOfRoomError:
                self._enlarge(self._store.used)
                self._store = None
            else:
                return self._store

    def halt(self) -> None:
        """Make the search that is running, and any later one, raise HaltedError."""
        self._halt[0] = True

    def _call(self, search: Callable[[Store], None], store: Store) -> None:
        """Python sees no Ctrl-C while a kernel runs, so a long search gets a thread of its own."""
        if self.is_small or current_thread() is not main_thread():
            return search(store)
        with ThreadPoolExecutor(1) as pool:
            try:
                return pool.submit(search, store).result()
            except KeyboardInterrupt:
                self.halt()
                raise

    def _enlarge(self, used: Array) -> None:
        """Scale all parts by what the search has used of them, as far as the budget goes."""
        factor = min(_GROWTH, self._budget / (used @ self._item_bytes), _MOST_ITEMS / used.max())
        if factor < 1.1:
            raise OverBudgetError
        wanted = (used * factor).astype(np.int64)
        self._capacity = np.maximum(self._capacity, wanted)
        if self._spare() < 0:
            self._capacity = wanted

    def _spare(self) -> int:
        return self._budget - int(self._capacity @ self._item_bytes)

    def _allocate(self) -> Store:
        if self._spare() < 0:
            raise OverBudgetError
        self.is_small = self._budget - self._spare() < _SMALL_BYTES
        blocks, labels, rows, shelved, columns, arrivals = (int(size) for size in self._capacity)
        return Store(
            cells=aligned(blocks * self._block, self._dtype),
            chain=np.empty(blocks, np.int32),
            newest=np.empty(blocks, np.int32),
            labels=np.empty((labels, 3), np.int32),
            rows=np.empty((rows, self._columns), self._dtype),
            shelves=self._rows_of_lanes((count(self._order.compared),), shelved),
            batches=self._rows_of_lanes((2, self._order.dimensions + 2), columns),
            arrivals=self._rows_of_lanes((self._order.dimensions + 1,), arrivals),
            filled=np.zeros(len(self._capacity), np.int64),
            used=np.zeros(len(self._capacity), np.int64),
            probe=np.zeros(self._order.dimensions, self._dtype),
            order=self._order,
            halt=self._halt,
        )

    def _rows_of_lanes(self, rows: tuple[int, ...], least_length: int) -> Array:
        """Rows of an odd number of cache lines do not evict each other."""
        shape = *rows, LANES * (-(-least_length // LANES) | 1)
        return aligned(math.prod(shape), self._dtype).reshape(shape)


def aligned(length: int, dtype: DTypeLike) -> Array:
    """An uninitialised array whose rows of lanes do not straddle cache lines."""
    size = length * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype)
