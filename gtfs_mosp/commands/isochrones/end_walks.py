"""This module finds how far the walk at the open end of a path may be, within some budgets.

A path between a place and a point has one walk on the street at the point's end. Its other end is
the place itself, or an access point of a stop. So the fronts between the place and those access
points, with what they leave of the budgets, describe the whole area.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gtfs_mosp.analysis.origin_paths import in_units
from gtfs_mosp.analysis.reach import ROUNDING
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.stations import Access
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import StepTable, walk_steps
from gtfs_mosp.search.shared.workspace import Workspace
from gtfs_mosp.streets.straight import walk_seconds


class Ways(NamedTuple):
    """The ways between one place and some points on the street."""

    points: Array
    point: Array  # per way, its row in `points`
    used: dict[str, Array]  # per way, what it uses of each budget; time is in seconds
    spare_s: Array  # per way, the seconds until the time to arrive by, or NaN


class EndWalks(ABC):
    """This is the base of the searches between places and every access point on the street."""

    def __init__(self, query: Query, budgets: list[str], access: Access) -> None:
        """`budgets` names those other than time, and `access` has the walks inside stations."""
        self._query, options, walker = query, query.options, query.prepared.footways.walker
        self._access = Access(*(own[np.isin(access.point, walker.on_street)] for own in access))
        rows, self._point = np.unique(self._access.point, return_inverse=True)
        self._points = walker.positions[rows]
        # These places have neither stops nor positions, so that only the steps given tie them in.
        nothing, ids = (
            np.empty(0, np.int64),
            query.prepared.region.stops.stop_id.take(rows).tolist(),
        )
        self._places = Places(ids, ids, np.full((len(rows), 2), np.nan), nothing, nothing)
        self._names = [name for name in options.criteria if name in budgets]
        metres = np.arange(int(options.max_access) + 1)
        self._by_metre = self._cost_of_walks(metres, walk_seconds(metres, options.walk_speed))

    @abstractmethod
    def search(self, place: int, workspace: Workspace) -> Ways:
        """Return the ways of one of the query's places, by vehicle and on foot alone."""

    def metres_left(self, ways: Ways, within: Mapping[str, float]) -> Array:
        """Return the longest walk at each of the points, or NONE if it is not reached."""
        seconds = self._query.options.max_seconds
        if "time" in within:
            seconds = min(seconds, int(round(60 * within["time"], 6)))
        used, by_metre = ways.used, self._by_metre
        left = seconds - used["time"]
        # A path with a time to arrive by lasts until then, however far it walks meanwhile.
        left = np.where(np.isnan(ways.spare_s) | (left < 0), left, ways.spare_s)
        most = by_metre["time"].searchsorted(left, "right")
        for name in self._names:
            left = np.nan_to_num(within[name] * ROUNDING - used[name], nan=-1)
            most = np.minimum(most, by_metre[name].searchsorted(left, "right"))
        metres = np.full(len(ways.points), NONE)
        np.maximum.at(metres, ways.point, most - 1)
        return metres

    def _with_own(self, found: Ways, places: Places, place: int) -> Ways:
        """Add the ways between the place itself and the street."""
        access = self._access
        if place in places.off_network:
            point, inside = np.array([len(self._points)]), (np.zeros(1, int),) * 2
        else:
            own = np.isin(access.stop, places.stops_of(place))
            point, inside = self._point[own], (access.metres[own], access.seconds[own])
        walked = self._cost_of_walks(*inside)
        return Ways(
            np.concatenate([self._points, places.points[[place]]]),
            np.append(found.point, point),
            {name: np.append(used, walked[name]) for name, used in found.used.items()},
            np.append(found.spare_s, np.full(len(point), np.nan)),
        )

    def _cost_of_walks(self, metres: Array, seconds: Array) -> dict[str, Array]:
        """Return what each of these walks uses of each budget."""
        dimensions, rows = self._query.prepared.dimensions, walk_steps(NONE, NONE, metres, seconds)
        costs = dimensions.costs(StepTable(metres[:0], metres[:0], rows))
        used = {"time": seconds}
        for name in self._names:
            added = 0 * metres if name == "transfers" else costs[:, dimensions.find(name)]
            used[name] = in_units(self._query, name, added)
        return used
