"""This module carries out `headway` on a *ring*: a way that each trip goes round several times.

Such a trip may last all day, so its start says nothing about the service in a period. Old runs are
cut where the period starts and ends, and each new run takes riders on for one lap. Every run then
goes on for another lap to set them down, so that nobody has to change where a lap ends.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span
from gtfs_mosp.scenarios.changes import Headway
from gtfs_mosp.scenarios.copies import PIECE
from gtfs_mosp.scenarios.edits import stops_of


class Ring(NamedTuple):
    """A Ring is one lap, with the patterns that follow it."""

    lap: Array  # the stations of one lap, without the return to the first
    patterns: list[int]

    @property
    def links(self) -> set[tuple[int, int]]:
        return set(pairwise([*self.lap, self.lap[0]]))


def find_rings(region: Region, station: Array, patterns: Iterable[int]) -> list[Ring]:
    """Return the rings among some patterns, which come in order, the busiest first."""
    ways = {pattern: station[stops_of(region, pattern)] for pattern in patterns}
    laps = {pattern: _lap(way) for pattern, way in ways.items()}
    rings: list[Ring] = []
    for pattern in sorted(ways, key=lambda pattern: not len(laps[pattern])):
        way, is_lapped = ways[pattern], len(laps[pattern]) > 0
        for ring in rings:
            links = ring.links
            follows = np.mean([link in links for link in pairwise(way)]) > 0.5
            if follows and np.isin(laps[pattern] if is_lapped else way, ring.lap).all():
                ring.patterns.append(pattern)
                break
        else:
            rings += [Ring(laps[pattern], [pattern])] * is_lapped
    return rings


def cut_runs(region: Region, ring: Ring, runs: pd.DataFrame, period: Span) -> pd.DataFrame:
    """Return the pieces of a ring's runs that lie outside a period, with the row of their `run`."""
    departure, pieces = region.times.departure.to_numpy(), []
    for run in runs.itertuples():
        times = run.start + departure[run.first_time : run.first_time + run.length - 1]
        outside = (times - period.start) % DAY >= period.end - period.start
        for first, until in np.flatnonzero(np.diff(outside, prepend=0, append=0)).reshape(-1, 2):
            last = min(until + len(ring.lap) - 1, run.length - 1)
            pieces.append((run.Index, run.trip, run.service, times[first], first, until, last))
    return pd.DataFrame(pieces, columns=["run", "trip", "service", "start", *PIECE], dtype=np.int64)


def fill_ring(
    region: Region, station: Array, ring: Ring, models: pd.DataFrame, change: Headway, turn: slice
) -> pd.DataFrame:
    """Return runs that leave every stop of a ring at even intervals, all through the period.

    Each has the times of the nearest old lap. The ring takes the slots of its `turn`.
    """
    departure, size, laps = region.times.departure.to_numpy(), len(ring.lap), []
    for run in models.itertuples():
        way = station[stops_of(region, run.pattern)]
        for first in np.flatnonzero(way[:-1] == ring.lap[0]):
            calls = np.resize(ring.lap, 2 * size)[: len(way) - first]
            on_ring = np.append(way[first : first + len(calls)] == calls, False).argmin()
            time = run.first_time + first
            laps.append((on_ring, run.trip, run.start + departure[time], first, time))
    old = np.array(laps, np.int64).reshape(-1, 5)
    old = old[old[:, 0] == old[:, 0].max(initial=0)]  # These go furthest into their next lap.

    slots, pieces = change.departures, []
    # Laps that are under way as the period starts count.
    early = -(-DAY // slots.step) * slots.step
    for slot in range(slots.start - early, slots.stop, slots.step)[turn] if len(old) else ():
        calls, trip, _, first, time = old[np.abs(old[:, 2] - slot).argmin()]
        times = slot + departure[time : time + min(size, calls - 1)] - departure[time]
        low, high = times.searchsorted([slots.start, slots.stop])
        if low < high:
            last = min(high + size - 1, calls - 1)
            pieces.append((trip, times[low], first + low, first + high, first + last))
    return pd.DataFrame(pieces, columns=["trip", "start", *PIECE], dtype=np.int64)


def _lap(way: Array) -> Array:
    """Return the first lap of a way that runs most of its links more than once, or no stations."""
    link = pd.factorize(way[:-1].astype(np.int64) << 32 | way[1:])[0]
    if 2 * (np.bincount(link) > 1).sum() <= link.max() + 1:
        return way[:0]
    again = pd.Series(np.arange(len(link))).groupby(link).diff(-1).abs()
    size = again.mode().max()
    first = int((again == size).argmax())
    return way[first : first + int(size)]
