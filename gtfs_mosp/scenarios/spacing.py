"""This module spaces the runs of one direction evenly, where they have branches and short turns."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import stops_of


def busiest_first(runs: pd.DataFrame) -> pd.Index:
    """Return the patterns of some runs: those with most runs first, and of those the longest."""
    patterns = runs.groupby("pattern").length.agg(["size", "first"])
    return patterns.sort_values(["size", "first"], ascending=False, kind="stable").index


def fill_direction(
    region: Region, station: Array, models: pd.DataFrame, slots: range, lags: Mapping[int, int]
) -> pd.DataFrame:
    """Choose the `trip` to copy and the `start` of each new run.

    The busiest stop gets a departure for each slot, and any other its old share of those. The
    patterns that serve it take turns. Then the busiest stop of the other patterns has its gaps
    filled, and so on. A pattern with a lag starts so much later, less a whole number of headways.
    """
    patterns = busiest_first(models)
    counts = models.pattern.value_counts()[patterns].to_numpy()
    ways = [station[stops_of(region, pattern)][:-1] for pattern in patterns]
    stops = pd.unique(np.concatenate(ways))
    serves = np.array([np.isin(stops, way) for way in ways])
    load, left = counts @ serves, np.ones(len(patterns), bool)
    made: dict[int, pd.DataFrame] = {}

    def nearest(number: int, starts: Array) -> Array:
        old = models[models.pattern == patterns[number]]
        return old.trip.to_numpy()[np.abs(old.start.to_numpy() - starts[:, None]).argmin(axis=1)]

    def time_to(stop: int, number: int, trips: Array) -> Array:
        call = region.trips.first_time.to_numpy()[trips] + (ways[number] == stop).argmax()
        return region.times.departure.to_numpy()[call]

    while left.any():
        column = (load * serves[left].any(axis=0)).argmax()
        stop, group = stops[column], np.flatnonzero(left & serves[:, column]).tolist()
        step, leader = slots.step * load.max() / load[column], group[0]
        taken = [
            time
            for number, runs in made.items()
            if serves[number, column]
            for time in runs.start + time_to(stop, number, runs.trip.to_numpy())
        ]
        # These are the starts that the leader would need to leave the stop at the same times.
        taken = np.sort(taken) - time_to(stop, leader, nearest(leader, np.array(taken)))
        lag = taken[0] - slots.start if len(taken) else lags.get(patterns[leader], 0)
        starts = np.arange(slots.start + lag % step, slots.stop, step).round().astype(np.int64)
        starts = _free(starts, taken, step)

        turn = _turns(counts[group], len(starts))
        for place, number in enumerate(group):
            own = starts[turn == place]
            trips = nearest(number, own)
            ahead = time_to(stop, leader, nearest(leader, own)) - time_to(stop, number, trips)
            made[number] = pd.DataFrame({"trip": trips, "start": own + ahead})
        left[group] = False
    runs = pd.concat(made.values()).sort_values("start", kind="stable")
    links = region.patterns.length.to_numpy()[region.trips.pattern.to_numpy()[runs.trip]] - 1
    return runs.assign(first=0, until=links, last=links)


def _free(starts: Array, taken: Array, step: float) -> Array:
    """Leave out the nearest start for each that is taken."""
    for time in taken:
        gaps = np.abs(starts - time)
        if gaps.min(initial=2 * round(step)) < step:
            starts = np.delete(starts, gaps.argmin())
    return starts


def _turns(counts: Array, slots: int) -> Array:
    """Share out some slots in proportion to the counts, and return whose each one is."""
    due = (np.arange(slots) + 0.5) / counts[:, None]
    return np.argsort(due.ravel(), kind="stable")[:slots] // max(slots, 1)
