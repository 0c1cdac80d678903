"""This module finds the steps by bicycle or car: to a stop, from one, or all the way."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gtfs_mosp.common.arrays import NONE, Array, Index
from gtfs_mosp.common.errors import FrontTooLargeError
from gtfs_mosp.common.modes import VEHICLE_NUMBERS, VEHICLES
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.keys import join, least, pair_keys
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.routing.specs import RideSpec, VehicleSpec
from gtfs_mosp.routing.steps import (
    FROM_STOP,
    METRES,
    PARK,
    RIDE_M,
    RIDE_S,
    SECONDS,
    TO_STOP,
    VEHICLE,
    VIA,
    WALK_S,
    Approaches,
    StepTable,
)
from gtfs_mosp.streets.roads import Roads

Steps = TypeVar("Steps", Approaches, StepTable)

_PLACES_AT_ONCE = 256


class _Ends(NamedTuple):
    """The ends of rides at places: each point, and each stop of a place that has a position."""

    place: Array
    stop: Array
    points: Array


class _Parking(NamedTuple):
    """The spots at which a vehicle may be left or fetched, and the walks between them and stops."""

    points: Array  # per spot
    by_spot: Index  # of the rows
    rows: Array  # steps, of which only the walk is filled in


class Vehicles:
    """This class finds the steps by bicycle or car. Only the quickest way between two ends counts.

    An *end* of a path is FROM_STOP for its origin, and TO_STOP for its destination.
    """

    def __init__(
        self,
        walker: Walker,
        network: Network,
        spec: VehicleSpec,
        roads: Mapping[str, Roads],
        max_access: float,
    ) -> None:
        self.roads, self.parks = roads, spec.parks
        self.park_points = np.reshape([park.point for park in spec.parks], (-1, 2))
        self.most_m = max(ride.most_m for ride in spec.rides if ride)
        self._walker, self._spec = walker, spec
        self._parking = {
            end: self._find_parking(
                nodes.stop[nodes.get("with_bike", slice(None))], end, max_access
            )
            for end, nodes in [(FROM_STOP, network.entries), (TO_STOP, network.exits)]
            if spec.rides[end]
        }

    def blocks(self, places: Places) -> Iterator[tuple[int, Places]]:
        """Yield a few places at a time, each time with the number of the first."""
        for first in range(0, len(places), _PLACES_AT_ONCE):
            yield first, places.take(np.arange(first, min(first + _PLACES_AT_ONCE, len(places))))

    def within_memory(self, parts: Iterable[Steps]) -> list[Steps]:
        """Collect steps, unless they outgrow the limit on memory."""
        kept, room = [], self._spec.memory_limit
        for part in parts:
            kept.append(part)
            if (room := room - part.rows.nbytes) < 0:
                limits = " or ".join(f"--max-{VEHICLES[mode]}" for mode in self.roads)
                raise FrontTooLargeError(
                    f"The rides between these places and the stops need more than "
                    f"{self._spec.memory_limit / 2**20:g} MB. Give fewer places, a lower {limits}, "
                    "or the car parks with --park-at; or raise --max-memory."
                )
        return kept

    def approaches(self, places: Places, end: int) -> list[Approaches]:
        """Find the steps between places at one end of paths and the stops, in several parts."""
        if not (ride := self._spec.rides[end]):
            return []
        parts = (self._approaches(some, first, end, ride) for first, some in self.blocks(places))
        if not self._spec.bike_on_board:
            return self.within_memory(parts)
        # One who starts or ends at the stop has the bicycle too, and rides it no way at all.
        rows = _blank(len(places.stop))
        rows[:, [FROM_STOP, TO_STOP, VIA]] = places.stop[:, None]
        rows[:, VEHICLE] = VEHICLE_NUMBERS["bike"]
        return [Approaches(places.place, rows), *self.within_memory(parts)]

    def all_the_way(
        self, origins: Places, destinations: Places
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield for each mode the rides without transit: their origins, destinations and steps."""
        here, there = self.ends(origins), self.ends(destinations)
        for mode, ride in {own.roads.mode: own for own in self._spec.rides if own}.items():
            start, end, metres, seconds = self.roads[mode].within(
                here.points, there.points, ride.most_m, self._spec.max_seconds
            )
            rows = _blank(len(start))
            rows[:, FROM_STOP], rows[:, VEHICLE] = here.stop[start], VEHICLE_NUMBERS[mode]
            rows[:, TO_STOP] = rows[:, VIA] = there.stop[end]
            rows[:, RIDE_M], rows[:, RIDE_S], rows[:, SECONDS] = metres, seconds, seconds
            origin, destination = here.place[start], there.place[end]
            if _has_choice(here) or _has_choice(there):
                best = least(pair_keys(origin, destination), seconds, metres)
                origin, destination, rows = origin[best], destination[best], rows[best]
            yield origin, destination, rows

    def ends(self, places: Places) -> _Ends:
        """Return where the rides of places start or end."""
        point, stop = np.array(places.off_network, int), places.stop
        at_stop = self._walker.positions[stop]
        usable = ~np.isnan(at_stop[:, 0]) & ~self._walker.closed[stop]
        return _Ends(
            np.append(point, places.place[usable]),
            np.append(np.full(len(point), NONE), stop[usable]),
            np.concatenate([places.points[point], at_stop[usable]]),
        )

    def spots(self, end: int) -> tuple[Array, Approaches]:
        """Return the points at which a vehicle is left or fetched at one end, and their steps.

        A step has the time to park and the walk, but no ride. They are in the order of the points.
        """
        parking, ride = self._parking[end], self._spec.rides[end]
        assert ride
        spot, walk = parking.by_spot.find(np.arange(len(parking.points)))
        rows = parking.rows.take(walk, axis=0)
        rows[:, end], rows[:, VEHICLE] = NONE, VEHICLE_NUMBERS[ride.roads.mode]
        rows[:, RIDE_S], rows[:, SECONDS] = ride.park_s, ride.park_s + rows[:, WALK_S]
        return parking.points, Approaches(spot, rows)

    def _approaches(self, places: Places, first: int, end: int, ride: RideSpec) -> Approaches:
        own, parking, mode = self.ends(places), self._parking[end], ride.roads.mode
        limits, roads = (ride.most_m, self._spec.max_seconds - ride.park_s), self.roads[mode]
        if end == FROM_STOP:
            at, spot, metres, seconds = roads.within(own.points, parking.points, *limits)
        else:
            spot, at, metres, seconds = roads.within(parking.points, own.points, *limits)
        way, walk = parking.by_spot.find(spot)
        rows, place = parking.rows.take(walk, axis=0), own.place[at[way]]
        rows[:, end], rows[:, VEHICLE] = own.stop[at[way]], VEHICLE_NUMBERS[mode]
        rows[:, RIDE_M], rows[:, RIDE_S] = metres[way], seconds[way] + ride.park_s
        rows[:, SECONDS] = rows[:, RIDE_S] + rows[:, WALK_S]
        stop = rows[:, FROM_STOP + TO_STOP - end]
        kept = np.flatnonzero(rows[:, end] != stop)
        if _has_choice(own) or self._walker.indoors.any():
            keys = pair_keys(place * (len(self.parks) + 1) + rows[:, PARK] + 1, stop)
            costs = pair_keys(rows[:, SECONDS], rows[:, RIDE_M]), rows[:, METRES]
            kept = kept[least(keys[kept], *(cost[kept] for cost in costs))]
        return Approaches(first + place[kept], rows.take(kept, axis=0))

    def _find_parking(self, served: ArrayLike, end: int, max_access: float) -> _Parking:
        """Find the spots for one end of paths, from which one boards or alights at served stops."""
        walker, leaving = self._walker, end == FROM_STOP
        stop, via, metres, seconds = walker.ways_in if leaving else walker.ways_out
        walks = np.array([stop, via, metres, seconds, np.full(len(stop), NONE)])
        if self.parks:
            members = [(n, own) for n, park in enumerate(self.parks) for own in park.stops]
            park, member = np.array(members, int).reshape(-1, 2).T
            listed, way = join(member, stop)
            points = np.flatnonzero([not park.stops for park in self.parks])
            point, *near = walker.near(self.park_points[points], max_access, leaving=leaving)
            at_points = [near[0], np.full(len(point), NONE), *near[1:], points[point]]
            walks = np.hstack([[*walks[:-1, way], park[listed]], at_points])
        stop, via, metres, seconds, park = walks
        positions = np.concatenate([walker.positions, self.park_points])
        spot = np.where(via == NONE, len(walker.positions) + park, via)
        kept = np.isin(stop, served) & ~np.isnan(positions[spot, 0])
        spots, number = np.unique(spot[kept], return_inverse=True)
        rows = _blank(len(number))
        rows[:, [FROM_STOP + TO_STOP - end, VIA, METRES, WALK_S, PARK]] = walks[:, kept].T
        return _Parking(positions[spots], Index(number, len(spots)), rows)


def _blank(count: int) -> Array:
    """Make steps that have no length and no car park."""
    rows = np.zeros((count, PARK + 1), np.int32)
    rows[:, PARK] = NONE
    return rows


def _has_choice(ends: _Ends) -> bool:
    """Tell whether some place has several ends."""
    return len(np.unique(ends.place)) < len(ends.place)
