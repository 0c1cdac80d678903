"""This module searches to a destination from every spot at which a first leg ends.

One search backward gives the times and transfers. Other budgets, of which a fare can only be worked
out in the order of the rides, need a search forward from each spot that is near enough in time.
"""

import numpy as np

from gtfs_mosp.analysis.origin_paths import search_paths
from gtfs_mosp.commands.isochrones.end_legs import EndLegs
from gtfs_mosp.commands.isochrones.street_legs import Ways
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import FROM_STOP
from gtfs_mosp.search.shared.workspace import Workspace


class FirstLegs(EndLegs):
    """This class finds the ways to the destinations of a query, by headways or to arrive by a time.

    Either way, a first leg adds its own time to the rest of the path.
    """

    def __init__(self, query: Query, budgets: list[str]) -> None:
        super().__init__(query, budgets, FROM_STOP)

    def search(self, place: int, workspace: Workspace) -> dict[str, Ways]:
        prepared, options = self._query.prepared, self._query.options
        egress = prepared.egress(self._query.destinations.take(np.array([place])))
        query = Query(prepared, self._query.clock, options, self._spots, egress, self._steps)
        seconds = query.search_backward()
        boardings, spot = np.nonzero(seconds <= options.max_seconds)
        if prepared.arrays.times_only:
            used = {"time": seconds[boardings, spot]}
            used |= dict.fromkeys(self._names, np.maximum(boardings - 1, 0))  # They are transfers.
        else:
            spot, used = self._search_forward(query, np.unique(spot), workspace)
        found = Ways(self._points, spot, used, np.full(len(spot), np.nan))
        return self._by_mode(found, egress.places)

    def _search_forward(
        self, query: Query, spots: Array, workspace: Workspace
    ) -> tuple[Array, dict[str, Array]]:
        """Return the spot of each path on the fronts from some spots, and what it uses."""
        found = [search_paths(query, spot, self._names, workspace)[0] for spot in spots.tolist()]
        amounts = [{"time": paths.seconds, **paths.amounts} for paths in found]
        used = {
            name: np.concatenate([np.empty(0), *(own[name] for own in amounts)])
            for name in ["time", *self._names]
        }
        return spots.repeat([len(paths.seconds) for paths in found]), used
