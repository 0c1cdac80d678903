"""This module adds runs that copy old trips, or pieces of them."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import appended, replaced, updated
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
    names = trips.trip_id + "~" + runs.index.astype("str")
    own = {"service": runs.service, "start": runs.start, "block": NONE, "template": False}
    region = appended(region, trips=trips.assign(trip_id=names, **own))

    pieces = runs[~(runs.has_start & runs.has_end)]
    if pieces.empty:
        return region, runs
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
    return written(region, tables, rows), runs


def _piece(
    table: Timetable, pattern: int, models: pd.Series, first: int, until: int, last: int
) -> Timetable:
    """Cut a new pattern out of an old one. `models` has the old trip of each new one."""
    rows = table.trips.searchsorted(models)

    def own(seconds: Array | int) -> Array:
        return np.asarray(seconds)[rows]

    calls = [
        call._replace(dwell=own(call.dwell), pickup=call.pickup and number < until)
        for number, call in enumerate(table.calls[first : last + 1], first)
    ]
    links = [link._replace(seconds=own(link.seconds)) for link in table.links[first:last]]
    return Timetable(pattern, models.index.to_numpy(), calls, links)
