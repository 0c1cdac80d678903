"""Text columns in bulk. Texts that start alike are nodes of a tree, and each is made once."""

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike

from gtfs_mosp import pool
from gtfs_mosp.arrays import NONE, Array, spread
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.search.lanes import LANES, copy, get, put

_ENCODED = pa.dictionary(pa.int32(), pa.large_string())
_NO_ROOM = np.empty(0, np.uint8)


def as_text(values: object) -> pa.LargeStringArray:
    if isinstance(values, pa.LargeStringArray):
        return values
    text = (
        values
        if isinstance(values, pa.Array)
        else pa.array(values, pa.large_string(), from_pandas=True)
    )
    return (
        text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text.cast(pa.large_string())
    )


def as_column(values: Array, missing: Array | None = None) -> pa.Array:
    """`pa.array`, without the checks that cost more than a short column does."""
    is_flag = values.dtype == bool
    data = np.packbits(values, bitorder="little") if is_flag else values
    data = data if data.flags.c_contiguous else pool.copy(data)
    valid = None
    if missing is not None and missing.any():
        valid = pa.py_buffer(np.packbits(~missing, bitorder="little"))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [valid, pa.py_buffer(data)])


def texts(values: object, rows: Array) -> pa.DictionaryArray:
    """`values[rows]` without copying any text. It is null where the row is NONE."""
    distinct, rows = as_text(values), pool.copy(np.asarray(rows), np.int32)
    missing = rows == NONE
    if distinct.null_count:
        valid = np.frombuffer(distinct.buffers()[0], np.uint8)
        missing |= np.unpackbits(valid, bitorder="little")[distinct.offset + rows] == 0
        buffers = [None, *distinct.buffers()[1:]]
        distinct = pa.Array.from_buffers(distinct.type, len(distinct), buffers, 0, distinct.offset)
    return pa.DictionaryArray.from_arrays(as_column(rows, missing), distinct, safe=False)


def spelled_out(column: pa.DictionaryArray) -> pa.Array:
    """`dictionary_decode`, at several times the speed for what `texts` makes."""
    if column.offset or column.type != _ENCODED or column.dictionary.null_count:
        return column.dictionary_decode()
    valid, rows = column.buffers()
    rows, words = _numbers(rows, np.int32)[: len(column)], _words(column.dictionary)
    first = pool.empty(len(rows) + 1, np.int64)
    _spell(rows, *words, first, _NO_ROOM)
    text = pool.empty(first[-1] + LANES, np.uint8)
    _spell(rows, *words, first, text)
    return _as_strings(first, text, valid)


def chained(
    parents: Array, words: pa.Array, word: Array, separator: str = ""
) -> pa.LargeStringArray:
    """For each node, its parent's text, the separator and its word. Parents come first."""
    nodes = pool.copy(parents, np.int32), pool.copy(word, np.int32)
    between = np.frombuffer(separator.encode(), np.uint8)
    first = pool.empty(len(parents) + 1, np.int64)
    _chain(*nodes, *_words(words), between, first, _NO_ROOM)
    text = pool.empty(first[-1] + LANES, np.uint8)
    _chain(*nodes, *_words(words), between, first, text)
    return _as_strings(first, text)


def _words(words: pa.Array) -> tuple[Array, Array]:
    _, starts, letters = words.buffers()
    return _numbers(starts, np.int64)[words.offset :][: len(words) + 1], _numbers(letters, np.uint8)


def _numbers(buffer: pa.Buffer | None, dtype: DTypeLike) -> Array:
    return np.frombuffer(memoryview(buffer or b"").toreadonly(), dtype)


def _as_strings(first: Array, text: Array, valid: pa.Buffer | None = None) -> pa.Array:
    buffers = [valid, pa.py_buffer(first), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.large_string(), len(first) - 1, buffers)


def sequences(parents: Array, word: Array) -> tuple[Array, Array, Array]:
    """Merge the nodes whose words, less those that are NONE, make the same sequence.

    Returns each node's sequence, NONE for the empty one; and each sequence's parent and last word.
    """
    sequence = pool.empty(len(parents), np.int32)
    found = pool.empty((2, len(parents)), np.int32)
    table = pool.empty(2 << len(parents).bit_length(), np.int32)
    table[:] = NONE
    count = _merge(pool.copy(parents, np.int32), pool.copy(word, np.int32), table, sequence, found)
    return sequence, found[0, :count], found[1, :count]


@kernel
def _chain(
    parents: Array,
    word: Array,
    starts: Array,
    letters: Array,
    between: Array,
    first: Array,
    text: Array,
) -> None:
    """With no room for the text, only set its offsets."""
    first[0] = 0
    for node in range(len(parents)):
        parent, at = parents[node], first[node]
        own, own_end = starts[word[node]], starts[word[node] + 1]
        if len(text) == 0:
            inherited = 0 if parent == NONE else first[parent + 1] - first[parent] + len(between)
            first[node + 1] = at + inherited + own_end - own
            continue
        if parent != NONE:
            at = _write(text, at, text, first[parent], first[parent + 1])
            at = _write(text, at, between, 0, len(between))
        _write(text, at, letters, own, own_end)


@kernel
def _spell(rows: Array, starts: Array, letters: Array, first: Array, text: Array) -> None:
    """With no room for the text, only set its offsets."""
    at = first[0] = 0
    for index in range(len(rows)):
        row = get(rows, index)
        start, end = (
            (get(starts, row), get(starts, row + 1)) if 0 <= row < len(starts) - 1 else (0, 0)
        )
        if len(text):
            _write(text, at, letters, start, end)
        at += end - start
        put(first, index + 1, at)


@helper
def _write(text: Array, at: int, source: Array, start: int, end: int) -> int:
    """Copy whole lanes where the source has them. The next text covers what is too much."""
    if end + LANES <= len(source):
        for done in range(0, end - start, LANES):
            copy(text, at + done, source, start + done, 0)
    else:
        for done in range(end - start):
            put(text, at + done, get(source, start + done))
    return at + end - start


@kernel
def _merge(parents: Array, word: Array, table: Array, sequence: Array, found: Array) -> int:
    count, mask = 0, len(table) - 1
    for node in range(len(parents)):
        before = NONE if parents[node] == NONE else sequence[parents[node]]
        sequence[node] = before
        if word[node] != NONE:
            at = (before * 0x9E3779B1 + word[node] * 0x7FEB352D) >> 8 & mask
            while table[at] != NONE and (found[0, table[at]], found[1, table[at]]) != (
                before,
                word[node],
            ):
                at = (at + 1) & mask
            if table[at] == NONE:
                table[at], found[0, count], found[1, count] = count, before, word[node]
                count += 1
            sequence[node] = table[at]
    return count


def path_ids(origin_ids: pa.Array, destination_ids: pa.Array, pairs: Array) -> pa.Array:
    """`origin>destination:n`, which names a path alike in every result that has its pair.

    `pairs` has the origin, the destination and the number of paths.
    """
    origin, destination, count = pairs.compress(pairs[:, 2] > 0, axis=0).T
    origins, origin = np.unique(origin, return_inverse=True)
    escaped = [
        origin_ids[row].as_py().replace("%", "%25").replace(">", "%3E") + ">"
        for row in origins.tolist()
    ]
    ranks = [f":{n + 1}" for n in range(count.max(initial=0))]
    words = pa.concat_arrays([as_text(escaped + ranks), destination_ids])
    pair, rank = spread(len(escaped), count)
    parents = np.concatenate([np.full(len(escaped), NONE), origin, len(escaped) + pair])
    word = np.concatenate([np.arange(len(escaped)), len(escaped) + len(ranks) + destination, rank])
    return chained(parents, words, word)[len(escaped) + len(count) :]
