"""This module finds the steps that tie places to a network, and those of its transfers."""

from functools import cached_property

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, Index
from gtfs_mosp.common.modes import ON_FOOT
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.jit.lanes import LANES
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.routing.specs import ApproachSpec
from gtfs_mosp.routing.steps import (
    FROM_STOP,
    METRES,
    SECONDS,
    TO_STOP,
    VEHICLE,
    Approaches,
    StepTable,
    has_vehicles,
    stacked,
    walk_steps,
)
from gtfs_mosp.routing.vehicles import Vehicles

_WALK = ["from_stop", "to_stop", "metres", "seconds"]


class Footways:
    """This class finds the steps that tie places to a network."""

    def __init__(
        self, walker: Walker, network: Network, spec: ApproachSpec, vehicles: Vehicles | None = None
    ) -> None:
        self.network, self._spec, self.vehicles = network, spec, vehicles
        self.walker, self.stops = walker, len(network.closed)
        # Staying at a stop is a walk of no length.
        stop = np.flatnonzero(~network.closed)
        walks = (network.walks[name].to_numpy() for name in _WALK)
        self._walks = np.concatenate([walk_steps(stop, stop, 0, 0), walk_steps(*walks)])
        self._walks_by = [Index(self._walks[:, end], self.stops) for end in (FROM_STOP, TO_STOP)]
        self._exits, self._entries = map(self._by_stop, (network.exits, network.entries))
        self.first_entry = len(network.exits)
        self.first_destination = len(network.exits) + len(network.entries)

    @cached_property
    def longest(self) -> tuple[int, int]:
        """Bounds on the metres and on the seconds of the first or last walk of any path."""
        street_m = int(self._spec.max_access) + 1
        street_s = int(street_m / self._spec.walk_speed) + 1
        inside_m, inside_s = self.walker.deepest
        return (
            int(self._walks[:, METRES].max(initial=street_m + inside_m)),
            int(self._walks[:, SECONDS].max(initial=street_s + inside_s)),
        )

    @cached_property
    def transfers(self) -> StepTable:
        """The allowed transfers, as steps from exits to entries."""
        network, allowed = self.network, ~self.network.transfers.forbidden.to_numpy()
        left, joined, *costs = (
            network.transfers[name].to_numpy(np.int32)[allowed]
            for name in ["exit", "entry", "metres", "walk_s", "seconds"]
        )
        ends = network.exits.stop.to_numpy()[left], network.entries.stop.to_numpy()[joined]
        rows = np.stack([*ends, *costs], axis=1, dtype=np.int32)
        return StepTable.of(joined, left, rows, len(network.entries))

    def approaches(self, places: Places, own_end: int) -> Approaches:
        """Find the steps that start (FROM_STOP) or end (TO_STOP) at places, even of no length."""
        walks = self.walks(places, own_end)
        return walks.plus(*self.vehicles.approaches(places, own_end)) if self.vehicles else walks

    def walks(self, places: Places, own_end: int) -> Approaches:
        """Find those of the `approaches` that are on foot."""
        member, walk = self._walks_by[own_end].find(places.stop)
        found = Approaches(places.place.take(member), self._walks.take(walk, axis=0))
        if not places.off_network:
            return found
        points = np.array(places.off_network)
        point, stop, metres, seconds = self.walker.near(
            places.points[points], self._spec.max_access, leaving=own_end == FROM_STOP
        )
        rows = walk_steps(stop, stop, metres, seconds)
        rows[:, own_end] = NONE
        return found.plus(Approaches(points[point], rows))

    def ends(self, destinations: Places, inbound: Approaches) -> tuple[StepTable, Array]:
        """Return the steps from exits to destinations, and each destination's bag.

        Bags are in the order of their nearest exits, so that neighbours lie close in memory.
        """
        way, node = self._exits.find(self._keys(inbound.rows, FROM_STOP))
        place, rows = inbound.place.take(way), inbound.rows.take(way, axis=0)
        index = np.arange(len(destinations))
        if len(destinations) > LANES:
            nearest = np.full(len(destinations), np.iinfo(np.int64).max)
            length = rows[:, SECONDS if has_vehicles(rows) else METRES]
            np.minimum.at(nearest, place, length * np.int64(self.first_entry) + node)
            index = np.argsort(np.argsort(nearest % max(self.first_entry, 1), kind="stable"))
            place = index[place]
        return StepTable.of(place, node, rows, len(destinations)), self.first_destination + index

    def starts(
        self,
        origins: Places,
        destinations: Places,
        inbound: Approaches,
        bags: Array,
        outbound: Approaches | None = None,
    ) -> StepTable:
        """Return the steps from origins to entries, and all the way to the destinations' bags."""
        given = destinations, inbound.on_foot(), bags
        if outbound or not self.vehicles:
            return self._starts(origins, outbound or self.walks(origins, FROM_STOP), *given)
        # An origin can ride to thousands of stops, so a few are worked on at a time.
        tables = (
            self._starts(some, self.approaches(some, FROM_STOP), *given)
            for _, some in self.vehicles.blocks(origins)
        )
        return StepTable.joined(self.vehicles.within_memory(tables))

    def _starts(
        self,
        origins: Places,
        outbound: Approaches,
        destinations: Places,
        inbound: Approaches,
        bags: Array,
    ) -> StepTable:
        origin, rows = outbound
        way, node = self._entries.find(self._keys(rows, TO_STOP))
        parts = [(origin.take(way), self.first_entry + node, rows.take(way, axis=0))]
        origin, rows = outbound.on_foot()
        way, place = destinations.members(rows[:, TO_STOP])
        if len(way):
            parts.append((origin[way], bags[place], rows[way]))
        if destinations.off_network:
            last = np.flatnonzero(inbound.rows[:, TO_STOP] == NONE)
            member, way = Index(inbound.rows[last, FROM_STOP], self.stops).find(origins.stop)
            place, rows = (column[last[way]] for column in inbound)
            parts.append((origins.place[member], bags[place], rows))
            here, there = (np.array(own.off_network, int) for own in (origins, destinations))
            start, end, metres, seconds = self.walker.between_points(
                origins.points[here], destinations.points[there], self._spec.max_access
            )
            parts.append((here[start], bags[there[end]], walk_steps(NONE, NONE, metres, seconds)))
        if self.vehicles:
            rides = self.vehicles.all_the_way(origins, destinations)
            parts += [(origin, bags[place], rows) for origin, place, rows in rides]
        if not parts[1:]:
            return StepTable.of(*parts[0], len(origins))
        starts, ends, steps = zip(*parts, strict=True)
        origin, bag = np.concatenate(starts), np.concatenate(ends)
        return StepTable.of(origin, bag, stacked(steps), len(origins))

    def _by_stop(self, nodes: pd.DataFrame) -> Index:
        """Index exits or entries by stop. Those of riders with a bicycle come after all others."""
        if "with_bike" not in nodes:
            return Index(nodes.stop, self.stops)
        return Index(nodes.stop + self.stops * nodes.with_bike, 2 * self.stops)

    def _keys(self, rows: Array, end: int) -> Array:
        """Return the keys of `_by_stop` for one end of steps."""
        if not (has_vehicles(rows) and "with_bike" in self.network.entries):
            return rows[:, end]
        return rows[:, end] + self.stops * (rows[:, VEHICLE] != ON_FOOT)
