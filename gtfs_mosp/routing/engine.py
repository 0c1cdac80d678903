"""A network made ready for searching by some criteria: all that does not depend on the places."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, group_offsets
from gtfs_mosp.fares.automaton import Automaton
from gtfs_mosp.fares.costs import Cost
from gtfs_mosp.fares.tariff import Tariff
from gtfs_mosp.inputs.places import Places, every_stop
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing import legs
from gtfs_mosp.routing.dimensions import Dimensions, mean_times
from gtfs_mosp.routing.keyed import KeyedEnds, keyed_costs, keyed_ends
from gtfs_mosp.routing.rejoins import find_rejoins
from gtfs_mosp.routing.steps import TO_STOP, Approaches, Footways, StepTable
from gtfs_mosp.search.earliest import Bands, make_bands
from gtfs_mosp.search.onward import list_onward
from gtfs_mosp.search.staircases.layers import Costs
from gtfs_mosp.search.tickets import UNKNOWN_FARE
from gtfs_mosp.search.transit import Ends, Runs, Steps

_NO_TWINS = np.empty(0, np.int32)
_NO_APPROACHES = Approaches(np.empty(0), np.empty(0))


@dataclass(eq=False)
class Targets:
    places: Places
    inbound: Approaches  # kept only if some places are points
    table: StepTable
    first_bag: int
    bags: Array
    ends: Ends
    twins: Array  # per entry, the bag that its twins lead to, or NONE
    shift: int | None  # of the keys of `search/staircases`, if that search will do

    @property
    def can_alight(self) -> Array:
        """Per place, whether a step from any exit leads to it."""
        first, own = self.table.first, self.bags - self.first_bag
        return first[1:].take(own) > first.take(own)

    @cached_property
    def keyed(self) -> KeyedEnds:
        assert self.shift
        return keyed_ends(self.table, self.bags, self.twins, self.shift)

    @cached_property
    def bands(self) -> Bands:
        return make_bands(self.ends.steps, self.first_bag)


class Engine:
    def __init__(
        self,
        region: Region,
        footways: Footways,
        options: PathOptions,
        costs: Mapping[str, Cost],
        tariffs: Sequence[Tariff],
    ) -> None:
        network = footways.network
        self.region, self.network, self.footways, self.costs = region, network, footways, costs
        self.max_boardings = options.max_transfers + 1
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
        runs = _runs(network)
        rejoins, overtaken = find_rejoins(network, runs, riding_costs, bool(self.searched_fares))
        # Where a later arrival can be cheaper, no run stands in for another, just as if barred.
        pinned = bool(
            len(network.runs) and self.searched_fares and any(t.minds_arrival for t in tariffs)
        )
        self.dimensions = Dimensions(
            network, options, costs, self.searched_fares, pinned or bool(rejoins.any())
        )
        self.lines = self.dimensions.lines()
        self.runs = runs._replace(
            rejoins=rejoins, apart=overtaken | pinned, barred=self.dimensions.find("barred")
        )

        self.change_table = table = footways.changes
        left = network.exits["mode"].to_numpy()[table.bag]
        boarded = network.entries["mode"].to_numpy()[table.group]
        self.changes = self._steps(table, self.footways.first_entry, (left, boarded))
        self._no_twins = np.full(len(network.entries), NONE, np.int32)

    def targets(self, places: Places) -> Targets:
        footways, first_bag = self.footways, self.footways.first_destination
        inbound = footways.approaches(places, TO_STOP)
        table, bags = footways.ends(places, inbound)
        destination = np.zeros(len(self._no_twins) + len(places), np.int32)
        destination[bags - footways.first_entry] = np.arange(len(places))
        ends = Ends(self._steps(table, first_bag), _NO_TWINS, destination)
        if not places.off_network:
            inbound = _NO_APPROACHES
        shift = self.dimensions.shift
        return Targets(places, inbound, table, first_bag, bags, ends, self._no_twins, shift)

    @cached_property
    def keyed(self) -> Costs:
        assert self.dimensions.shift
        exits = self.footways.first_entry
        return keyed_costs(self.lines, self.change_table, exits, self.dimensions.shift)

    @cached_property
    def bands(self) -> Bands:
        return make_bands(self.changes, self.footways.first_entry)

    @cached_property
    def every_stop(self) -> Targets:
        targets = self.targets(every_stop(self.region))
        if self.dimensions.tolerated or self.searched_fares or not len(self.changes.source):
            return targets  # An entry's label may stand for more than its twin at a destination.
        return self._with_twins(targets)

    def tolerance(self, name: str, options: PathOptions) -> int:
        """In the units of the search."""
        if name not in options.tolerance:
            return 0
        unit = Fraction(1)
        if name in self.costs:
            unit = self.costs[name].unit
        elif name == "fare" and self.fares:
            unit /= 10**self.fares.digits
        amount = Fraction(str(options.tolerance[name]))
        return min(math.floor(amount / unit), UNKNOWN_FARE // 4)

    def _steps(
        self, table: StepTable, first_bag: int, modes: tuple[Array, Array] | None = None
    ) -> Steps:
        onward = list_onward(table.first, table.bag, self.footways.first_entry, first_bag)
        cost = self.dimensions.costs(table, modes)
        return Steps(table.first, table.bag, cost, onward.first, onward.block)

    def _with_twins(self, targets: Targets) -> Targets:
        """The steps to every stop are put in a new order, with those that have a twin last."""
        changes, ends, stops = self.change_table, targets.table, len(self.region.stops)
        keys = [table.bag * np.int64(stops) + table.rows[:, TO_STOP] for table in (changes, ends)]
        match, entry = pd.Index(keys[1]).get_indexer(keys[0]), changes.group
        surplus = self.changes.cost - targets.ends.steps.cost[match]
        # An entry will do if it is its stop's only one, and no change to it is cheaper than ending.
        unfit = np.bincount(entry, (match == NONE) | (surplus < 0).any(axis=1)) > 0
        entry_stop = self.network.entries.stop.to_numpy()
        alone = np.bincount(entry_stop, minlength=stops) == 1
        paired = ~unfit[entry] & alone[entry_stop[entry]] & ~surplus.any(axis=1)

        has_twin = np.bincount(match[paired], minlength=len(ends.bag)) > 0
        order = np.argsort(has_twin, kind="stable")
        first = group_offsets(ends.group[~has_twin], len(targets.places)).astype(np.int32)
        table = StepTable(first, ends.bag[order], ends.rows[order])
        twin = np.where(paired, np.argsort(order)[match], NONE).astype(np.int32)
        destination = targets.ends.destination
        destination[: len(entry_stop)] = targets.places.stop.searchsorted(entry_stop)
        twins = self._no_twins.copy()
        twins[entry[paired]] = targets.bags[destination[entry[paired]]]
        steps = self._steps(table, self.footways.first_destination)
        return replace(targets, table=table, ends=Ends(steps, twin, destination), twins=twins)


def _runs(network: Network) -> Runs:
    """As yet with none barred."""
    runs, lines = network.runs, len(network.lines)
    first_call = network.lines.first_call.to_numpy(np.int32)[runs.line]
    return Runs(
        first_run=group_offsets(runs.line, lines).astype(np.int32),
        start=runs.start.to_numpy(np.int32),
        arrivals=runs.arrivals.to_numpy(np.int32) - first_call,
        departures=runs.departures.to_numpy(np.int32) - first_call,
        times=network.times,
        first_sequel=group_offsets(network.sequels.line, lines).astype(np.int32),
        sequel=network.sequels.sequel.to_numpy(np.int32),
        rejoins=np.zeros(len(network.calls), bool),
        apart=np.zeros(lines, bool),
        barred=NONE,
    )
