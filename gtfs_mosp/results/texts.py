"""Text columns in bulk: each distinct text is held once, and spelled out only for a reader."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gtfs_mosp.common import pool
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANES, copy, get, put
from gtfs_mosp.search.bags import set_all

TEXT = pa.large_string()

NO_ROOM = np.empty(0, np.uint8)
"""Given this in place of room for its letters, a kernel only works out where they will go."""

_ALL_KNOWN = np.empty(0, bool)


class Words(NamedTuple):
    """Texts laid end to end, as Arrow has them."""

    starts: Array
    letters: Array
    missing: Array = _ALL_KNOWN

    def to_arrow(self) -> pa.Array:
        """Those that are missing are empty."""
        buffers = [None, pa.py_buffer(self.starts), pa.py_buffer(self.letters)]
        return pa.Array.from_buffers(TEXT, len(self.starts) - 1, buffers)


class Texts(NamedTuple):
    """A column of words, by their numbers. It is null where that is NONE."""

    words: Words
    rows: Array  # contiguous and of 32 bits, as `texts` makes them


_PADDING = (Texts(Words(np.zeros(1, np.int64), NO_ROOM), np.empty(0, np.int32)),) * 16
"""A kernel is compiled for each length of a tuple, so all tuples of columns are made this long."""


def as_words(values: object) -> Words:
    """From a list of strings, or from any column of text."""
    if isinstance(values, Words):
        return values
    if isinstance(values, list):
        parts = [value.encode() for value in values]
        starts = np.array([0, *accumulate(map(len, parts))], np.int64)
        return Words(starts, np.frombuffer(b"".join(parts), np.uint8))
    text = values if isinstance(values, pa.Array) else pa.array(values, TEXT, from_pandas=True)
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text.cast(TEXT)
    _, starts, letters = text.buffers()
    starts = np.frombuffer(starts or bytes(8), np.int64)[text.offset :][: len(text) + 1]
    words = Words(starts, np.frombuffer(letters or b"", np.uint8))
    return words._replace(missing=np.array(text.is_null())) if text.null_count else words


def texts(values: object, rows: Array) -> Texts:
    """`values[rows]`, without copying any text."""
    return Texts(as_words(values), pool.plain(rows, np.int32))


def encoded(column: Texts) -> pa.DictionaryArray:
    (words, rows), missing = column, column.rows == NONE
    if len(words.missing):
        missing |= words.missing[rows]
    valid = pa.py_buffer(np.packbits(~missing, bitorder="little")) if missing.any() else None
    indices = pa.Array.from_buffers(pa.int32(), len(rows), [valid, pa.py_buffer(rows)])
    return pa.DictionaryArray.from_arrays(indices, words.to_arrow(), safe=False)


def decoded(column: pa.DictionaryArray) -> pa.Array:
    """`dictionary_decode`, at several times the speed."""
    rows = column.indices.fill_null(NONE) if column.null_count else column.indices
    return spelled_out([texts(column.dictionary, rows.to_numpy())])


def spelled_out(columns: Sequence[Texts]) -> pa.Array:
    """These columns, one after another."""
    total, padded = sum(len(rows) for _, rows in columns), (*columns, *_PADDING[len(columns) :])
    first, valid = pool.empty(total + 1, np.int64), np.empty(total // 8 + 1, np.uint8)
    nulls = _measure(padded, first, valid)
    letters = pool.empty(first.item(total) + LANES, np.uint8)
    _spell(padded, first, letters)
    buffers = [pa.py_buffer(valid) if nulls else None, pa.py_buffer(first), pa.py_buffer(letters)]
    return pa.Array.from_buffers(TEXT, total, buffers, nulls)


@kernel
def _measure(columns: tuple[Texts, ...], first: Array, valid: Array) -> int:
    """Set the offsets, and a bit for each text that is not null. Returns the number of nulls."""
    set_all(valid, 255)
    first[0] = at = end = nulls = 0
    for (starts, _, missing), rows in columns:
        for index in range(len(rows)):
            row = get(rows, index)
            if row == NONE or (len(missing) and get(missing, row)):
                put(valid, at >> 3, get(valid, at >> 3) & ~(1 << (at & 7)))
                nulls += 1
            else:
                end += get(starts, row + 1) - get(starts, row)
            at += 1
            put(first, at, end)
    return nulls


@kernel
def _spell(columns: tuple[Texts, ...], first: Array, text: Array) -> None:
    at = 0
    for (starts, letters, _), rows in columns:
        for index in range(len(rows)):
            place, start = get(first, at), get(starts, max(get(rows, index), 0))
            at += 1
            write(text, place, letters, start, start + get(first, at) - place)


@helper
def write(text: Array, at: int, source: Array, start: int, end: int) -> int:
    """Copy whole lanes where the source has them. The next text covers what is too much.

    Returns the end of the copy, which is all that is done if there is NO_ROOM.
    """
    if not len(text):
        pass
    elif end + LANES <= len(source):
        for done in range(0, end - start, LANES):
            copy(text, at + done, source, start + done, 0)
    else:
        for done in range(end - start):
            put(text, at + done, get(source, start + done))
    return at + end - start
