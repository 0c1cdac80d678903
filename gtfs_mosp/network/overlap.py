"""This module measures how much the headway model overstates rides that several routes serve."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, firsts, running_total, spread
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span

_MOST_PLACES = 1000
"""Rides are measured from at most so many places, which are spread evenly over all."""


def overstatement(region: Region, network: Network, window: Span) -> float:
    """Return the mean share by which rides take longer than if all their routes shared a wait.

    A ride leads from a stop or station to another without a transfer, and counts by its departures.
    One by metro is taken as it is: a metro has few lines, so what they share is plain to see.
    """
    rides = _rides(region, network)
    if rides.empty:
        return 0.0
    offered = (rides.time + rides.wait).groupby(rides.ride).min().to_numpy()

    # A vehicle that loops counts once, and a shared line only repeats the departures of others.
    own = rides[~network.lines.shared.to_numpy()[rides.line]].sort_values(["ride", "time"])
    own = own.drop_duplicates(["ride", "line"])
    ride, time, count = (own[name].to_numpy() for name in ["ride", "time", "departures"])
    total = (window.end - window.start) / 2 + running_total(count * time, ride)
    first = np.flatnonzero(firsts(ride))
    best = np.minimum.reduceat(total / running_total(count, ride), first)

    route = network.lines.route.to_numpy()[own.line]
    counts = np.maximum.reduceat(route, first) != np.minimum.reduceat(route, first)
    counts &= ~np.logical_or.reduceat((region.routes["mode"] == "metro").to_numpy()[route], first)
    excess = np.average((offered / best - 1) * counts, weights=np.add.reduceat(count, first))
    return max(float(excess), 0.0)


def _rides(region: Region, network: Network) -> pd.DataFrame:
    """List what each `line` offers for each `ride`: its `time`, `wait` and `departures`."""
    calls = network.calls
    line, run, dwell = (calls[name].to_numpy() for name in ["line", "run_s", "dwell_s"])
    place = stations_of(region.stops).to_numpy(np.int64)[calls.stop]
    departure = running_total(run + dwell, line) - run

    boards = np.flatnonzero(calls.entry != NONE)
    places = np.unique(place[boards])
    boards = boards[np.isin(place[boards], places[:: len(places) // _MOST_PLACES + 1])]
    row, alight = spread(boards + 1, line.searchsorted(line[boards], "right") - boards - 1)
    board = boards[row]
    columns = {
        "ride": place[board] << 32 | place[alight],
        "line": line[board],
        "time": departure[alight] - dwell[alight] - departure[board],
        "wait": calls.wait_s.to_numpy()[board],
        "departures": calls.departures.to_numpy()[board],
    }
    is_ride = (calls.exit.to_numpy()[alight] != NONE) & (place[board] != place[alight])
    return pd.DataFrame(columns)[is_ride]
