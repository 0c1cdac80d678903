"""The tables `paths`, `legs`, `fronts` and `summary`."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.options import CRITERIA, TABLES
from gtfs_mosp.results.catalogue import catalogue, labels
from gtfs_mosp.results.columns import Column, Columns, Maybe
from gtfs_mosp.results.geometry import Geometry, Points
from gtfs_mosp.results.itineraries import Itineraries
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.leg_rows import lay_out
from gtfs_mosp.results.link_use import LinkUse
from gtfs_mosp.results.phrases import listed, moments, path_ids
from gtfs_mosp.results.texts import Texts, Words, texts
from gtfs_mosp.routing.answers import MISSING, Answer
from gtfs_mosp.routing.router import Router
from gtfs_mosp.search.tickets import UNKNOWN_FARE

_TOTALS = ["time_s", "transfers", "walk_m", "walk_s", "wait_s", "in_vehicle_s", "distance_m"]
_SEPARATOR = " > "


def transit_layers(router: Router, answer: Answer, geometry: bool) -> dict[str, Layer]:
    tables = _Tables(router, answer)
    use = LinkUse(router.engine, answer)
    halves: dict[str, tuple[Callable[[], pa.Table | Columns], Callable[[], Geometry]]] = {
        "paths": (tables.paths, tables.itineraries.path_lines),
        "legs": (tables.legs, tables.itineraries.leg_lines),
        "fronts": (tables.fronts, tables.front_points),
        "summary": (tables.summary, tables.destination_points),
        "link_use": (use.links, use.link_lines),
        "lines": (use.lines, use.line_lines),
    }
    detail = router.options.detail
    names = [*TABLES[detail], *["link_use", "lines"] * (geometry and detail == "legs")]
    return {name: Layer(halves[name][0], halves[name][1] if geometry else None) for name in names}


class _Tables:
    def __init__(self, router: Router, answer: Answer) -> None:
        self.router, self.answer, self.engine = router, answer, router.engine
        self.catalogue = catalogue(router.engine)
        self.origins, self.destinations = labels(router.origins), labels(router.destinations)
        self.itineraries = Itineraries(router, answer)

    def paths(self) -> Columns:
        paths = self.answer.paths
        columns = {
            "path_id": self._path_ids,
            **self._ends(paths["origin"], paths["destination"]),
            **self._clock_times(paths["departure"], paths["arrival"]),
            **{name: paths[name] for name in _TOTALS},
            **{cost.column: self.itineraries.cost(cost) for cost in self.engine.costs.values()},
        }
        if fares := self.engine.fares:
            columns["fare"] = self._money(self.answer.bills.fares)
            columns["currency"] = texts([fares.currency], np.zeros(len(paths), np.int32))
        return columns | {"modes": self._in_order("mode"), "routes": self._in_order("route_name")}

    def legs(self) -> Columns:
        words, legs = self.catalogue.texts, lay_out(self.answer, self.catalogue.facts)
        columns: dict[str, Column] = {
            "path_id": Texts(self._path_ids, legs.path),
            "leg_index": legs.leg_index,
            "kind": Texts(words["kind"], legs.kind),
            "from_stop_id": Texts(words["stop_id"], legs.from_stop),
            "to_stop_id": Texts(words["stop_id"], legs.to_stop),
            "from_stop_name": Texts(words["stop_name"], legs.from_stop),
            "to_stop_name": Texts(words["stop_name"], legs.to_stop),
            "route_id": Texts(words["route_id"], legs.route),
            "route_name": Texts(words["route_name"], legs.route),
            "route_color": Texts(words["route_color"], legs.route),
            "mode": Texts(words["mode"], legs.mode),
            "trip_id": Texts(words["trip_id"], legs.run),
            **self._clock_times(legs.departure, legs.arrival),
            "wait_s": legs.wait_s,
            "duration_s": legs.duration_s,
            "distance_m": legs.distance_m,
            "line_id": Texts(words["line_id"], legs.line),
            "link_index": Maybe(legs.link_index, legs.is_walk),
            "n_links": legs.n_links,
            "straight": legs.straight,
            "interpolated": legs.interpolated,
        }
        if self.router.options.timetabled:
            columns |= {"estimated": legs.estimated, "stay_seated": legs.stay_seated}
        if fares := self.engine.fares:
            ticket, paid = self.itineraries.tickets(legs)
            columns |= {"ticket": texts(fares.ticket_names, ticket), "fare": self._money(paid)}
        return columns

    def fronts(self) -> Columns:
        origin, destination, count = self.answer.pairs.T
        criteria, vectors = self.router.options.criteria, self.answer.vectors
        columns: dict[str, Column] = {
            "origin_id": Texts(self.origins.ids, origin.repeat(count)),
            "destination_id": Texts(self.destinations.ids, destination.repeat(count)),
        }
        if self.router.options.in_window:
            columns["departure"] = moments(self.router.clock, vectors[-1])
        return columns | dict(map(self._criterion, criteria, vectors))

    def summary(self) -> Columns:
        origin, destination, count = self.answer.pairs.T
        options = self.router.options
        columns = {**self._ends(origin, destination), "n_paths": count}
        names = [*options.criteria, *["time"] * len(options.percentiles)]
        kinds = ["min"] * len(options.criteria) + [f"p{percent}" for percent in options.percentiles]
        for name, kind, values in zip(names, kinds, self.answer.figures.T, strict=False):
            column, figures = self._criterion(name, values, values == MISSING)
            columns[f"{kind}_{column}"] = figures
        lon, lat = self.router.destinations.points.take(destination, axis=0).T
        return columns | {
            "destination_lon": Maybe(lon, np.isnan(lon)),
            "destination_lat": Maybe(lat, np.isnan(lat)),
        }

    def destination_points(self) -> Points:
        return Points(self.router.destinations.points[self.answer.pairs[:, 1]])

    def front_points(self) -> Points:
        _, destination, count = self.answer.pairs.T
        return Points(self.router.destinations.points[destination.repeat(count)])

    def _criterion(
        self, name: str, values: Array, missing: Array | None = None
    ) -> tuple[str, Column]:
        """Its column, from values in the units of the search."""
        if name == "fare":
            return name, self._money(np.minimum(values, UNKNOWN_FARE))
        if cost := self.engine.costs.get(name):
            name, values = (
                cost.column,
                cost.amounts(values if missing is None else values * ~missing),
            )
        else:
            name, values = CRITERIA[name], values.astype(np.int32, copy=False)
        return name, values if missing is None else Maybe(values, missing)

    def _ends(self, origin: Array, destination: Array) -> dict[str, Column]:
        start, end = texts(self.origins.ids, origin), texts(self.destinations.ids, destination)
        return {
            "origin_id": start,
            "destination_id": end,
            "origin_name": Texts(self.origins.names, start.rows),
            "destination_name": Texts(self.destinations.names, end.rows),
        }

    def _clock_times(self, departure: Array, arrival: Array) -> dict[str, Column]:
        if not self.router.options.timetabled:
            return {}
        words, rows = moments(self.router.clock, np.concatenate([departure, arrival]))
        return {
            "departure": Texts(words, rows[: len(departure)]),
            "arrival": Texts(words, rows[len(departure) :]),
        }

    def _money(self, units: Array) -> Maybe:
        assert self.engine.fares
        return Maybe(units / 10**self.engine.fares.digits, units == UNKNOWN_FARE)

    def _in_order(self, column: str) -> Texts:
        """For each path, what its rides' routes have in this column."""
        return listed(self.itineraries.tree, self.catalogue.distinct[column], _SEPARATOR)

    @cached_property
    def _path_ids(self) -> Words:
        pairs, paths = self.answer.pairs, len(self.answer.paths)
        return path_ids(self.origins.ids, self.destinations.ids, pairs, paths)
