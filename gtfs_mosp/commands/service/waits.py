"""This module measures how long riders wait if they turn up at random."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from gtfs_mosp.commands.service.options import WHOLE_DAY
from gtfs_mosp.common.arrays import Array, firsts, lasts, offsets, ratio, spread
from gtfs_mosp.network.keys import pair_keys
from gtfs_mosp.options.values import Span

AT_ONCE = 1_000_000
"""About this many departures are listed at a time. A feed's frequencies can imply 80 million."""

_FIGURES = ["first", "last", "mean", "longest"]


def batches(group: Array, sizes: Array) -> Iterator[Array]:
    """Yield the rows of whole groups, in rising order of groups, until their sizes fill a batch."""
    order = np.argsort(group, kind="stable")
    opens = np.flatnonzero(firsts(group[order]))
    cuts = opens[firsts(offsets(sizes[order])[opens] // AT_ONCE)]
    for start, end in pairwise([*cuts, len(order)]):
        yield order[start:end]


def timeline(group: Array, series: pd.DataFrame) -> Array:
    """List every moment of some series as a key of its group and its time, in order."""
    keys = pair_keys(group, series.start)
    if (series["count"] > 1).any():
        row, nth = spread(0, series["count"])
        keys = keys[row] + nth * series.headway.to_numpy()[row]
    return np.sort(keys)


def split_keys(keys: Array) -> tuple[Array, Array]:
    """Return the groups and the times of keys. A time may be negative."""
    group = (keys + 2**31) >> 32
    return group, keys - (group << 32)


def measure_waits(
    group: Array, hops: pd.DataFrame, groups: int, periods: Mapping[str, Span]
) -> dict[str, pd.DataFrame]:
    """Return by period each group's `first` and `last` departure, and its waits.

    Those are the `mean` and the `longest`. A figure that a group does not have is NaN.
    """
    found = {name: np.full((len(_FIGURES), groups), np.nan) for name in periods}
    hops = hops[["start", "headway", "count"]]
    for rows in batches(group, hops["count"].to_numpy()):
        keys = timeline(group[rows], hops.take(rows))
        own, times = split_keys(keys[firsts(keys)])
        opens, closes = np.flatnonzero(firsts(own)), np.flatnonzero(lasts(own))
        for name, period in periods.items():
            if name == WHOLE_DAY:
                figures = _over_the_day(times, opens, closes)
            else:
                figures = _over_a_period(times, opens, closes, period)
            found[name][:, own[opens]] = figures
    return {name: pd.DataFrame(figures.T, columns=_FIGURES) for name, figures in found.items()}


def _over_the_day(times: Array, opens: Array, closes: Array) -> list[Array]:
    """Measure the waits between each group's first departure and its last."""
    gaps = np.diff(times, prepend=0)
    gaps[opens] = 0
    first, last = times[opens], times[closes]
    mean = ratio(np.add.reduceat(gaps * gaps, opens), 2 * (last - first))
    return [first, last, mean, np.where(last > first, np.maximum.reduceat(gaps, opens), np.nan)]


def _over_a_period(times: Array, opens: Array, closes: Array, period: Span) -> list[Array]:
    """Measure the waits of those who come in a period.

    Each departure takes the riders who come between `since` and `until`.
    """
    until = times.clip(*period)
    since = np.roll(until, 1)
    since[opens] = period.start
    total = np.add.reduceat((until - since) * (2 * times - until - since), opens)
    longest = np.maximum.reduceat((times - since) * (until > since), opens)
    waits = [total / (2 * (period.end - period.start)), longest]
    inside = np.where((times >= period.start) & (times < period.end), times, np.nan)
    ends = [np.fmin.reduceat(inside, opens), np.fmax.reduceat(inside, opens)]
    return [*ends, *(np.where(times[closes] >= period.end, own, np.nan) for own in waits)]
