"""This module searches to a destination from every entrance, where a first walk ends.

One search backward gives the times and transfers. Other budgets, of which a fare can only be worked
out in the order of the rides, need a search forward from each entrance that is near enough in time.
"""

import numpy as np

from gtfs_mosp.analysis.origin_paths import search_paths
from gtfs_mosp.commands.isochrones.end_walks import EndWalks, Ways
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import Approaches, walk_steps
from gtfs_mosp.search.shared.workspace import Workspace


class FirstWalks(EndWalks):
    """This class finds the ways to the destinations of a query, by headways or to arrive by a time.

    Either way, a first walk adds its own time to the rest of the path.
    """

    def __init__(self, query: Query, budgets: list[str]) -> None:
        super().__init__(query, budgets, query.prepared.footways.walker.ways_in)
        stop, _, metres, seconds = self._access
        self._steps = Approaches(self._point, walk_steps(NONE, stop, metres, seconds))

    def search(self, place: int, workspace: Workspace) -> Ways:
        prepared, options, places = (
            self._query.prepared,
            self._query.options,
            self._query.destinations,
        )
        egress = prepared.egress(places.take(np.array([place])))
        query = Query(prepared, self._query.clock, options, self._places, egress, self._steps)
        seconds = query.search_backward()
        boardings, point = np.nonzero(seconds <= options.max_seconds)
        if prepared.arrays.times_only:
            used = {"time": seconds[boardings, point]}
            used |= dict.fromkeys(self._names, np.maximum(boardings - 1, 0))  # They are transfers.
        else:
            point, used = self._search_forward(query, np.unique(point), workspace)
        found = Ways(self._points, point, used, np.full(len(point), np.nan))
        return self._with_own(found, places, place)

    def _search_forward(
        self, query: Query, points: Array, workspace: Workspace
    ) -> tuple[Array, dict[str, Array]]:
        """Return the point of each path on the fronts from some points, and what it uses."""
        found = [search_paths(query, point, self._names, workspace)[0] for point in points.tolist()]
        amounts = [{"time": paths.seconds, **paths.amounts} for paths in found]
        used = {
            name: np.concatenate([np.empty(0), *(own[name] for own in amounts)])
            for name in ["time", *self._names]
        }
        return points.repeat([len(paths.seconds) for paths in found]), used
