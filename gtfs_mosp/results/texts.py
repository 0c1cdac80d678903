"""Text columns in bulk. Texts that start alike are nodes of a tree, and each is made once."""

import numpy as np
import pyarrow as pa

from gtfs_mosp.arrays import NONE, Array, spread
from gtfs_mosp.jit import kernel


def as_text(values: object) -> pa.LargeStringArray:
    text = (
        values
        if isinstance(values, pa.Array)
        else pa.array(values, pa.large_string(), from_pandas=True)
    )
    return (
        text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text.cast(pa.large_string())
    )


def texts(values: object, rows: Array) -> pa.DictionaryArray:
    """`values[rows]` without copying any text. It is null where the row is NONE."""
    distinct, rows = as_text(values), np.asarray(rows, np.int32)
    missing = rows == NONE
    if distinct.null_count:
        missing |= distinct.is_null().to_numpy(zero_copy_only=False)[rows]
        distinct = distinct.fill_null("")
    indices = pa.array(rows, mask=missing if missing.any() else None)
    return pa.DictionaryArray.from_arrays(indices, distinct, safe=False)


def chained(
    parents: Array, words: pa.Array, word: Array, separator: str = ""
) -> pa.LargeStringArray:
    """For each node, its parent's text, the separator and its word. Parents come first."""
    _, starts, letters = words.buffers()
    pool = np.frombuffer(starts, np.int64)[words.offset :], np.frombuffer(letters or b"", np.uint8)
    pool = pool[0].copy(), pool[1].copy()
    nodes = np.array(parents, np.int32), np.array(word, np.int32)
    between = np.frombuffer(separator.encode(), np.uint8)
    first = np.zeros(len(parents) + 1, np.int64)
    _chain(*nodes, *pool, between, first, np.empty(0, np.uint8))
    text = np.empty(first[-1], np.uint8)
    _chain(*nodes, *pool, between, first, text)
    return pa.LargeStringArray.from_buffers(len(parents), pa.py_buffer(first), pa.py_buffer(text))


def sequences(parents: Array, word: Array) -> tuple[Array, Array, Array]:
    """Merge the nodes whose words, less those that are NONE, make the same sequence.

    Returns each node's sequence, NONE for the empty one; and each sequence's parent and last word.
    """
    sequence = np.empty(len(parents), np.int32)
    found = np.empty((2, len(parents)), np.int32)
    table = np.full(2 << len(parents).bit_length(), NONE, np.int32)
    count = _merge(np.array(parents, np.int32), np.array(word, np.int32), table, sequence, found)
    return sequence, found[0, :count], found[1, :count]


@kernel("the text builder")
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
    for node in range(len(parents)):
        parent, at = parents[node], first[node]
        own, own_end = starts[word[node]], starts[word[node] + 1]
        if len(text) == 0:
            inherited = 0 if parent == NONE else first[parent + 1] - first[parent] + len(between)
            first[node + 1] = at + inherited + own_end - own
            continue
        if parent != NONE:
            for source in range(first[parent], first[parent + 1]):
                text[np.uint64(at)], at = text[np.uint64(source)], at + 1
            for source in range(len(between)):
                text[np.uint64(at)], at = between[source], at + 1
        for source in range(own, own_end):
            text[np.uint64(at)], at = letters[np.uint64(source)], at + 1


@kernel("the text merger")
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
        text.replace("%", "%25").replace(">", "%3E") + ">"
        for text in origin_ids.take(origins).to_pylist()
    ]
    ranks = [f":{n + 1}" for n in range(count.max(initial=0))]
    words = pa.concat_arrays([as_text(escaped + ranks), destination_ids])
    pair, rank = spread(len(escaped), count)
    parents = np.concatenate([np.full(len(escaped), NONE), origin, len(escaped) + pair])
    word = np.concatenate([np.arange(len(escaped)), len(escaped) + len(ranks) + destination, rank])
    return chained(parents, words, word)[len(escaped) + len(count) :]
