"""A network made ready for searching by some criteria: all that does not depend on the places."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfs_mosp.arrays import Index
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing import costs, legs
from gtfs_mosp.routing.places import Places, every_stop
from gtfs_mosp.routing.rejoins import find_rejoins
from gtfs_mosp.routing.steps import TO_STOP, Approaches, Footways, StepTable
from gtfs_mosp.search import rounds


class Targets(NamedTuple):
    places: Places
    inbound: Approaches
    table: StepTable
    steps: rounds.Steps


class Engine:
    def __init__(self, region: Region, network: Network, options: PathOptions) -> None:
        self.region, self.network = region, network
        self.footways = Footways(region, network, options)
        rejoins = find_rejoins(region, network, "distance" in options.criteria)
        self.dimensions = costs.Dimensions(options, bool(rejoins.any()))
        self.lines = self.dimensions.lines(network)
        self.runs = costs.timed_runs(region, network, rejoins, self.dimensions.barred)
        self.change_table = self.footways.changes()
        self.changes = self.dimensions.steps(self.change_table)
        per_call = network.calls.stop, network.calls.distance_m, *costs.mean_times(network)
        self.calls = legs.Calls(*(np.array(column, np.int32) for column in per_call))
        self.line = network.calls.line.to_numpy()
        self.calls_by_entry = Index(self.lines.entry + 1, self.footways.first_destination + 1)

    def targets(self, places: Places) -> Targets:
        inbound = self.footways.approaches(places, TO_STOP)
        table = self.footways.ends(inbound)
        return Targets(places, inbound, table, self.dimensions.steps(table))

    @cached_property
    def every_stop(self) -> Targets:
        return self.targets(every_stop(self.region))
