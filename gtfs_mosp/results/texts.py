"""Text columns in bulk. Each distinct text is held once, and spelled out only for a reader."""

from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.network.clock import Clock, local_time

TEXT = pa.large_string()

_HOUR = 3600
_CHUNK_ROWS = 4096


class Texts(NamedTuple):
    """A column of `words`, given by their numbers. It is null where that number is NONE."""

    words: pa.Array
    rows: Array
    repeats: Array | None = None  # how often each row stands, if not once

    def encoded(self) -> pa.DictionaryArray:
        """Return the column as a dictionary array, which copies no text."""
        return pa.DictionaryArray.from_arrays(self._indices(), self.words, safe=False)

    def decoded(self) -> pa.Array | pa.ChunkedArray:
        """Spell out the column. A long stretch of one word refers to one chunk again and again."""
        if self.repeats is None or self.repeats.sum() <= _CHUNK_ROWS * len(self.rows):
            return self.words.take(self._indices())
        chunks = []
        for row, count in zip(self.rows.tolist(), self.repeats.tolist(), strict=True):
            chunk = pa.repeat(self.words[row], min(count, _CHUNK_ROWS))
            chunks += [chunk] * (count // _CHUNK_ROWS) + [chunk[: count % _CHUNK_ROWS]]
        return pa.chunked_array(chunks, TEXT)

    def _indices(self) -> pa.Array:
        rows = np.ascontiguousarray(self.rows, np.int32)
        rows = rows if self.repeats is None else rows.repeat(self.repeats)
        missing = rows == NONE
        return pa.array(rows, mask=missing if np.count_nonzero(missing) else None)


def as_words(values: object) -> pa.Array:
    """Turn a list of strings, or any column of text, into one Arrow array."""
    words = pa.array(values, TEXT, from_pandas=True)
    return words.combine_chunks() if isinstance(words, pa.ChunkedArray) else words


def texts(values: object, rows: Array) -> Texts:
    """Return `values[rows]` without copying any text."""
    return Texts(as_words(values), rows)


def joined(*parts: pa.Array | str) -> pa.Array:
    """Join texts row by row. A string stands in every row."""
    given = (pa.scalar(part, TEXT) if isinstance(part, str) else part for part in (*parts, ""))
    return pc.binary_join_element_wise(*given)


def id_prefixes(origin_ids: list[str]) -> pa.Array:
    """Return how the ids of each origin's paths start. `%` and `>` are escaped as in a URL."""
    return as_words([f"{key.replace('%', '%25').replace('>', '%3E')}>" for key in origin_ids])


def path_ids(prefixes: pa.Array, destination_ids: pa.Array, pairs: Array) -> pa.Array:
    """Make `origin>destination:n`, which names a path alike in every result that has its pair.

    `pairs` has the origin, the destination and the number of paths.
    """
    origin, destination, count = pairs.T
    heads = _end_to_end(Texts(prefixes, origin), Texts(destination_ids, destination))
    pair, rank = spread(0, count)
    tails = as_words([f":{number + 1}" for number in range(count.max(initial=0))])
    return _end_to_end(Texts(heads, pair), Texts(tails, rank))


def moments(clock: Clock, seconds: Array) -> Texts:
    """Write times in ISO 8601, with the zone's offset."""
    seconds = np.ascontiguousarray(seconds)
    first, last = (int(seconds.min()), int(seconds.max())) if len(seconds) else (0, 0)
    hours = range(first // _HOUR, last // _HOUR + 1)
    return Texts(_every_second(clock, hours), seconds - hours.start * _HOUR)


def _end_to_end(heads: Texts, tails: Texts) -> pa.Array:
    """Join texts by taking both parts in turn, which is three times as fast as `joined`."""
    rows = np.empty((len(heads.rows), 2), np.int32)
    rows[:, 0], rows[:, 1] = heads.rows, tails.rows + len(heads.words)
    _, starts, letters = pa.concat_arrays([heads.words, tails.words]).take(rows.ravel()).buffers()
    starts = np.frombuffer(starts, np.int64, rows.size + 1)[::2].copy()
    return pa.LargeStringArray.from_buffers(len(rows), pa.py_buffer(starts), letters)


@lru_cache(32)
def _every_second(clock: Clock, hours: range) -> pa.Array:
    """Write every second of these hours, which the queries of one day use again and again."""
    if len(hours) > 1:
        return pa.concat_arrays([_every_second(clock, range(hour, hour + 1)) for hour in hours])
    start, zone = clock.zero + hours.start * _HOUR, ZoneInfo(clock.zone)
    return as_words([local_time(start + n, zone).isoformat() for n in range(_HOUR)])
