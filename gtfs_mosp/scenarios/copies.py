"""This module adds runs that copy old trips, or pieces of them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.feed.transfers import STAY_SEATED
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import appended, replaced, stops_of, unused, updated
from gtfs_mosp.scenarios.removal import keep_only
from gtfs_mosp.scenarios.timetables import Timetable, timetables, written

PIECE = ["first", "until", "last"]
"""A piece has a trip's calls from `first` to `last`, and takes riders on before `until`."""


def with_copies(region: Region, before: Region, runs: pd.DataFrame) -> tuple[Region, pd.DataFrame]:
    """Add a trip for each run, which copies a piece of a `trip` as it was `before`.

    A run has its own `service` and `start`, and belongs to no block. The runs come back too,
    indexed by their new trips, and with what `seats.reseat` needs to know.
    """
    runs = runs.set_axis(len(region.trips) + np.arange(len(runs)))
    trips = before.trips.take(runs.trip).set_axis(runs.index)
    links = before.patterns.length.to_numpy()[trips.pattern] - 1
    runs = runs.assign(
        pattern=trips.pattern, has_start=runs["first"] == 0, has_end=runs.until == links
    )
    names = _ids(region, trips, (f"~{row}" for row in runs.index))
    own = {"service": runs.service, "start": runs.start, "block": NONE, "template": False}
    region = appended(region, trips=trips.assign(trip_id=names, **own))

    pieces = runs[~(runs.has_start & runs.has_end)]
    return cut_out(region, before, pieces) if len(pieces) else region, runs


def cut_out(region: Region, before: Region, pieces: pd.DataFrame) -> Region:
    """Cut the new trips that index the pieces down to them, from a `trip` as it was `before`."""
    whole = {table.pattern: table for table in timetables(before, np.unique(pieces.trip))}
    tables = [
        _piece(whole[pattern], len(region.patterns) + number, own.trip, *piece)
        for number, ((pattern, *piece), own) in enumerate(pieces.groupby(["pattern", *PIECE]))
    ]
    rows = np.concatenate([table.trips for table in tables])
    pattern = np.concatenate([np.full(len(table.trips), table.pattern) for table in tables])
    route = region.trips.route.to_numpy()[[table.trips[0] for table in tables]]
    region = appended(region, patterns={"route": route, "first_call": 0, "length": 0})
    region = replaced(region, trips=updated(region.trips, rows, pattern=pattern))
    return written(region, tables, rows)


def _piece(
    table: Timetable, pattern: int, models: pd.Series, first: int, until: int, last: int
) -> Timetable:
    """Cut a new pattern out of an old one. `models` has the old trip of each new one."""
    table = table.of_trips(models.to_numpy())
    calls = [
        call._replace(pickup=call.pickup and number < until)
        for number, call in enumerate(table.calls[first : last + 1], first)
    ]
    for end in [0] * (first > 0) + [-1] * (last < len(table.links)):
        calls[end] = calls[end]._replace(dwell=0, interpolated=False)
    return Timetable(pattern, models.index.to_numpy(), calls, table.links[first:last])


def with_heirs(region: Region, models: pd.Series, suffixes: Iterable[str]) -> Region:
    """Put copies, the *heirs*, in the place of some trips. They have no frequencies yet."""
    trips = region.trips.take(models)
    region = appended(region, trips=trips.assign(trip_id=_ids(region, trips, suffixes)))
    return keep_only(region, models.unique(), region.frequencies[:0])


def inherited_rules(region: Region, heirs: pd.DataFrame) -> pd.DataFrame:
    """Return the transfer rules, of which those that name an old `trip` are copied for its heirs.

    A rule on staying seated goes to an heir that `has_end` or `has_start` of that trip, and any
    other to those that call at its stop. Copies keep the index of their rule.
    """
    rules, station = region.transfers, stations_of(region.stops).to_numpy()
    pattern = region.trips.pattern.to_numpy()
    for side, end in [("from", "has_end"), ("to", "has_start")]:
        column = f"{side}_trip"
        named = rules[column].isin(heirs.trip)
        own = heirs[["trip", end]].reset_index(names="heir").set_index("trip")
        copies = rules[named].join(own, on=column)
        places = list(zip(pattern[copies.heir], copies[f"{side}_stop"], strict=True))
        calls = {(p, stop): station[stop] in station[stops_of(region, p)] for p, stop in {*places}}
        holds = np.where(copies.type >= STAY_SEATED, copies[end], [calls[one] for one in places])
        copies = copies.assign(**{column: copies.heir})[holds.astype(bool)]
        rules = pd.concat([rules[~named], copies[rules.columns].astype(rules.dtypes)])
    return rules.sort_index(kind="stable")


def _ids(region: Region, trips: pd.DataFrame, suffixes: Iterable[str]) -> list[str]:
    """Name copies after the trips that they copy, so that no two trips have one id."""
    taken, ids = set(region.trips.trip_id.tolist()), []
    for name, suffix in zip(trips.trip_id.tolist(), suffixes, strict=True):
        ids.append(unused(name + suffix, taken))
        taken.add(ids[-1])
    return ids
