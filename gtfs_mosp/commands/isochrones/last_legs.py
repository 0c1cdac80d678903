"""This module searches from an origin to every spot at which a last leg starts."""

import numpy as np

from gtfs_mosp.analysis.origin_paths import in_units, search_paths
from gtfs_mosp.commands.isochrones.end_legs import EndLegs
from gtfs_mosp.commands.isochrones.street_legs import Ways
from gtfs_mosp.routing.egress import find_egress
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import TO_STOP
from gtfs_mosp.search.shared.rows import DESTINATION, EARLINESS, TRANSFERS, VECTOR
from gtfs_mosp.search.shared.transit import TIME
from gtfs_mosp.search.shared.workspace import Workspace


class LastLegs(EndLegs):
    """This class finds the ways from the origins of a query."""

    def __init__(self, query: Query, budgets: list[str]) -> None:
        prepared = query.prepared
        super().__init__(query, budgets, TO_STOP)
        egress = find_egress(prepared.footways, prepared.dimensions, self._spots, self._steps)
        self._query = Query(prepared, query.clock, query.options, query.origins, egress)

    def search(self, place: int, workspace: Workspace) -> dict[str, Ways]:
        find = self._journeys if self._query.options.is_profile else self._fronts
        return self._by_mode(find(place, workspace), self._query.origins.take(np.array([place])))

    def _fronts(self, origin: int, workspace: Workspace) -> Ways:
        paths = search_paths(self._query, origin, self._names, workspace)[0]
        used = {"time": paths.seconds, **paths.amounts}
        return Ways(self._points, paths.destination, used, paths.seconds * np.nan)

    def _journeys(self, origin: int, workspace: Workspace) -> Ways:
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
        return Ways(self._points, rows[:, DESTINATION].copy(), used, spare_s)
