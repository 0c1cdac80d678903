"""This module finds how many vehicles some runs need."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.network.keys import pair_keys


def most_at_once(starts: Array, ends: Array) -> int:
    """Return the most spans that overlap. One that ends as another starts does not overlap it."""
    begun = np.arange(1, len(starts) + 1)
    return int((begun - np.sort(ends).searchsorted(np.sort(starts), "right")).max(initial=0))


def fewest_vehicles(start: Array, terminus: Array, ready: Array) -> int:
    """Return the fewest vehicles that can work some runs.

    A run leaves its `terminus` at `start`. `ready` says by run and terminus when its vehicle can
    leave from there again, which is always after its start.

    Each run that is followed by another saves a vehicle, so the most such pairs are sought, as a
    flow. A unit goes from the source to the end of a run, and then to the first start that it can
    make at some terminus. It may wait there for later starts, and each start takes one to the sink.
    """
    runs, termini = ready.shape
    if termini == 1:
        return most_at_once(start, ready[:, 0])
    keys = np.sort(pair_keys(terminus, start))
    at = np.append(np.sort(terminus), termini)
    reached = keys.searchsorted(pair_keys(np.arange(termini), ready))
    end, to = np.nonzero(at[reached] == np.arange(termini))
    waits = np.flatnonzero(at[:-1] == at[1:])
    each, source, sink = np.arange(runs), 2 * runs, 2 * runs + 1
    edges = [
        (source, runs + each, 1),
        (runs + end, reached[end, to], 1),
        (waits, waits + 1, runs),
        (each, sink, 1),
    ]
    tail, head, room = np.hstack([np.broadcast_arrays(*own) for own in edges], dtype=np.int32)
    graph = csr_array((room, (tail, head)), shape=(sink + 1, sink + 1))
    return runs - int(maximum_flow(graph, source, sink).flow_value)
