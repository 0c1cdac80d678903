"""This module carries out `remove`."""

from functools import reduce

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import last_starts
from gtfs_mosp.options.values import clock_text
from gtfs_mosp.scenarios import selection
from gtfs_mosp.scenarios.changes import Remove
from gtfs_mosp.scenarios.edits import Outcome, Tell, replaced, route_ids, updated
from gtfs_mosp.scenarios.marks import links_of
from gtfs_mosp.scenarios.series import series_of, split_series


def remove(region: Region, change: Remove, tell: Tell) -> Outcome:
    """Remove the runs that match every key of the change."""
    finders = [
        (selection.trips_of_routes, change.routes),
        (selection.trips_of_modes, change.modes),
        (selection.trips_of_agencies, change.agencies),
        (selection.trips_by_id, change.trips),
    ]
    trips = reduce(np.intersect1d, (find(region, names) for find, names in finders if names))
    series = series_of(region, trips)
    if series.empty:
        raise InputError("no run matches all of its keys. To remove each, give each a change.")
    gone, kept = split_series(series, change.period)
    if gone.empty:
        last = last_starts(series).max()
        raise InputError(
            f"none of these runs starts in {change.period}. "
            f"They start from {clock_text(max(series.start.min(), 0))} to {clock_text(last)}."
        )
    changed = keep_only(region, trips, kept)
    # A route that is gone has no links left to mark.
    route, left = region.trips.route.to_numpy(), selection.running_trips(changed)
    links = links_of(region, gone[np.isin(route[gone.trip], route[left])])
    touched = {"routes": route_ids(region, gone.trip), "runs_removed": int(gone["count"].sum())}
    return Outcome(changed, touched, links)


def keep_only(region: Region, trips: Array, series: pd.DataFrame) -> Region:
    """Return a region in which these trips have no runs but those of the series."""
    repeated = series[region.trips.template.to_numpy()[series.trip]]
    others = region.frequencies[~region.frequencies.trip.isin(trips)]
    return replaced(
        region,
        trips=updated(region.trips, np.setdiff1d(trips, series.trip), pattern=NONE),
        frequencies=pd.concat([others, repeated], ignore_index=True),
    )
