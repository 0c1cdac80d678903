"""Travel time as it varies over a window."""

import numpy as np

from gtfs_mosp.arrays import Array
from gtfs_mosp.option_types import Span
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.answers import MISSING

_NEVER = 2**30


def travel_time_percentiles(
    window: Span,
    options: PathOptions,
    destinations: int,
    journeys: tuple[Array, Array, Array],
    walks: tuple[Array, Array],
) -> Array:
    """Per destination and percentile, the least travel time from the start of each minute.

    `journeys` are destinations, departures and arrivals; `walks` are destinations and seconds.
    Percentile p is the least time that p percent of the minutes achieve, so it is always one that
    occurs. It is MISSING if fewer minutes than that reach the destination.
    """
    minutes = np.arange(window.start, window.end, 60, dtype=np.int32)
    destination, departure, arrival = journeys
    last_minute = np.minimum((departure - window.start) // 60, len(minutes) - 1)
    arrivals = np.full((len(minutes), destinations), _NEVER, np.int32)
    np.minimum.at(
        arrivals.ravel(), last_minute * destinations + destination, arrival.astype(np.int32)
    )
    times = np.minimum.accumulate(arrivals[::-1])[::-1] - minutes[:, None]

    on_foot = np.full(destinations, _NEVER, np.int32)
    np.minimum.at(on_foot, *walks)
    times = np.sort(np.minimum(times, on_foot).T)
    chosen = times[:, [-(-p * len(minutes) // 100) - 1 for p in options.percentiles]]
    return np.where(chosen <= options.max_seconds, chosen, np.int64(MISSING))
