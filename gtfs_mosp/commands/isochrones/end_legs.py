"""This module lists the spots at the open end of paths, which searches take as their places."""

from abc import ABC, abstractmethod

import numpy as np

from gtfs_mosp.commands.isochrones.street_legs import StreetLegs, Ways
from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.stations import Access
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import FROM_STOP, TO_STOP, Approaches, walk_steps
from gtfs_mosp.search.shared.workspace import Workspace


class EndLegs(ABC):
    """This is the base of the searches between places and every spot."""

    def __init__(self, query: Query, budgets: list[str], end: int) -> None:
        """`budgets` names those other than time. The open `end` is FROM_STOP or TO_STOP."""
        self._query, options, footways = query, query.options, query.prepared.footways
        self._names = [name for name in options.criteria if name in budgets]
        self.legs = {
            mode: StreetLegs(query, self._names, mode, backward=end == FROM_STOP)
            for mode in [*options.vehicles, "walk"]
        }
        walker, other_end = footways.walker, FROM_STOP + TO_STOP - end
        access = walker.ways_in if end == FROM_STOP else walker.ways_out
        self._access = Access(*(own[np.isin(access.point, walker.on_street)] for own in access))
        rows, self._spot = np.unique(self._access.point, return_inverse=True)
        walks = walk_steps(self._access.stop, self._access.stop, *self._access[2:])
        walks[:, end] = NONE
        self._points, self._steps = walker.positions[rows], Approaches(self._spot, walks)

        # The spots of walks come first, and then those at which a vehicle is left or fetched.
        self._on_foot = len(rows)
        self._mode = options.access_mode if end == FROM_STOP else options.egress_mode
        if footways.vehicles and self._mode != "walk":
            points, (spot, steps) = footways.vehicles.spots(end)
            self._points = np.concatenate([self._points, points])
            self._steps = self._steps.plus(Approaches(self._on_foot + spot, steps))
            rows = np.append(rows, steps[spot.searchsorted(range(len(points))), other_end])
        # These places have neither stops nor positions, so that only the steps given tie them in.
        nothing = np.empty(0, np.int64)
        ids = query.prepared.region.stops.stop_id.take(rows).tolist()
        self._spots = Places(ids, ids, np.full((len(rows), 2), np.nan), nothing, nothing)

    @abstractmethod
    def search(self, place: int, workspace: Workspace) -> dict[str, Ways]:
        """Return the ways of one of the query's places, by the mode of the leg that they lack."""

    def _by_mode(self, found: Ways, place: Places) -> dict[str, Ways]:
        """Divide the ways that have transit among the modes, and add those that have none."""
        ways, vehicles = {}, self._query.prepared.footways.vehicles
        for mode, legs in self.legs.items():
            if mode == "walk":
                ways[mode] = self._with_walks(found.among(0, self._on_foot), place)
            elif vehicles:
                own = found.among(self._on_foot, len(self._points) * (mode == self._mode))
                nothing = np.zeros(1, int)
                use = legs.cost(nothing, nothing, uses=1)
                if not self._query.options.park_seconds(mode):
                    # The search counts a use of the vehicle only in steps that take time.
                    own = own._replace(used={name: own.used[name] + use[name] for name in use})
                points = vehicles.ends(place).points
                spot = len(own.points) + np.arange(len(points))
                used = {name: amount.repeat(len(points)) for name, amount in use.items()}
                ways[mode] = own.plus(points, spot, used)
        return ways

    def _with_walks(self, found: Ways, place: Places) -> Ways:
        """Add the ways between the place itself and the street."""
        access = self._access
        if place.off_network:
            spot, inside = np.array([self._on_foot]), (np.zeros(1, int),) * 2
        else:
            own = np.isin(access.stop, place.stop)
            spot, inside = self._spot[own], (access.metres[own], access.seconds[own])
        return found.plus(place.points, spot, self.legs["walk"].cost(*inside))
