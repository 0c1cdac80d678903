"""This module keeps track of where riders stay seated, as a vehicle goes on as another trip.

A *join* is a pair of patterns between which that happens. Blocks count only if `blocks` says so.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.common.text import counted
from gtfs_mosp.feed.transfers import STAY_SEATED
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.sequels import LAYOVER_S, find_sequels
from gtfs_mosp.scenarios.calendars import kinds_of_day
from gtfs_mosp.scenarios.edits import Tell, appended
from gtfs_mosp.scenarios.series import runs_of, series_of

_TRIPS = ["from_trip", "to_trip"]
_JOIN = ["from_pattern", "to_pattern"]
_NOTICED_S = 60
"""A longer wait on board is reported if it grows by more than this."""


def find_seated(region: Region, trips: Array, blocks: bool) -> pd.DataFrame:
    """List the pairs of runs between which riders stay seated, if either is of these trips.

    A row has the columns of both runs after `from_` and `to_`, and the `layover` between them.
    """
    rules = region.transfers.loc[region.transfers.type == STAY_SEATED, _TRIPS]
    linked = rules[rules.isin(trips).any(axis=1)].to_numpy().ravel()
    if blocks:
        block = pd.MultiIndex.from_frame(region.trips[["feed", "block"]])
        in_block = block.isin(block[trips]) & (region.trips.block != NONE)
        linked = np.append(linked, np.flatnonzero(in_block))
    runs = _runs(region, linked)
    found = [np.empty((0, 2), np.int64)]
    for day in _days(region, runs):
        pairs = find_sequels(region, day.reset_index(drop=True), blocks)
        found.append(day.index.to_numpy()[pairs.to_numpy()])
    seated = _paired(runs, *np.unique(np.concatenate(found), axis=0).T)
    return seated[seated[_TRIPS].isin(trips).any(axis=1)]


def report_unseated(before: Region, after: Region, trips: Array, blocks: bool, tell: Tell) -> None:
    """Warn if a change to the times or stops of some trips has parted them from their sequels."""
    old = find_seated(before, trips, blocks).drop_duplicates(_TRIPS)
    if len(old):
        lost = old[~_among(old, find_seated(after, trips, blocks), _TRIPS)]
        if len(lost):
            tell(
                f"riders no longer stay seated {_ways(before, lost)} on {len(lost):,} of the "
                "trips, whose times or ends do not meet any more. Change those that follow too."
            )


def find_lags(seated: pd.DataFrame, trips: Array) -> dict[int, int]:
    """Return the seconds by which each pattern of these trips starts after the first of its chain.

    A chain is patterns that go on as each other. One that comes round starts with its earliest run.
    """
    seated = seated[seated[_TRIPS].isin(trips).all(axis=1)].sort_values("from_start")
    seated = seated[seated.from_pattern != seated.to_pattern]
    gaps = (seated.to_start - seated.from_start).groupby([seated[side] for side in _JOIN])
    busiest_first = gaps.median()[gaps.size().sort_values(ascending=False, kind="stable").index]
    heads = seated.from_pattern[~seated.from_pattern.isin(seated.to_pattern)]
    lags: dict[int, int] = {}
    for head in dict.fromkeys([*heads, *seated.from_pattern]):
        chain = [] if head in lags else [head]
        lags.setdefault(head, 0)
        for pattern in chain:
            for (first, second), gap in busiest_first.items():
                if first == pattern and second not in lags:
                    lags[second] = lags[first] + round(gap)
                    chain.append(second)
    return lags


def reseat(region: Region, seated: pd.DataFrame, copies: pd.DataFrame, tell: Tell) -> Region:
    """Add the rules by which riders stay seated on new runs, where they did on the old ones.

    `copies` is indexed by the new trips. It has the old `trip` and `pattern` that each one copies,
    and says whether it `has_start` and `has_end` of that trip.
    """
    if seated.empty:
        return region
    runs = _runs(region, np.append(seated[_TRIPS].to_numpy(), copies.index))
    model = copies.reindex(runs.trip).set_axis(runs.index)
    runs["pattern"] = model.pattern.fillna(runs.pattern).astype(np.int64)
    sides = [runs.add_prefix(side) for side in ["from_", "to_"]]
    keys = [[f"{side}trip", f"{side}start"] for side in ["from_", "to_"]]
    broken = seated[~(_among(seated, sides[0], keys[0]) & _among(seated, sides[1], keys[1]))]
    runs["arrives"] = _among(sides[0], broken, keys[0])
    runs["arrives"] |= model.has_end.eq(True) & model.trip.isin(seated.from_trip)
    runs["leaves"] = _among(sides[1], broken, keys[1]) | model.has_start.eq(True)

    joins = seated.groupby(_JOIN).layover.agg(["median", "max"]).reset_index()
    # A train that is divided goes on as several trips, and several that are joined go on as one.
    most = [
        seated.groupby([pattern, *key]).size().groupby(pattern).max().to_dict()
        for pattern, key in zip(_JOIN, keys, strict=True)
    ]
    chosen, ended = [], []
    for day in _days(region, runs):
        offered = pd.concat([_offers(runs, day, *join) for join in joins.itertuples(index=False)])
        chosen.append(_choose(offered[offered.fits], most))
        left = offered[~offered.from_run.isin(chosen[-1].from_run)].drop_duplicates("from_run")
        ended.append(left[left.duplicated(_JOIN)])  # One may be left where the period starts.
    pairs = pd.concat(chosen, ignore_index=True)
    _report_worse(region, pairs, pd.concat(ended), tell)
    added = pairs[_TRIPS].drop_duplicates().assign(type=STAY_SEATED, seconds=0)
    return appended(
        region, transfers=added.reindex(columns=region.transfers.columns, fill_value=NONE)
    )


def _offers(
    runs: pd.DataFrame, day: pd.DataFrame, first: int, second: int, usual: float, longest: int
) -> pd.DataFrame:
    """Pair each run that arrives at a join with those that leave it soon enough, or with the next.

    Only the former pairs are said to fit. `longer` is the layover beyond the usual one.
    """
    arriving = day[day.arrives & (day.pattern == first)]
    leaving = day[day.leaves & (day.pattern == second)]
    limit, starts = max(longest, LAYOVER_S), leaving.start.to_numpy()
    low = starts.searchsorted(arriving.end)
    high = starts.searchsorted(arriving.end + limit, "right")
    row, at = spread(low, np.maximum(high - low, low < len(starts)))
    pairs = _paired(runs, arriving.index[row], leaving.index[at])
    return pairs.assign(fits=pairs.layover <= limit, longer=pairs.layover - usual)


def _choose(offered: pd.DataFrame, most: list[dict[int, int]]) -> pd.DataFrame:
    """Choose the pairs whose layovers are nearest to the old ones, so that no run is overused."""
    offered = offered.sort_values("longer", key=abs, kind="stable")
    used: Counter[tuple[int, int]] = Counter()
    chosen = []
    for row, (*ends, first, second) in enumerate(
        offered[["from_run", "to_run", *_JOIN]].to_numpy()
    ):
        if used[0, ends[0]] < most[0][first] and used[1, ends[1]] < most[1][second]:
            used.update(enumerate(ends))
            chosen.append(row)
    return offered.take(chosen)


def _report_worse(region: Region, pairs: pd.DataFrame, ended: pd.DataFrame, tell: Tell) -> None:
    """Warn of the joins at which vehicles have `ended`, or stand for longer than they did."""
    advice = "Give the routes one headway in one change, or try another first-departure."
    if len(ended):
        tell(f"riders do not stay seated {_ways(region, ended)} on every run any more. {advice}")
    if len(slow := pairs[pairs.groupby(_JOIN).longer.transform("mean") > _NOTICED_S]):
        tell(f"riders who stay seated {_ways(region, slow)} wait longer on board. {advice}")


def _runs(region: Region, trips: Array) -> pd.DataFrame:
    """List the runs of those trips that have any, in the form that `find_sequels` takes."""
    trips = np.unique(trips)
    runs = runs_of(region, series_of(region, trips[region.trips.pattern.to_numpy()[trips] != NONE]))
    runs = runs.assign(end=runs.start + runs.duration, day=0, day_start=0)
    return runs.sort_values(["start", "duration"], kind="stable", ignore_index=True)


def _days(region: Region, runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield the runs of each kind of service day."""
    if len(runs):
        for running, _ in kinds_of_day(region, dict.fromkeys(runs.service.unique().tolist(), 0)):
            yield runs[runs.service.isin(running)]


def _paired(runs: pd.DataFrame, first: Array | pd.Index, second: Array | pd.Index) -> pd.DataFrame:
    """Set two runs side by side in each row, with the `layover` between them."""
    shown = runs[["trip", "route", "pattern", "start", "end"]].assign(run=runs.index)
    one, other = (shown.take(rows).reset_index(drop=True) for rows in (first, second))
    pairs = one.add_prefix("from_").join(other.add_prefix("to_"))
    return pairs.assign(layover=other.start - one.end)


def _among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> Array:
    return pd.MultiIndex.from_frame(rows[columns]).isin(pd.MultiIndex.from_frame(others[columns]))


def _ways(region: Region, pairs: pd.DataFrame) -> str:
    """Name the routes that most of these pairs of runs have, as part of a sentence."""
    (routes, _), *others = Counter(zip(pairs.from_route, pairs.to_route, strict=True)).most_common()
    first, second = region.routes.route_id.take(routes)
    more = f" (and {counted(len(others), 'more pair')} of routes)" if others else ""
    return f"from {first!r} to {second!r}{more}"
