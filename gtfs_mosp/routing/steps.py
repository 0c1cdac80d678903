"""The steps that are made off a vehicle: before the first ride, between two, and after the last."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, Index
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.jit.lanes import LANES
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.walks import walkable
from gtfs_mosp.options import PathOptions
from gtfs_mosp.streets.straight import StraightLines, walk_seconds

FROM_STOP, TO_STOP, METRES, WALK_S, SECONDS = range(5)
"""The columns of a step. A stop is NONE at a point. SECONDS is the whole step, walk included."""


_WALK = ["from_stop", "to_stop", "metres", "seconds"]


class StepTable(NamedTuple):
    """Steps grouped by the origin that they leave, or by the entry or destination they reach."""

    first: Array
    bag: Array  # at their other end
    rows: Array

    @property
    def group(self) -> Array:
        return np.arange(len(self.first) - 1).repeat(np.diff(self.first))


class Approaches(NamedTuple):
    """Ways on foot between places and stops, as steps."""

    place: Array
    rows: Array


class Footways:
    """Ties places to a network."""

    def __init__(self, region: Region, network: Network, options: PathOptions) -> None:
        self.network, self._options = network, options
        self._points, self.stops = region.gazetteer.points, len(region.stops)
        self._walkable = walkable(region.stops, network.closed)
        # Staying at a stop is a walk of no length.
        stop = np.flatnonzero(~network.closed)
        walks = (network.walks[name].to_numpy() for name in _WALK)
        self._walks = np.concatenate([_rows(stop, stop, 0, 0), _rows(*walks)])
        self._walks_by = [Index(self._walks[:, end], self.stops) for end in (FROM_STOP, TO_STOP)]
        self._exits = Index(network.exits.stop, self.stops)
        self._entries = Index(network.entries.stop, self.stops)
        self.first_entry = len(network.exits)
        self.first_destination = len(network.exits) + len(network.entries)

    @cached_property
    def changes(self) -> StepTable:
        network, allowed = self.network, ~self.network.changes.forbidden.to_numpy()
        left, joined, *costs = (
            network.changes[name].to_numpy(np.int32)[allowed]
            for name in ["exit", "entry", "metres", "walk_s", "seconds"]
        )
        ends = network.exits.stop.to_numpy()[left], network.entries.stop.to_numpy()[joined]
        rows = np.stack([*ends, *costs], axis=1, dtype=np.int32)
        return _table(joined, left, rows, len(network.entries))

    def approaches(self, places: Places, own_end: int) -> Approaches:
        """Walks that start (FROM_STOP) or end (TO_STOP) at the places, even of no length."""
        member, walk = self._walks_by[own_end].find(places.stop)
        found = Approaches(places.place.take(member), self._walks.take(walk, axis=0))
        if not places.off_network:
            return found
        points = np.array(places.off_network)
        point, near, metres = self._within(places.points[points], self._points[self._walkable])
        rows = self._walk_rows(self._walkable[near], self._walkable[near], metres)
        rows[:, own_end] = NONE
        return Approaches(*map(np.concatenate, zip(found, (points[point], rows), strict=True)))

    def ends(self, destinations: Places, inbound: Approaches) -> tuple[StepTable, Array]:
        """From exits to destinations; and each one's bag, in the order of their nearest exits."""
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
        self, origins: Places, destinations: Places, inbound: Approaches, bags: Array
    ) -> StepTable:
        """From origins to entries, and on foot alone to the destinations' bags."""
        origin, rows = self.approaches(origins, FROM_STOP)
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
            start, end, metres = self._within(origins.points[here], destinations.points[there])
            parts.append((here[start], bags[there[end]], self._walk_rows(NONE, NONE, metres)))
        origin, bag, rows = map(np.concatenate, zip(*parts, strict=True)) if parts[1:] else parts[0]
        return _table(origin, bag, rows, len(origins))

    def _within(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        return StraightLines(self._options.detour).within(starts, ends, self._options.max_access)

    def _walk_rows(self, start: Array | int, end: Array | int, metres: Array) -> Array:
        return _rows(start, end, metres, walk_seconds(metres, self._options.walk_speed))


def _rows(start: Array | int, end: Array | int, metres: Array | int, seconds: Array | int) -> Array:
    return np.stack(
        np.broadcast_arrays(start, end, metres, seconds, seconds), axis=1, dtype=np.int32
    )


def _table(group: Array, bag: Array, rows: Array, count: int) -> StepTable:
    """Of several steps between the same ends, the quickest comes first."""
    ends = group.astype(np.int64) << 32 | bag
    order = ends.argsort(kind="stable")
    ordered = ends.take(order)
    if np.count_nonzero(ordered[1:] == ordered[:-1]):
        order = np.lexsort((*rows[:, [TO_STOP, FROM_STOP, METRES, SECONDS]].T, ends))
    first = ordered.searchsorted(np.arange(0, (count + 1) << 32, 1 << 32)).astype(np.int32)
    rows = rows.take(order, axis=0).astype(np.int32, order="C", copy=False)
    return StepTable(first, ordered.astype(np.int32), rows)
