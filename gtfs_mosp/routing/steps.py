"""The steps that are made off a vehicle: before the first ride, between two, and after the last."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gtfs_mosp.arrays import NONE, Array, group_offsets
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing.places import Places, approaches, walks_within

COLUMNS = ["from_stop", "to_stop", "metres", "walk_s", "seconds"]
"""Of `StepTable.rows`. A stop is NONE at a point. `seconds` is the whole step, walk included."""


@dataclass(frozen=True)
class StepTable:
    """Steps grouped by where they start: an exit, or an origin."""

    first: Array
    bag: Array
    rows: Array

    def __getitem__(self, column: str) -> Array:
        return self.rows[:, COLUMNS.index(column)]


def _table(steps: pd.DataFrame, source: str, count: int) -> StepTable:
    steps = steps.sort_values([source, "bag", "seconds", "metres", "from_stop", "to_stop"])
    if "walk_s" not in steps:
        steps = steps.assign(walk_s=steps.seconds)
    return StepTable(
        first=group_offsets(steps[source], count).astype(np.int32),
        bag=steps.bag.to_numpy(np.int32, copy=True),
        rows=np.array(steps[COLUMNS], np.int32, order="C"),
    )


def change_steps(network: Network) -> StepTable:
    changes = network.changes[~network.changes.forbidden]
    changes = changes.assign(
        bag=len(network.exits) + changes.entry,
        from_stop=network.exits.stop.to_numpy()[changes.exit],
        to_stop=network.entries.stop.to_numpy()[changes.entry],
    )
    return _table(changes, "exit", len(network.exits))


def end_steps(network: Network, inbound: pd.DataFrame) -> StepTable:
    """From exits to destinations."""
    ends = network.exits[["stop"]].rename_axis("exit").reset_index().merge(inbound)
    ends["bag"] = len(network.exits) + len(network.entries) + ends.place
    ends = ends.rename(columns={"stop": "from_stop", "own": "to_stop"})
    return _table(ends, "exit", len(network.exits))


def start_steps(
    origins: Places,
    destinations: Places,
    inbound: pd.DataFrame,
    region: Region,
    network: Network,
    options: PathOptions,
) -> StepTable:
    """From origins to entries, and on foot alone to destinations."""
    outbound = approaches(origins, region, network, options, arriving=False)
    outbound = outbound.rename(columns={"place": "origin", "own": "from_stop", "stop": "to_stop"})
    entries = pd.DataFrame({"to_stop": network.entries.stop, "bag": network.entries.index})
    boarding = outbound.merge(entries)

    to_stops = outbound.merge(destinations.members.rename(columns={"stop": "to_stop"}))
    from_stops = origins.members.set_axis(["origin", "stop"], axis=1).merge(
        inbound[inbound.own == NONE]
    )
    walks = [to_stops, from_stops.rename(columns={"stop": "from_stop", "own": "to_stop"})]
    if len(origins.points) and len(destinations.points):
        near = walks_within(points_of(origins.points), points_of(destinations.points), options)
        ends = {
            "origin": origins.points.index[near.start],
            "place": destinations.points.index[near.end],
        }
        walks.append(near.assign(from_stop=NONE, to_stop=NONE, **ends))
    walking = pd.concat(walks)
    walking["bag"] = len(network.entries) + walking.place

    starts = pd.concat([boarding, walking])
    starts["bag"] += len(network.exits)
    return _table(starts, "origin", len(origins))
