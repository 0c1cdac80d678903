"""This module chooses the dimensions of a label, and what each part of a path adds to them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, Index, offsets, running_total
from gtfs_mosp.common.modes import ON_FOOT, VEHICLE_NUMBERS, VEHICLES
from gtfs_mosp.fares.automaton import Automaton
from gtfs_mosp.fares.costs import OWN_MODES, Cost
from gtfs_mosp.network.build import Network
from gtfs_mosp.routing.effort import effort_cost
from gtfs_mosp.routing.footways import Footways
from gtfs_mosp.routing.specs import SearchSpec
from gtfs_mosp.routing.steps import (
    METRES,
    PARK,
    RIDE_M,
    RIDE_S,
    SECONDS,
    VEHICLE,
    WALK_S,
    StepTable,
    has_vehicles,
)
from gtfs_mosp.search.shared.bags import Order
from gtfs_mosp.search.shared.onward import list_onward
from gtfs_mosp.search.shared.tickets import STOPPED
from gtfs_mosp.search.shared.transit import NEVER, TIME, Lines, Steps
from gtfs_mosp.search.walk_fronts.keys import find_shift

FEE = "parking fee"
"""This dimension stays apart from the fare until the end, since no tariff's cap covers it."""

_DEFAULT = ("time", "transfers", "walk")
_ROOM_IN_32_BITS = 2**30


class Dimensions:
    """The dimensions of a label: the criteria, and what else the search needs to stay exact.

    Time is always limited. Rounds count boardings, but only within one departure. On a timetable
    a wait can undo any lead in time, so the least walk among equal journeys has to be searched for.
    """

    def __init__(
        self,
        footways: Footways,
        spec: SearchSpec,
        costs: Mapping[str, Cost],
        fares: Automaton | None,
        barring: bool,
        fees: Array,
    ) -> None:
        additive = [name for name in spec.criteria if name not in ("time", "transfers", "fare")]
        self.tolerated = [name for name in additive if spec.tolerance.get(name)]
        additive.sort(key=lambda name: name not in self.tolerated)
        additive += [FEE] * bool(fares and fees.any())
        self._fees, self._vehicles = fees, footways.vehicles
        self.times_only = not (additive or fares or barring or spec.itineraries)
        counted = ["boardings"] * spec.is_profile
        breaks_ties = spec.timetabled and spec.itineraries and not spec.tolerance
        tie = ["walk"] * (breaks_ties and "walk" not in additive)
        compared = ["time", *additive, *counted, *(fares.dimensions if fares else [])]
        compared += ["barred", "-barred"] * barring
        self.names = compared + tie + self.tolerated
        self.order = Order(len(compared), len(tie), len(additive), len(self.tolerated))
        self.only_ties = compared == ["time"] and bool(tie)
        self._compared = len(compared)
        self.sorts_out_starts = spec.is_profile and bool(footways.vehicles)
        """If this is true, `costs` strikes out first steps, and the search prunes none."""

        self.large_bags = len(additive) > 1 or bool(fares)
        self._network, self._longest_walk = footways.network, footways.longest
        self._measured = bool(fares and fares.measures_distance)
        self._costs = {name: cost for name, cost in costs.items() if name in additive}
        is_plain = self.names == ["time", "walk"] and not (spec.itineraries or spec.tolerance)
        is_default = is_plain and spec.criteria == _DEFAULT
        self.key_shift = self._shift(spec) if is_default and not footways.vehicles else None
        # Keys are as fast as a search by effort, and have no room for it.
        self.effort_per_metre = None if self.key_shift else spec.effort_per_metre
        if self.effort_per_metre:
            routes = self._network.lines.route.to_numpy().max(initial=0) + 1
            self._costs["walk"] = effort_cost(self.effort_per_metre, routes)
        fits = all(self._most(cost, spec) < _ROOM_IN_32_BITS for cost in self._costs.values())
        self.dtype = np.int32 if fits else np.int64

    def find(self, name: str) -> int:
        """Return the index of the first dimension with this name, or NONE."""
        return self.names.index(name) if name in self.names else NONE

    def costs(
        self, table: StepTable, modes: tuple[Array, Array] | None = None, *, first: bool = False
    ) -> Array:
        """Return what each step adds to each dimension.

        If the steps are transfers, `modes` are the modes left and boarded. If they are the `first`
        of a path, they also set the ticket's clocks to STOPPED.
        """
        metres, seconds = table.rows[:, METRES], table.rows[:, SECONDS]
        added: dict[str, Any] = {"time": seconds, "walk": metres}
        added["clock"] = added["boarded"] = STOPPED * first
        vehicle: Array | int = ON_FOOT
        ride_m: Array | int = 0
        ride_s: Array | int = 0
        if has_vehicles(table.rows):
            vehicle, ride_m, ride_s = (table.rows[:, own] for own in (VEHICLE, RIDE_M, RIDE_S))
            for mode, name in VEHICLES.items():
                if name in self.names:
                    added[name] = ride_m * (vehicle == VEHICLE_NUMBERS[mode])
            if FEE in self.names:
                added[FEE] = self._fees[table.rows[:, PARK]]
        if self._costs or "wait" in self.names:
            added["wait"] = wait = np.maximum(seconds - table.rows[:, WALK_S] - ride_s, 0)
        for name, cost in self._costs.items():
            added[name] = (
                cost.of(ON_FOOT, metres, seconds - wait - ride_s)
                + cost.of(vehicle, ride_m, ride_s)
                + np.int64(cost.per_second_waited) * wait
                + (cost.transfer[modes] if modes else 0)
            )
        costs = self._matrix(len(seconds), added)
        if first and self.sorts_out_starts:
            _strike_beaten_steps(table, costs[:, : self._compared])
        return costs

    def steps(
        self, table: StepTable, first_bag: int, modes: tuple[Array, Array] | None = None
    ) -> Steps:
        """Return steps as the search takes them. `first_bag` is the first that they may reach."""
        onward = list_onward(table.first, table.bag, len(self._network.exits), first_bag)
        return Steps(table.first, table.bag, self.costs(table, modes), onward.first, onward.block)

    def lines(self) -> Lines:
        """Return the lines as the search takes them, with the costs of boarding and alighting."""
        network, calls = self._network, self._network.calls
        wait, arrival, departure = mean_times(network)
        distance, entry = calls.distance_m.to_numpy(), calls.entry.to_numpy()
        board: dict[str, Any] = {
            "time": wait - departure,
            "wait": wait,
            "in_vehicle": -departure,
            "boardings": 1,
        }
        alight = {"time": arrival, "in_vehicle": arrival}
        for name in ["distance", *["ticket metres"] * self._measured]:
            board[name], alight[name] = -distance, distance
        route = network.lines.route.to_numpy()[calls.line]
        for name, cost in self._costs.items():
            ridden, per_second = cost.per_metre[route] * distance, cost.per_second[route]
            boarding = cost.per_boarding[route] + np.int64(cost.per_second_waited) * wait
            board[name] = boarding - ridden - per_second * departure
            alight[name] = ridden + per_second * arrival

        entry = np.where(entry == NONE, NONE, entry + len(network.exits))
        exits = calls.exit.to_numpy(np.int32, copy=True)
        nodes = len(network.exits) + len(network.entries)
        (first_boarding, boarding), (first_alighting, alighting) = (
            _calls_by_bag(bags, nodes) for bags in (entry, exits)
        )
        alighting_at = np.zeros(len(calls), np.int32)
        alighting_at[alighting] = np.arange(len(alighting))
        return Lines(
            first_call=offsets(network.lines.length).astype(np.int32),
            entry=entry.astype(np.int32),
            exit=exits,
            board=self._matrix(len(calls), board),
            alight=self._matrix(len(calls), alight),
            first_boarding=first_boarding,
            boarding=boarding,
            boarding_line=calls.line.to_numpy(np.int32)[boarding],
            first_alighting=first_alighting,
            alighting=alighting,
            alighting_at=alighting_at,
        )

    def _matrix(self, rows: int, added: Mapping[str, Any]) -> Array:
        """Make a column for each dimension from values by name, with zero for any not named."""
        matrix = np.zeros((rows, len(self.names)), self.dtype)
        for column, name in enumerate(self.names):
            matrix[:, column] = added.get(name, 0)
        return matrix

    def _shift(self, spec: SearchSpec) -> int | None:
        """Return the shift of keys that hold any path within the limits and one more step or ride.

        Return None if no key is large enough.
        """
        network, (walk_m, walk_s) = self._network, self._longest_walk
        transfers = network.transfers[~network.transfers.forbidden]
        transfer_m, transfer_s = (
            int(transfers[x].to_numpy().max(initial=0)) for x in ["metres", "seconds"]
        )
        metres = 2 * walk_m + (spec.max_transfers + 1) * transfer_m

        # On board, the wait and the time since the line's start are counted ahead.
        ride_s = sum(int(times.max(initial=0)) for times in mean_times(network))
        seconds = spec.max_seconds + 1 + max(walk_s, transfer_s, ride_s)
        runs = np.bincount(network.runs.line).max(initial=0)  # A rider's key holds a run's number.
        return find_shift(int(max(seconds, runs)), int(metres))

    def _most(self, cost: Cost, spec: SearchSpec) -> float:
        """Return a number that is greater than any label's value of the cost."""
        network, rides = self._network, spec.max_transfers + 2
        route = network.lines.route.to_numpy()[network.calls.line]
        ride = (cost.per_metre[route] * network.calls.distance_m.to_numpy(float)).max(initial=0)
        most_m = network.transfers.metres.to_numpy().max(initial=self._longest_walk[0])
        walk = float(cost.per_metre[-1]) * most_m
        rate = float(max(cost.per_second.max(), cost.per_second_waited))
        longest = 2 * max(
            spec.max_seconds, *(times.max(initial=0) for times in mean_times(network))
        )
        each = walk + cost.per_boarding.max() + cost.transfer.max()
        own = (
            2 * float(cost.per_metre[-OWN_MODES:].max()) * self._vehicles.most_m
            if self._vehicles
            else 0
        )
        return ride * (rides + len(network.sequels)) + each * rides + 2 * rate * longest + own


def _strike_beaten_steps(steps: StepTable, costs: Array) -> None:
    """Give an endless time to each first step that a quicker walk to the same bag beats.

    A ride beats no other step. A journey departs at the last moment that catches its run, and
    that may be within the window on foot, or by a farther car park, though by the ride it is not.
    """
    bags, is_beaten, gap = steps.bag, np.zeros(len(costs), bool), 1
    is_walk = steps.rows[:, VEHICLE] == ON_FOOT if has_vehicles(steps.rows) else ~is_beaten
    while len(slow := gap + np.flatnonzero(bags[gap:] == bags[:-gap])):
        slow = slow[is_walk[slow - gap]]
        lead = costs[slow] - costs[slow - gap]
        is_beaten[slow] |= (lead[:, TIME] > 0) & (lead >= 0).all(axis=1)
        gap += 1
    costs[is_beaten, TIME] = NEVER // 2


def _calls_by_bag(bags: Array, count: int) -> tuple[Array, Array]:
    """Group the calls by their bag. Return each bag's offset, and the calls."""
    calls = np.flatnonzero(bags != NONE)
    by_bag = Index(bags[calls], count)
    return by_bag.first.astype(np.int32), calls[by_bag.rows].astype(np.int32)


def mean_times(network: Network) -> tuple[Array, Array, Array]:
    """Return each call's mean wait, and its arrival and departure from the line's start.

    All are zero in the timetable model, where the runs have the times.
    """
    calls = network.calls
    if len(network.runs):
        return (np.zeros(len(calls), np.int32),) * 3
    dwell, run = calls.dwell_s.to_numpy(), calls.run_s.to_numpy()
    departure = running_total(dwell + run, calls.line.to_numpy()) - run
    return calls.wait_s.to_numpy(), departure - dwell, departure
