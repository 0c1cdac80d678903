"""This module lists a path's steps off vehicles: before, between and after its rides."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, Index
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.jit.lanes import LANES
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.routing.specs import ApproachSpec

FROM_STOP, TO_STOP, METRES, WALK_S, SECONDS = range(5)
"""The columns of a step. A stop is NONE at a point. SECONDS is the whole step, walk included."""


_WALK = ["from_stop", "to_stop", "metres", "seconds"]


class StepTable(NamedTuple):
    """A StepTable groups steps by the origin they leave, or the entry or destination they reach."""

    first: Array
    bag: Array  # at their other end
    rows: Array

    @property
    def group(self) -> Array:
        return np.arange(len(self.first) - 1).repeat(np.diff(self.first))


class Approaches(NamedTuple):
    """This holds the walks between places and stops, as steps."""

    place: Array
    rows: Array


class Footways:
    """This class finds the steps that tie places to a network."""

    def __init__(self, walker: Walker, network: Network, spec: ApproachSpec) -> None:
        self.network, self._spec = network, spec
        self.walker, self.stops = walker, len(network.closed)
        # Staying at a stop is a walk of no length.
        stop = np.flatnonzero(~network.closed)
        walks = (network.walks[name].to_numpy() for name in _WALK)
        self._walks = np.concatenate([walk_steps(stop, stop, 0, 0), walk_steps(*walks)])
        self._walks_by = [Index(self._walks[:, end], self.stops) for end in (FROM_STOP, TO_STOP)]
        self._exits = Index(network.exits.stop, self.stops)
        self._entries = Index(network.entries.stop, self.stops)
        self.first_entry = len(network.exits)
        self.first_destination = len(network.exits) + len(network.entries)

    @cached_property
    def longest(self) -> tuple[int, int]:
        """Bounds on the metres and on the seconds of the first or last step of any path."""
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
        return _table(joined, left, rows, len(network.entries))

    def approaches(self, places: Places, own_end: int) -> Approaches:
        """Find the walks that start (FROM_STOP) or end (TO_STOP) at places, even of no length."""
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
        return Approaches(*map(np.concatenate, zip(found, (points[point], rows), strict=True)))

    def ends(self, destinations: Places, inbound: Approaches) -> tuple[StepTable, Array]:
        """Return the steps from exits to destinations, and each destination's bag.

        Bags are in the order of their nearest exits, so that neighbours lie close in memory.
        """
        way, node = self._exits.find(inbound.rows[:, FROM_STOP])
        place, rows = inbound.place.take(way), inbound.rows.take(way, axis=0)
        index = np.arange(len(destinations))
        if len(destinations) > LANES:
            nearest = np.full(len(destinations), np.iinfo(np.int64).max)
            np.minimum.at(nearest, place, rows[:, METRES] * np.int64(self.first_entry) + node)
            index = np.argsort(np.argsort(nearest % max(self.first_entry, 1), kind="stable"))
            place = index[place]
        return _table(place, node, rows, len(destinations)), self.first_destination + index

    def starts(
        self,
        origins: Places,
        destinations: Places,
        inbound: Approaches,
        bags: Array,
        outbound: Approaches | None = None,
    ) -> StepTable:
        """Return the steps from origins to entries, and on foot alone to the destinations' bags."""
        origin, rows = outbound or self.approaches(origins, FROM_STOP)
        way, node = self._entries.find(rows[:, TO_STOP])
        parts = [(origin.take(way), self.first_entry + node, rows.take(way, axis=0))]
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
        origin, bag, rows = map(np.concatenate, zip(*parts, strict=True)) if parts[1:] else parts[0]
        return _table(origin, bag, rows, len(origins))


def walk_steps(
    start: Array | int, end: Array | int, metres: Array | int, seconds: Array | int
) -> Array:
    """Make steps of walks, which take no longer than the walking."""
    return np.stack(
        np.broadcast_arrays(start, end, metres, seconds, seconds), axis=1, dtype=np.int32
    )


def _table(group: Array, bag: Array, rows: Array, count: int) -> StepTable:
    """Group steps into a table. Of several between the same ends, the quickest comes first."""
    ends = group.astype(np.int64) << 32 | bag
    order = ends.argsort(kind="stable")
    ordered = ends.take(order)
    if np.count_nonzero(ordered[1:] == ordered[:-1]):
        order = np.lexsort((*rows[:, [TO_STOP, FROM_STOP, METRES, SECONDS]].T, ends))
    first = ordered.searchsorted(np.arange(0, (count + 1) << 32, 1 << 32)).astype(np.int32)
    rows = rows.take(order, axis=0).astype(np.int32, order="C", copy=False)
    return StepTable(first, ordered.astype(np.int32), rows)
