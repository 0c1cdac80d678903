"""This module sums up the travel times of a window, with a lane for each moment to set out at.

A lane for each minute would give the percentiles. But the summary also counts the journeys on the
front, and has the quickest of them, and a journey may leave at any second.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import get, put
from gtfs_mosp.jit.vectors import WIDTH
from gtfs_mosp.routing.answers import MISSING, Answer
from gtfs_mosp.routing.departures import quickest_departures
from gtfs_mosp.routing.percentiles import Minutes
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.rows import read, write
from gtfs_mosp.search.shared.transit import NEVER, TIME
from gtfs_mosp.search.shared.workspace import Workspace


def suits_lanes(query: Query) -> bool:
    """Tell whether a query is one for `summarise_windows`.

    A lane takes only the quickest step to each stop, but a ride there must not hide the walk.
    """
    options = query.options
    is_plain = options.in_window and options.detail == "summary" and len(options.criteria) == 1
    is_plain &= options.access_mode == "walk"
    return is_plain and len(query.destinations) > 1 and query.in_lanes


def summarise_windows(
    query: Query, origins: Sequence[int], workspace: Workspace
) -> Iterator[Answer]:
    """Yield each origin's answer. A pass is filled with the moments of one origin after another."""
    waiting, windows = deque(origins), deque[_Window]()
    while waiting or windows:
        while waiting and sum(len(window.moments) for window in windows) < WIDTH:
            windows.append(_Window(query, waiting.popleft()))
        origin = np.concatenate([np.full(len(own.moments), own.origin) for own in windows])[:WIDTH]
        moment = np.concatenate([own.moments[:, 0] for own in windows])[:WIDTH]
        found, lane = query.durations(origin, moment, workspace, moment == query.span.end), 0
        for window in windows:
            lane += window.add(found.seconds[-1], lane)
        while windows and not len(windows[0].moments):
            yield windows.popleft().answer()


class _Journeys(NamedTuple):
    """What is known of the front to each destination, from the end of the window backwards."""

    walk: Array  # the seconds on foot alone, or else the first duration that is too long
    arrival: Array  # the earliest by any ride
    quickest: Array  # the least seconds by any ride
    rides: Array  # the number of journeys with a ride
    walks: Array  # 1 if there is a moment at which no ride beats the walk


class _Window:
    """A Window has the moments that are still to be searched for one origin, and the results."""

    def __init__(self, query: Query, origin: int) -> None:
        self._query, self.origin, self._starts = query, origin, query.starts(origin)
        network, span, count = query.prepared.arrays, query.span, len(query.destinations)
        # A walk does best against the rides of a moment if it starts as early as that stands for.
        searched, on_foot = quickest_departures(network, self._starts, span)
        moments = np.stack([searched, on_foot, (searched - span.start) // 60], axis=1)
        self.moments = np.vstack(
            [moments[0] + [1, 0, 0], moments]
        )  # The first is after the window.
        self._minutes, self._walks = Minutes(span, count), query.walks(self._starts)
        firsts = query.options.max_seconds + 1, NEVER, NEVER, 0, 0
        self._journeys = _Journeys(*(np.full(count, first, np.int32) for first in firsts))
        np.minimum.at(self._journeys.walk, self._walks[0], self._walks[1][:, TIME])

    def add(self, seconds: Array, first_lane: int) -> int:
        """Take in the next moments, from a pass's seconds. Return how many lanes they had."""
        own, self.moments = np.split(self.moments, [WIDTH - first_lane])
        end = self._query.span.end
        _note(seconds, first_lane, own, end, self._journeys, self._minutes.arrivals)
        return len(own)

    def answer(self) -> Answer:
        options, found, wanted = self._query.options, self._journeys, self._starts.wanted
        walks = found.walks * (found.walk <= options.max_seconds)
        least = np.minimum(found.quickest, np.where(walks, found.walk, NEVER))
        percentiles = self._minutes.percentiles(options, self._walks[0], self._walks[1][:, TIME])
        figures = np.column_stack([np.where(least < NEVER, least, np.int64(MISSING)), percentiles])
        place, count = np.flatnonzero(wanted), (found.rides + walks)[wanted]
        pairs = np.stack([np.full_like(place, self.origin), place, count], axis=1, dtype=np.int32)
        rides = found.rides[wanted].sum(keepdims=True)
        return Answer(pairs, figures.compress(wanted, axis=0), rides, n_shortlisted=count)


@kernel
def _note(
    seconds: Array, first_lane: int, moments: Array, end: int, found: _Journeys, arrivals: Array
) -> None:
    """Count each lane's ride if it arrives before all that leave later, and note it for its minute.

    The lane that sets out at the `end` of the window counts only for the percentiles.
    """
    for place in range(len(seconds)):
        walk, earliest, walks = get(found.walk, place), get(found.arrival, place), 0
        for index in range(len(moments)):
            moment, time = read(moments, index, 0), read(seconds, place, first_lane + index)
            if time < walk and moment + time < earliest:
                minute = read(moments, index, 2)
                write(arrivals, place, minute, min(read(arrivals, place, minute), moment + time))
                if moment < end:
                    earliest = moment + time
                    put(found.rides, place, get(found.rides, place) + 1)
                    put(found.quickest, place, min(get(found.quickest, place), time))
            walks |= (moment < end) & (read(moments, index, 1) + walk < earliest)
        put(found.arrival, place, earliest)
        put(found.walks, place, get(found.walks, place) | walks)
