"""This module finds where a vehicle goes on as another trip, and its riders may stay seated.

The run that it goes on as is called the *sequel* of the first.
"""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.feed.transfers import REBOARD, STAY_SEATED
from gtfs_mosp.network.keys import pair_keys
from gtfs_mosp.network.region import Region

LAYOVER_S = 15 * 60
"""The longest pause between two trips of a block through which riders are taken to stay on."""

_TRIPS = ["from_trip", "to_trip"]


def find_sequels(region: Region, runs: pd.DataFrame, blocks: bool) -> pd.DataFrame:
    """Return the pairs of a `run` and its `sequel`.

    The runs must be in order of their start, and a sequel always comes later in that order.
    """
    runs = runs.assign(end=runs.start + runs.duration, run=runs.index)
    rules, found = region.transfers, [np.empty((2, 0), np.int64)]
    if (seated := rules.type == STAY_SEATED).any():
        found.append(_by_transfer_rule(runs, rules.loc[seated, _TRIPS].drop_duplicates()))
    if blocks:
        found.append(_by_block(region, runs))
    (run, sequel), trip = np.hstack(found), runs.trip.to_numpy()
    banned = pair_keys(rules.from_trip, rules.to_trip)[rules.type == REBOARD]
    kept = ~np.isin(pair_keys(trip[run], trip[sequel]), banned) & (run < sequel)
    kept &= ~pd.Index(pair_keys(run, sequel)).duplicated()
    return pd.DataFrame({"run": run[kept], "sequel": sequel[kept]})


def _by_transfer_rule(runs: pd.DataFrame, rules: pd.DataFrame) -> Array:
    """Pair runs as transfers of type 4 say.

    The sequel is the next run of the named trip: on the same service day, or on the next if its
    time shows earlier.
    """
    arriving = runs.merge(rules, left_on="trip", right_on="from_trip").sort_values("end")
    leaving = runs[["run", "trip", "start", "day", "day_start"]].add_prefix("to_")
    pairs = pd.merge_asof(
        arriving.astype({"end": np.int64, "to_trip": np.int64}),
        leaving.astype({"to_start": np.int64, "to_trip": np.int64}),
        left_on="end",
        right_on="to_start",
        by="to_trip",
        direction="forward",
    )
    shows_earlier = pairs.to_start - pairs.to_day_start < pairs.end - pairs.day_start
    pairs = pairs[(pairs.to_day == pairs.day) | ((pairs.to_day == pairs.day + 1) & shows_earlier)]
    return np.array([pairs.run, pairs.to_run], np.int64)


def _by_block(region: Region, runs: pd.DataFrame) -> Array:
    """Pair consecutive trips of a block that meet at one stop or station.

    A trip that a transfer of type 4 leaves is skipped, since that rule decides.
    """
    runs = runs[(runs.block != NONE) & ~region.trips.template.to_numpy()[runs.trip]]
    station = np.where(region.stops.parent != NONE, region.stops.parent, region.stops.index)
    station = station[region.calls.stop]
    first_call = region.patterns.first_call.to_numpy()[runs.pattern]
    runs = runs.assign(origin=station[first_call], terminus=station[first_call + runs.length - 1])
    after = runs.groupby(["feed", "block", "day"])[["run", "start", "origin"]].shift(-1)
    stated = region.transfers.from_trip[region.transfers.type == STAY_SEATED]
    joins = (after.origin == runs.terminus) & (after.start - runs.end).between(0, LAYOVER_S)
    joins &= ~runs.trip.isin(stated)
    return np.array([runs.run[joins], after.run[joins]], np.int64)
