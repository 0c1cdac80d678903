"""This module finds the last step of a path, from leaving a vehicle to a destination."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, group_offsets
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.routing.dimensions import Dimensions
from gtfs_mosp.routing.footways import Footways
from gtfs_mosp.routing.steps import TO_STOP, Approaches, StepTable
from gtfs_mosp.search.shared.network import Targets
from gtfs_mosp.search.shared.transit import Ends, Steps


class Egress(NamedTuple):
    """An Egress holds destinations, with the steps that lead to them from the network's exits."""

    places: Places
    inbound: Approaches  # the steps to them from stops
    table: StepTable
    targets: Targets  # the same steps, as the search takes them

    @property
    def can_alight(self) -> Array:
        """For each place, whether a step from any exit leads to it."""
        bags = self.targets.ends.bags
        return np.diff(self.table.first)[bags - bags.min()] > 0


def find_egress(
    footways: Footways, dimensions: Dimensions, places: Places, inbound: Approaches
) -> Egress:
    """Find the steps from exits to these destinations, given those to them from stops."""
    entries = len(footways.network.entries)
    table, bags = footways.ends(places, inbound)
    destination = np.zeros(entries + len(places), np.int32)
    destination[bags - footways.first_entry] = np.arange(len(places))
    ends = Ends(
        steps=dimensions.steps(table, footways.first_destination),
        equivalent=np.empty(0, np.int32),
        destination=destination,
        entry_serves=np.full(entries, NONE, np.int32),
        bags=bags,
    )
    return Egress(places, inbound, table, Targets(ends))


def with_equivalents(
    egress: Egress, footways: Footways, dimensions: Dimensions, transfers: Steps
) -> Egress:
    """Pair the steps to every stop with transfers of the same cost, to search both as one.

    The steps are put in a new order, with those that have an equivalent last. See `Ends`.
    """
    table, ends, stops = egress.table, egress.targets.ends, footways.stops
    keys = [own.bag * np.int64(stops) + own.rows[:, TO_STOP] for own in (footways.transfers, table)]
    match, entry = pd.Index(keys[1]).get_indexer(keys[0]), footways.transfers.group
    surplus = transfers.cost - ends.steps.cost[match]
    # An entry will do if it is its stop's only one, and no transfer to it is cheaper than ending.
    unfit = np.bincount(entry, (match == NONE) | (surplus < 0).any(axis=1)) > 0
    entry_stop = footways.network.entries.stop.to_numpy()
    alone = np.bincount(entry_stop, minlength=stops) == 1
    paired = ~unfit[entry] & alone[entry_stop[entry]] & ~surplus.any(axis=1)

    has_equivalent = np.bincount(match[paired], minlength=len(table.bag)) > 0
    order = np.argsort(has_equivalent, kind="stable")
    first = group_offsets(table.group[~has_equivalent], len(egress.places)).astype(np.int32)
    table = StepTable(first, table.bag[order], table.rows[order])
    destination, serves = ends.destination.copy(), ends.entry_serves.copy()
    destination[: len(entry_stop)] = egress.places.stop.searchsorted(entry_stop)
    serves[entry[paired]] = ends.bags[destination[entry[paired]]]
    ends = Ends(
        steps=dimensions.steps(table, footways.first_destination),
        equivalent=np.where(paired, np.argsort(order)[match], NONE).astype(np.int32),
        destination=destination,
        entry_serves=serves,
        bags=ends.bags,
    )
    return egress._replace(table=table, targets=Targets(ends))
