"""Texts that are put together: lists of routes, the ids of paths, and moments."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common import pool
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.jit.lanes import LANES, get, put
from gtfs_mosp.network.clock import ISO_LENGTH, QUARTER_S, Clock
from gtfs_mosp.results.texts import NO_ROOM, Texts, Words, write
from gtfs_mosp.search.batches import read

_ZERO, _COLON, _ARROW, _PERCENT = b"0:>%"
_ESCAPES = np.frombuffer(b"%25%3E", np.uint8)
_MINUTE, _SECOND = 14, 17  # Where an ISO time has them.
_MIXERS = 0x9E3779B1, 0x7FEB352D  # Any large odd numbers would do.


class Tree(NamedTuple):
    parent: Array  # per node; parents come first
    item: Array  # per node
    leaves: Array


def _compose(count: int, composer: Callable[..., None], *given: Array) -> Words:
    """The kernel runs twice: to find where each text starts, and then to write it."""
    starts = pool.empty(count + 1, np.int64)
    starts[0] = 0
    composer(*given, starts, NO_ROOM)
    letters = pool.empty(starts.item(count) + LANES, np.uint8)
    composer(*given, starts, letters)
    return Words(starts, letters)


def listed(tree: Tree, column: Texts, separator: str) -> Texts:
    """For each leaf, the words on the way there. The column has a row per item, and one for NONE.

    Each distinct list is made once. The last word stands for an empty one.
    """
    (starts, letters, _), word = column
    nodes = len(tree.parent)
    lists, found = pool.empty(nodes, np.int32), pool.empty((2, nodes + 1), np.int32)
    table = pool.empty(2 << nodes.bit_length(), np.int32)
    table[:], found[:, 0] = NONE, (NONE, len(starts) - 2)
    rows = pool.empty(len(tree.leaves), np.int32)
    count = _merge(tree, word, table, lists, found, rows)
    between = np.frombuffer(separator.encode(), np.uint8)
    return Texts(_compose(count, _chain, *found[:, :count], starts, letters, between), rows)


@kernel
def _merge(tree: Tree, word: Array, table: Array, lists: Array, found: Array, rows: Array) -> int:
    """Number each node's list, the empty one 0. `found` gets each list's parent and last word.

    `table` is a hash table of those numbers, with linear probing. `rows` gets those of the leaves.
    """
    count, mask = 1, len(table) - 1
    for node in range(len(tree.parent)):
        parent, last = get(tree.parent, node), word[get(tree.item, node)]
        own = 0 if parent == NONE else get(lists, parent)
        if last != NONE:
            at = (own * _MIXERS[0] + last * _MIXERS[1]) >> 8 & mask
            while table[at] != NONE and (found[0, table[at]], found[1, table[at]]) != (own, last):
                at = (at + 1) & mask
            if table[at] == NONE:
                table[at], found[0, count], found[1, count] = count, own, last
                count += 1
            own = get(table, at)
        put(lists, node, own)
    for leaf in range(len(rows)):
        put(rows, leaf, get(lists, get(tree.leaves, leaf)))
    return count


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
    for node in range(len(parents)):
        parent, own, at = get(parents, node), get(word, node), get(first, node)
        if parent > 0:
            at = write(text, at, text, get(first, parent), get(first, parent + 1))
            at = write(text, at, between, 0, len(between))
        put(first, node + 1, write(text, at, letters, get(starts, own), get(starts, own + 1)))


def path_ids(origins: Words, destinations: Words, pairs: Array, paths: int) -> Words:
    """`origin>destination:n`, which names a path alike in every result that has its pair.

    `pairs` has the origin, the destination and the number of paths; `paths` is their total.
    """
    given = pool.plain(pairs, np.int32), *origins[:2], *destinations[:2], _ESCAPES
    return _compose(paths, _name_paths, *given)


@kernel
def _name_paths(
    pairs: Array,
    origin_starts: Array,
    origin_letters: Array,
    starts: Array,
    letters: Array,
    escapes: Array,
    first: Array,
    text: Array,
) -> None:
    """In the origin, `%` and `>` are escaped as in a URL."""
    path = 0
    for pair in range(len(pairs)):
        if not read(pairs, pair, 2):
            continue
        origin, destination, start = read(pairs, pair, 0), read(pairs, pair, 1), get(first, path)
        at = start
        for index in range(get(origin_starts, origin), get(origin_starts, origin + 1)):
            letter = get(origin_letters, index)
            if letter in (_PERCENT, _ARROW):
                at = write(text, at, escapes, 3 * (letter == _ARROW), 3 + 3 * (letter == _ARROW))
            else:
                at = _put_letter(text, at, letter)
        at = _put_letter(text, at, _ARROW)
        at = write(text, at, letters, get(starts, destination), get(starts, destination + 1))
        at = end = _put_letter(text, at, _COLON)
        for rank in range(1, read(pairs, pair, 2) + 1):
            at = _put_number(text, write(text, at, text, start, end) if rank > 1 else at, rank, 1)
            path += 1
            put(first, path, at)


def moments(clock: Clock, seconds: Array) -> Texts:
    """ISO 8601, with the zone's offset."""
    low = high = 0
    if len(seconds):  # On a short array, `min` and `max` take much longer.
        low, high = seconds.item(seconds.argmin()), seconds.item(seconds.argmax())
    since, quarters = clock.quarters(low, high)
    known, rows = np.zeros(high + 1 - since, np.int32), pool.empty(len(seconds), np.int32)
    letters = np.empty(min(len(known), len(rows)) * ISO_LENGTH + LANES, np.uint8)
    given = pool.plain(seconds, np.int32), since, np.frombuffer(quarters, np.uint8)
    end = _stamp(*given, known, rows, letters) * ISO_LENGTH
    return Texts(Words(np.arange(0, end + 1, ISO_LENGTH, dtype=np.int64), letters), rows)


@kernel
def _stamp(
    seconds: Array, since: int, quarters: Array, known: Array, rows: Array, text: Array
) -> int:
    """`known` holds one more than each second's row. Returns the number of distinct seconds."""
    count = 0
    for index in range(len(seconds)):
        second = get(seconds, index) - since
        if not get(known, second):
            at, start = count * ISO_LENGTH, second // QUARTER_S * ISO_LENGTH
            write(text, at, quarters, start, start + ISO_LENGTH)
            tens, ones = get(text, at + _MINUTE) - _ZERO, get(text, at + _MINUTE + 1) - _ZERO
            _put_number(text, at + _MINUTE, 10 * tens + ones + second % QUARTER_S // 60, 2)
            _put_number(text, at + _SECOND, second % 60, 2)
            count += 1
            put(known, second, count)
        put(rows, index, get(known, second) - 1)
    return count


@helper
def _put_letter(text: Array, at: int, letter: int) -> int:
    if len(text):
        put(text, at, letter)
    return at + 1


@helper
def _put_number(text: Array, at: int, number: int, least_digits: int) -> int:
    digits, rest = 1, number
    while rest >= 10 or digits < least_digits:
        digits, rest = digits + 1, rest // 10
    for place in range(at + digits - 1, at - 1, -1):
        _put_letter(text, place, _ZERO + number % 10)
        number //= 10
    return at + digits
