"""The tables `paths`, `legs`, `fronts` and `summary`."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa

from gtfs_mosp.arrays import NONE, Array, pick
from gtfs_mosp.options import CRITERIA, TABLES
from gtfs_mosp.results.catalogue import catalogue
from gtfs_mosp.results.geometry import Geometry, Points
from gtfs_mosp.results.itineraries import Itineraries
from gtfs_mosp.results.layers import Layer, make_table
from gtfs_mosp.results.link_use import LinkUse
from gtfs_mosp.results.texts import as_column, as_text, chained, path_ids, sequences, texts
from gtfs_mosp.routing.answers import MISSING, Answer
from gtfs_mosp.routing.router import Router
from gtfs_mosp.search.tickets import UNKNOWN_FARE

_TOTALS = ["time_s", "transfers", "walk_m", "walk_s", "wait_s", "in_vehicle_s", "distance_m"]
_SEPARATOR = " > "


def transit_layers(router: Router, answer: Answer, geometry: bool) -> dict[str, Layer]:
    tables = _Tables(router, answer)
    use = LinkUse(router.engine, answer, tables.itineraries)
    halves: dict[str, tuple[Callable[[], pa.Table], Callable[[], Geometry]]] = {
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
        self.itineraries = Itineraries(router, answer)

    def paths(self) -> pa.Table:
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
            columns["currency"] = texts([fares.currency], np.zeros(len(paths)))
        columns["modes"] = self._in_order("mode", "walk")
        columns["routes"] = self._in_order("route_name", "")
        return make_table(columns)

    def legs(self) -> pa.Table:
        """Each column is worked out for the nodes of the tree, and then taken for the rows."""
        nodes, known, words = self.answer.legs, self.catalogue, self.catalogue.texts
        route, board, alight = self.itineraries.route, nodes["board"], nodes["alight"]
        (line, link), rides = self.itineraries.line_positions, route != NONE
        (path, index), rows = self.itineraries.positions, self.itineraries.rows.steps

        def text(name: str, per_node: Array) -> pa.Array:
            return texts(words[name], per_node[rows])

        columns = {
            "path_id": texts(self._path_ids, path),
            "leg_index": index.astype(np.int32),
            "kind": text("kind", rides),
            **{
                f"{end}_{name}": text(name, nodes[f"{end}_stop"])
                for name in ["stop_id", "stop_name"]
                for end in ["from", "to"]
            },
            **{name: text(name, route) for name in ["route_id", "route_name", "route_color"]},
            "mode": text("mode", route % len(words["mode"])),
            "trip_id": text("trip_id", nodes["run"]),
            **self._clock_times(nodes["departure"], nodes["departure"] + nodes["duration_s"], rows),
            **{name: nodes[name][rows] for name in ["wait_s", "duration_s", "distance_m"]},
            "line_id": text("line_id", line),
            "link_index": as_column(link.astype(np.int32)[rows], ~rides[rows]),
            "n_links": (alight - board)[rows],
            "straight": (~rides | (known.straight_so_far[alight] > known.straight_so_far[board]))[
                rows
            ],
            "interpolated": (rides & (known.interpolated[board] | known.interpolated[alight]))[
                rows
            ],
        }
        if self.router.options.timetabled:
            columns["estimated"] = (rides & ~known.exact[nodes["run"]])[rows]
            columns["stay_seated"] = (nodes["seated"] != 0)[rows]
        if fares := self.engine.fares:
            ticket, paid = self.itineraries.tickets()
            columns |= {"ticket": texts(fares.ticket_names, ticket), "fare": self._money(paid)}
        return make_table(columns, ["link_index"])

    def fronts(self) -> pa.Table:
        origin, destination, count = self.answer.pairs.T
        criteria, vectors = self.router.options.criteria, self.answer.vectors
        columns = {
            "origin_id": texts(self.router.origins.ids, origin.repeat(count)),
            "destination_id": texts(self.router.destinations.ids, destination.repeat(count)),
        }
        if self.router.options.in_window:
            columns["departure"] = texts(*self.router.clock.iso(vectors[-1]))
        return make_table(columns | dict(map(self._criterion, criteria, vectors)))

    def summary(self) -> pa.Table:
        origin, destination, count = self.answer.pairs.T
        options, figures = self.router.options, {}
        for name, values in zip(options.criteria, self.answer.figures.T, strict=False):
            column, least = self._criterion(name, values, values == MISSING)
            figures[f"min_{column}"] = least
        spread = self.answer.figures.T[len(options.criteria) :]
        for percent, values in zip(options.percentiles, spread, strict=False):
            figures[f"p{percent}_time_s"] = self._criterion("time", values, values == MISSING)[1]
        lon, lat = self.router.destinations.points.take(destination, axis=0).T
        columns = {
            **self._ends(origin, destination),
            "n_paths": count.astype(np.int32),
            **figures,
            "destination_lon": as_column(lon, np.isnan(lon)),
            "destination_lat": as_column(lat, np.isnan(lat)),
        }
        return make_table(columns, nullable=figures)

    def destination_points(self) -> Points:
        return Points(self.router.destinations.points[self.answer.pairs[:, 1]])

    def front_points(self) -> Points:
        _, destination, count = self.answer.pairs.T
        return Points(self.router.destinations.points[destination.repeat(count)])

    def _criterion(
        self, name: str, values: Array, missing: Array | None = None
    ) -> tuple[str, pa.Array]:
        """Its column, from values in the units of the search."""
        if name == "fare":
            return name, self._money(np.minimum(values, UNKNOWN_FARE))
        if cost := self.engine.costs.get(name):
            known = values if missing is None else values * ~missing
            return cost.column, as_column(cost.amounts(known), missing)
        return CRITERIA[name], as_column(values.astype(np.int32, copy=False), missing)

    def _ends(self, origin: Array, destination: Array) -> dict[str, pa.Array]:
        origins, destinations = self.router.origins, self.router.destinations
        return {
            "origin_id": texts(origins.ids, origin),
            "destination_id": texts(destinations.ids, destination),
            "origin_name": texts(origins.names, origin),
            "destination_name": texts(destinations.names, destination),
        }

    def _clock_times(
        self, departure: Array, arrival: Array, rows: Array | slice = slice(None)
    ) -> dict[str, pa.Array]:
        if not self.router.options.timetabled:
            return {}
        moments, codes = self.router.clock.iso(np.concatenate([departure, arrival]))
        return {
            "departure": texts(moments, codes[: len(departure)][rows]),
            "arrival": texts(moments, codes[len(departure) :][rows]),
        }

    def _money(self, units: Array) -> pa.Array:
        assert self.engine.fares
        return as_column(units / 10**self.engine.fares.digits, units == UNKNOWN_FARE)

    def _in_order(self, column: str, otherwise: str) -> pa.Array:
        """For each path, what its rides' routes have in this column."""
        words = self.catalogue.words[column]
        word = pick(words.indices.to_numpy(), self.itineraries.route)
        sequence, parents, last = sequences(self.answer.legs["parent"], word)
        text = pa.concat_arrays(
            [as_text([otherwise]), chained(parents, words.dictionary, last, _SEPARATOR)]
        )
        return texts(text, sequence[self.answer.paths["leg"]] + 1)

    @cached_property
    def _path_ids(self) -> pa.Array:
        ids = self.router.origins.ids, self.router.destinations.ids
        return path_ids(*ids, self.answer.pairs)
