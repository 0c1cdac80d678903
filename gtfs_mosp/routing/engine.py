"""A network made ready for searching by some criteria: all that does not depend on the places."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.arrays import NONE, Array, group_offsets, offsets
from gtfs_mosp.fares.automaton import Automaton
from gtfs_mosp.fares.costs import Cost
from gtfs_mosp.fares.tariff import Tariff
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing import legs
from gtfs_mosp.routing.dimensions import Dimensions, mean_times
from gtfs_mosp.routing.places import Places, every_stop
from gtfs_mosp.routing.rejoins import find_rejoins
from gtfs_mosp.routing.steps import TO_STOP, Approaches, Footways, StepTable
from gtfs_mosp.search.transit import Ends, Runs


class Targets(NamedTuple):
    places: Places
    inbound: Approaches
    table: StepTable
    ends: Ends


class Engine:
    def __init__(
        self,
        region: Region,
        network: Network,
        options: PathOptions,
        costs: Mapping[str, Cost],
        tariffs: Sequence[Tariff],
    ) -> None:
        self.region, self.network, self.costs = region, network, costs
        per_call = network.calls.stop, network.calls.distance_m, *mean_times(network)
        self.calls = legs.Calls(*(np.array(column, np.int32) for column in per_call))
        self.route = network.lines.route.to_numpy(np.int32)[network.calls.line]
        self.fares = (
            Automaton(tariffs, self.route, self.calls.stop, self.calls.departure)
            if tariffs
            else None
        )
        self.searched_fares = self.fares if "fare" in options.criteria else None

        by_distance = [name for name, cost in costs.items() if cost.per_metre[:-1].any()]
        riding_costs = bool({"distance", *by_distance} & {*options.criteria})
        rejoins = find_rejoins(region, network, riding_costs, bool(self.searched_fares))
        # Where a later arrival can be cheaper, no run stands in for another, just as if barred.
        pinned = bool(
            len(network.runs) and self.searched_fares and any(t.minds_arrival for t in tariffs)
        )
        self.dimensions = Dimensions(
            network, options, costs, self.searched_fares, pinned or bool(rejoins.any())
        )
        self.lines = self.dimensions.lines()
        self.runs = self._timed_runs(rejoins, pinned)

        self.footways = Footways(region, network, options)
        self.change_table = table = self.footways.changes()
        left = network.exits["mode"].to_numpy().repeat(np.diff(table.first))
        boarded = network.entries["mode"].to_numpy()[table.bag - self.footways.first_entry]
        self.changes = self.dimensions.steps(table, (left, boarded))

    def targets(self, places: Places) -> Targets:
        inbound = self.footways.approaches(places, TO_STOP)
        table = self.footways.ends(inbound)
        return Targets(places, inbound, table, Ends(self.dimensions.steps(table), self._no_twins))

    @cached_property
    def every_stop(self) -> Targets:
        targets = self.targets(every_stop(self.region))
        if self.dimensions.tolerated or self.searched_fares or not len(self.changes.bag):
            return targets  # An entry's label may stand for more than its twin at a destination.
        table, twin = self._with_twins(targets)
        return targets._replace(table=table, ends=Ends(self.dimensions.steps(table), twin))

    @cached_property
    def _no_twins(self) -> Array:
        return np.full(len(self.changes.bag), NONE, np.int32)

    def _with_twins(self, targets: Targets) -> tuple[StepTable, Array]:
        """The steps to every stop, those with a twin last; and the twin of each change."""
        tables = changes, ends = self.change_table, targets.table
        exits, stops = len(changes.first) - 1, len(self.region.stops)
        sources = [np.arange(exits).repeat(np.diff(table.first)) for table in tables]
        keys = [
            source * stops + table.rows[:, TO_STOP]
            for source, table in zip(sources, tables, strict=True)
        ]
        match = pd.Index(keys[1]).get_indexer(keys[0])
        surplus = self.changes.cost - targets.ends.steps.cost[match]
        # An entry will do if it is its stop's only one, and no change to it is cheaper than ending.
        unfit = np.bincount(changes.bag, (match == NONE) | (surplus < 0).any(axis=1)) > 0
        alone = np.bincount(self.network.entries.stop, minlength=stops) == 1
        paired = ~unfit[changes.bag] & alone[changes.rows[:, TO_STOP]] & ~surplus.any(axis=1)

        has_twin = np.bincount(match[paired], minlength=len(ends.bag)) > 0
        order = np.argsort(has_twin, kind="stable")
        first = group_offsets(sources[1][~has_twin], exits).astype(np.int32)
        twin = np.where(paired, np.argsort(order)[match], NONE).astype(np.int32)
        return StepTable(first, ends.bag[order], ends.rows[order]), twin

    def _timed_runs(self, rejoins: Array, pinned: bool) -> Runs:
        network, times = self.network, self.region.times
        runs, lines = network.runs, len(network.lines)
        first_time = runs.first_time.to_numpy() - offsets(network.lines.length)[runs.line]
        return Runs(
            first_run=group_offsets(runs.line, lines).astype(np.int32),
            start=runs.start.to_numpy(np.int32, copy=True),
            first_time=first_time.astype(np.int32),
            arrival=times.arrival.to_numpy(np.int32),
            departure=times.departure.to_numpy(np.int32),
            first_sequel=group_offsets(network.sequels.line, lines).astype(np.int32),
            sequel=network.sequels.sequel.to_numpy(np.int32, copy=True),
            line_rejoins=(np.bincount(network.calls.line, rejoins, lines) > 0) | pinned,
            call_rejoins=rejoins,
            barred=self.dimensions.find("barred"),
        )
