"""This module finds percentiles of the travel time over the minutes of a departure window."""

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import kernel
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.routing.answers import MISSING
from gtfs_mosp.search.shared.rows import DESTINATION, EARLINESS, VECTOR, read, write
from gtfs_mosp.search.shared.transit import NEVER, TIME


class Minutes:
    """The earliest arrival at each destination from the start of each minute of a window."""

    def __init__(self, window: Span, destinations: int) -> None:
        self._start, minutes = window.start, len(range(window.start, window.end, 60))
        self.arrivals = np.full((destinations, minutes), NEVER, np.int32)

    def add(self, rows: Array) -> None:
        """Take in the arrivals among the rows that a search found."""
        _note(rows, self._start, self.arrivals)

    def percentiles(self, options: PathOptions, walked_to: Array, seconds: Array) -> Array:
        """Return each destination's percentiles of travel time. This uses up the stored arrivals.

        Percentile p is the least time that p percent of the minutes achieve, so it is always a time
        that occurs. It is MISSING if fewer minutes than that reach the destination. `walked_to` and
        `seconds` describe the walks from the origin.
        """
        times, on_foot = self.arrivals, np.full(len(self.arrivals), NEVER, np.int32)
        np.minimum.at(on_foot, walked_to, seconds)
        _as_durations(times, self._start)
        times.sort()
        ranks = [-(-p * times.shape[1] // 100) - 1 for p in options.percentiles]
        chosen = np.minimum(times[:, ranks], on_foot[:, None])
        return np.where(chosen <= options.max_seconds, chosen, np.int64(MISSING))


@kernel
def _note(rows: Array, start: int, arrivals: Array) -> None:
    """Record each row's arrival under the last minute that starts in time for its departure."""
    for row in range(len(rows)):
        place, arrival = read(rows, row, DESTINATION), read(rows, row, VECTOR + TIME)
        minute = min((-read(rows, row, EARLINESS) - start) // 60, arrivals.shape[1] - 1)
        write(arrivals, place, minute, min(read(arrivals, place, minute), arrival))


@kernel
def _as_durations(arrivals: Array, start: int) -> None:
    """Give each minute the seconds to the earliest arrival of that minute or of a later one."""
    for place in range(len(arrivals)):
        earliest = NEVER
        for minute in range(arrivals.shape[1] - 1, -1, -1):
            earliest = min(earliest, read(arrivals, place, minute))
            write(arrivals, place, minute, earliest - start - 60 * minute)
