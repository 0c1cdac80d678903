"""This module finds how far one can still walk after the last ride, within each set of budgets.

A path to a point ends with one walk on the street. That starts at the origin, or where a rider
comes out of a stop. So the fronts at those exits, with what they leave of the budgets, describe
every point that can be reached.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gtfs_mosp.analysis.origin_paths import in_units, search_paths
from gtfs_mosp.analysis.reach import ROUNDING
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.routing.egress import find_egress
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import Approaches, StepTable, walk_steps
from gtfs_mosp.search.shared.rows import DESTINATION, EARLINESS, TRANSFERS, VECTOR
from gtfs_mosp.search.shared.transit import TIME
from gtfs_mosp.search.shared.workspace import Workspace
from gtfs_mosp.streets.straight import walk_seconds


class Arrivals(NamedTuple):
    """The ways in which a rider from one origin comes to stand on the street."""

    points: Array
    point: Array  # per way, its row in `points`
    used: dict[str, Array]  # per way, what it has used of each budget; time is in seconds
    spare_s: Array  # per way, the seconds until the time to arrive by, or NaN


class LastWalks:
    """This class searches from the origins of a query to every exit to the street."""

    def __init__(self, query: Query, budgets: list[str]) -> None:
        """`budgets` names those other than time."""
        prepared, options = query.prepared, query.options
        walker = prepared.footways.walker
        ways = walker.ways_out
        self._ways = ways = type(ways)(*(c[np.isin(ways.point, walker.on_street)] for c in ways))
        rows, self._exit = np.unique(ways.point, return_inverse=True)
        self._points = walker.positions[rows]

        # These places have neither stops nor positions, so that only a ride leads to them.
        nothing, blanks = np.empty(0, np.int64), [""] * len(rows)
        exits = Places(blanks, blanks, np.full((len(rows), 2), np.nan), nothing, nothing)
        steps = Approaches(self._exit, walk_steps(ways.stop, NONE, ways.metres, ways.seconds))
        egress = find_egress(prepared.footways, prepared.dimensions, exits, steps)
        self._query = Query(prepared, query.clock, options, query.origins, egress)
        self._names = [name for name in options.criteria if name in budgets]
        metres = np.arange(int(options.max_access) + 1)
        self._by_metre = self._cost_of_walks(metres, walk_seconds(metres, options.walk_speed))

    def search(self, origin: int, workspace: Workspace) -> Arrivals:
        """Return the ways by vehicle, and those on foot from the origin itself."""
        origins, ways = self._query.origins, self._ways
        find = self._journeys if self._query.options.is_profile else self._fronts
        rides = find(origin, workspace)
        if origin in origins.off_network:
            start, inside = np.array([len(self._points)]), (np.zeros(1, int),) * 2
        else:
            own = np.isin(ways.stop, origins.stops_of(origin))
            start, inside = self._exit[own], (ways.metres[own], ways.seconds[own])
        walked = self._cost_of_walks(*inside)
        return Arrivals(
            np.concatenate([self._points, origins.points[[origin]]]),
            np.append(rides.point, start),
            {name: np.append(used, walked[name]) for name, used in rides.used.items()},
            np.append(rides.spare_s, np.full(len(start), np.nan)),
        )

    def metres_left(self, arrivals: Arrivals, within: Mapping[str, float]) -> Array:
        """Return the longest last walk from each of the points, or NONE if it is not reached."""
        seconds = self._query.options.max_seconds
        if "time" in within:
            seconds = min(seconds, int(round(60 * within["time"], 6)))
        used, by_metre = arrivals.used, self._by_metre
        left = seconds - used["time"]
        # A path with a time to arrive by lasts until then, however far it walks meanwhile.
        left = np.where(np.isnan(arrivals.spare_s) | (left < 0), left, arrivals.spare_s)
        most = by_metre["time"].searchsorted(left, "right")
        for name in self._names:
            left = np.nan_to_num(within[name] * ROUNDING - used[name], nan=-1)
            most = np.minimum(most, by_metre[name].searchsorted(left, "right"))
        metres = np.full(len(arrivals.points), NONE)
        np.maximum.at(metres, arrivals.point, most - 1)
        return metres

    def _fronts(self, origin: int, workspace: Workspace) -> Arrivals:
        paths = search_paths(self._query, origin, self._names, workspace)[0]
        used = {"time": paths.seconds, **paths.amounts}
        return Arrivals(self._points, paths.destination, used, paths.seconds * np.nan)

    def _journeys(self, origin: int, workspace: Workspace) -> Arrivals:
        """Take the journeys that leave in a window, or that may be on time for an arrival."""
        query = self._query
        with query.within_memory(origin):
            rows = query.journeys(query.starts(origin), workspace)
        departure, arrival = -rows[:, EARLINESS], rows[:, VECTOR + TIME]
        deadline = None if query.options.arrive is None else query.span.end - 1
        used = {"time": (arrival if deadline is None else deadline) - departure}
        for name in self._names:
            dimension = query.prepared.dimensions.find(name)
            column = TRANSFERS if name == "transfers" else VECTOR + dimension
            used[name] = in_units(query, name, rows[:, column])
        spare_s = (np.nan if deadline is None else deadline) - arrival
        return Arrivals(self._points, rows[:, DESTINATION].copy(), used, spare_s)

    def _cost_of_walks(self, metres: Array, seconds: Array) -> dict[str, Array]:
        """Return what each of these walks uses of each budget."""
        dimensions, rows = self._query.prepared.dimensions, walk_steps(NONE, NONE, metres, seconds)
        costs = dimensions.costs(StepTable(metres[:0], metres[:0], rows))
        used = {"time": seconds}
        for name in self._names:
            added = 0 * metres if name == "transfers" else costs[:, dimensions.find(name)]
            used[name] = in_units(self._query, name, added)
        return used
