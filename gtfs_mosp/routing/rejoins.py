"""Where it could pay to leave a vehicle and board it again, which the search has to forbid."""

import numpy as np
import pandas as pd

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.network.build import Network


def find_rejoins(network: Network, riding_costs: bool, fares: bool) -> tuple[Array, Array]:
    """Mark the calls from which a change might catch the same run at another call.

    Catching it further on saves only what riding costs, such as distance, or splits a ticket;
    otherwise staying on is at least as good, and the search finds that by itself. Catching it
    further back is an artefact of hops that take no time.

    Also marks the lines on which such a change could catch the run before. Only there is an earlier
    run not as good as a later one. Marking too much costs speed, never exactness.
    """
    marked, overtaken = np.zeros(len(network.calls), bool), np.zeros(len(network.lines), bool)
    changes = network.changes[~network.changes.forbidden]
    if not (riding_costs or fares):
        changes = changes[changes.seconds == 0]
    if network.runs.empty or changes.empty:
        return marked, overtaken

    calls = network.calls[["line", "exit", "entry"]].rename_axis("call").reset_index()
    leaving = calls[["call", "line", "exit"]].merge(changes[["exit", "entry", "seconds"]])
    pairs = leaving.merge(
        calls.loc[calls.entry != NONE, ["call", "line", "entry"]], on=["line", "entry"]
    )
    # The rider was on board at the call just before, so going back there gains nothing.
    onward = pairs.call_y - pairs.call_x
    pairs = pairs[fares | (onward < -1) | (riding_costs & (onward > 0))]

    def catching(pairs: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
        tried = pairs.merge(runs)
        first_call = network.lines.first_call.to_numpy()[tried.line]
        arrival = network.times[tried.arrivals + tried.call_x - first_call] + tried.behind
        departure = network.times[tried.departures + tried.call_y - first_call]
        return tried.loc[departure - arrival >= tried.seconds, pairs.columns].drop_duplicates()

    runs = network.runs[["line", "start", "arrivals", "departures"]]
    pairs = catching(pairs, runs.drop(columns="start").drop_duplicates().assign(behind=0))
    marked[pairs.call_x] = True
    after = runs.shift(-1, fill_value=NONE)
    successive = runs.assign(arrivals=after.arrivals, behind=after.start - runs.start)
    overtaken[catching(pairs, successive[after.line == runs.line]).line] = True
    return marked, overtaken
