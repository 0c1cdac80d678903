"""Where it could pay to leave a vehicle and board it again, which the search has to forbid."""

import numpy as np

from gtfs_mosp.arrays import NONE, Array, offsets
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region


def find_rejoins(region: Region, network: Network, riding_costs: bool, fares: bool) -> Array:
    """Mark the calls from which a change might catch the same run at another call.

    Catching it further on saves only what riding costs, such as distance, or splits a ticket;
    otherwise staying on is at least as good, and the search finds that by itself.
    Catching it further back is an artefact
    of hops that take no time. Marking too many calls costs speed, never exactness.
    """
    marked = np.zeros(len(network.calls), bool)
    changes = network.changes[~network.changes.forbidden]
    if not (riding_costs or fares):
        changes = changes[changes.seconds == 0]
    if network.runs.empty or changes.empty:
        return marked

    calls = network.calls[["line", "exit", "entry"]].rename_axis("call").reset_index()
    leaving = calls[["call", "line", "exit"]].merge(changes[["exit", "entry", "seconds"]])
    pairs = leaving.merge(
        calls.loc[calls.entry != NONE, ["call", "line", "entry"]], on=["line", "entry"]
    )
    # The rider was on board at the call just before, so going back there gains nothing.
    onward = pairs.call_y - pairs.call_x
    pairs = pairs[fares | (onward < -1) | (riding_costs & (onward > 0))]

    timings = network.runs[["line", "first_time"]].drop_duplicates()
    pairs = pairs.merge(timings)
    row = pairs.first_time.to_numpy() - offsets(network.lines.length)[pairs.line]
    arrival = region.times.arrival.to_numpy()[row + pairs.call_x]
    departure = region.times.departure.to_numpy()[row + pairs.call_y]
    marked[pairs.call_x[departure - arrival >= pairs.seconds]] = True
    return marked
