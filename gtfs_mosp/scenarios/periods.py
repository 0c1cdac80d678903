"""This module finds the runs that are on a stretch during a change's `period`.

The runs of a trip from frequencies.txt share its times. So a trip whose runs fare differently is
first divided into several.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.transfers import STAY_SEATED
from gtfs_mosp.feed.trips import DAY, check_expansion
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span, clock_text
from gtfs_mosp.scenarios.copies import inherited_rules, with_heirs
from gtfs_mosp.scenarios.edits import appended, replaced
from gtfs_mosp.scenarios.marks import links_of
from gtfs_mosp.scenarios.series import series_of
from gtfs_mosp.scenarios.timetables import Timetable, timetables

Judge: TypeAlias = Callable[[Array, Array, Span], Array]
"""This marks the affected links of some runs, given their times and the links of the stretch."""


def leaves_in(times: Array, used: Array, period: Span) -> Array:
    """Mark the links that a run leaves in the period, which comes round every day."""
    return used & ((times[:, :-1, 1] - period.start) % DAY < period.end - period.start)


def passes_in(times: Array, used: Array, period: Span) -> Array:
    """Mark each whole passage through the stretch of which any moment lies in the period."""
    marks = np.zeros((len(times), len(used)), bool)
    for first, last in np.flatnonzero(np.diff(np.pad(used, 1))).reshape(-1, 2):
        enters = (times[:, first, 1] - period.start) % DAY
        leaves = enters + times[:, last, 0] - times[:, first, 1]
        marks[(enters < period.end - period.start) | (leaves > DAY), first:last] = True
    return marks


def find_affected(
    region: Region, shares: dict[int, Array], period: Span | None, judge: Judge
) -> tuple[Region, list[tuple[Timetable, Array]]]:
    """Return the affected trips of each pattern, with a row of marks on the links for each trip.

    They are trips of the region that comes back with them, which has the same runs as before.
    """

    def tables() -> Iterator[Timetable]:
        return timetables(region, np.flatnonzero(region.trips.pattern.isin(shares)))

    def marks(table: Timetable, runs: pd.DataFrame) -> Array:
        used = shares[table.pattern] > 0
        if period is None:
            return np.tile(used, (len(runs), 1))
        times = table.times()[table.trips.searchsorted(runs.trip)]
        return judge(times + runs.start.to_numpy()[:, None, None], used, period)

    if period and len(region.frequencies):
        sorted_runs = []
        for table in tables():
            runs = _single_runs(region, table.trips)
            kinds = np.unique(marks(table, runs), axis=0, return_inverse=True)[1]
            sorted_runs.append(runs.assign(kind=kinds.ravel()))
        region = _divided(region, pd.concat(sorted_runs))
    found = []
    for table in tables():
        runs = series_of(region, table.trips).drop_duplicates("trip").sort_values("trip")
        own = marks(table, runs)
        if (hit := own.any(axis=1)).any():
            found.append((table.of_trips(runs.trip.to_numpy()[hit]), own[hit]))
    if not found:
        links = links_of(region, series_of(region, np.concatenate([t.trips for t in tables()])))
        if links.empty:
            raise InputError("none of these trips has a run.")
        first, last = clock_text(max(links["first"].min(), 0)), clock_text(links["last"].max())
        raise InputError(
            f"none of these runs is there in {period}. They run from {first} to {last}."
        )
    return region, found


def _single_runs(region: Region, trips: Array) -> pd.DataFrame:
    """List the runs that frequencies.txt gives these trips, each with the row of its `series`."""
    series = region.frequencies[region.frequencies.trip.isin(trips)]
    check_expansion(series["count"].sum())
    row, nth = spread(0, series["count"])
    runs = series.take(row).reset_index(names="series")
    return runs.assign(start=runs.start + nth * runs.headway)


def _divided(region: Region, runs: pd.DataFrame) -> Region:
    """Give each `kind` of a trip's runs a trip of its own, which is named after its first start.

    A rule to stay seated leads to the next run of a trip. To say which that is once the trip is
    divided, each of its runs becomes a trip, and so does each run of the trips that lead to it.
    """
    runs = runs[runs.groupby("trip").kind.transform("nunique") > 1]
    if runs.empty:
        return region
    seated = region.transfers[region.transfers.type == STAY_SEATED]
    chained = np.intersect1d(runs.trip, seated.to_trip)
    while len(more := np.setdiff1d(seated.from_trip[seated.to_trip.isin(chained)], chained)):
        chained = np.append(chained, more)
    alone = _single_runs(region, chained)
    runs = pd.concat([runs[~runs.trip.isin(chained)], alone.assign(kind=alone.index)])
    runs = runs.sort_values(["series", "start"], ignore_index=True)
    runs["heir"] = len(region.trips) + runs.groupby(["trip", "kind"], sort=False).ngroup()

    heirs = runs.groupby("heir").agg({"trip": "first", "start": "min"})
    suffixes = ["@" + clock_text(max(start, 0)).replace(":", "") for start in heirs.start]
    opens = np.flatnonzero(firsts(runs.series.to_numpy()) | firsts(runs.heir.to_numpy()))
    series = runs.take(opens).assign(trip=runs.heir, count=np.diff(opens, append=len(runs)))
    changed = appended(with_heirs(region, heirs.trip, suffixes), frequencies=series)
    rules = inherited_rules(changed, heirs.assign(has_start=True, has_end=True))
    sequels = heirs.index[heirs.trip.isin(chained)]
    return replaced(changed, transfers=_to_next_runs(changed, rules, sequels))


def _to_next_runs(region: Region, rules: pd.DataFrame, sequels: pd.Index) -> pd.DataFrame:
    """Of the copies of a rule to stay seated, keep for each run the one that leads to the next."""
    pattern = region.trips.pattern.to_numpy()
    rules = rules.reset_index(names="rule")
    copies = rules[(rules.type == STAY_SEATED) & rules.to_trip.isin(sequels)]
    copies = copies[pattern[copies.from_trip] != NONE]
    start = series_of(region, np.flatnonzero(pattern != NONE)).groupby("trip").start.min()
    length = region.patterns.length.to_numpy()[pattern[copies.from_trip]]
    last = region.trips.first_time.to_numpy()[copies.from_trip] + length - 1
    end = copies.from_trip.map(start) + region.times.arrival.to_numpy()[last]
    leaves = copies.to_trip.map(start)
    copies = copies.assign(is_gone=leaves < end, leaves=leaves).sort_values(["is_gone", "leaves"])
    spare = copies.index[copies.duplicated(["rule", "from_trip"])]
    return rules.drop(index=spare, columns="rule").reset_index(drop=True)
