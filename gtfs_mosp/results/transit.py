"""The tables `paths`, `legs` and `summary`."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from gtfs_mosp.arrays import NONE, Array, offsets, pick
from gtfs_mosp.options import CRITERIA, TABLES
from gtfs_mosp.results.geometry import Geometry, Points
from gtfs_mosp.results.itineraries import Itineraries
from gtfs_mosp.results.layers import Layer, make_table
from gtfs_mosp.results.link_use import LinkUse
from gtfs_mosp.results.texts import as_text, chained, path_ids, sequences, texts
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
        "summary": (tables.summary, tables.destination_points),
        "link_use": (use.links, use.link_lines),
        "lines": (use.lines, use.line_lines),
    }
    detail = router.options.detail
    names = halves if geometry and detail == "legs" else TABLES[detail]
    return {name: Layer(halves[name][0], halves[name][1] if geometry else None) for name in names}


class _Tables:
    def __init__(self, router: Router, answer: Answer) -> None:
        self.router, self.answer, self.engine = router, answer, router.engine
        self.region, self.network = router.engine.region, router.engine.network
        self.itineraries = Itineraries(router, answer)

    def paths(self) -> pa.Table:
        paths, routes = self.answer.paths, self.region.routes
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
        columns["modes"] = self._in_order(routes["mode"], "walk")
        columns["routes"] = self._in_order(routes.route_name, "")
        return make_table(columns)

    def legs(self) -> pa.Table:
        nodes, stops, routes = self.answer.legs, self.region.stops, self.region.routes
        route, (board, alight) = self.itineraries.route, self.itineraries.sources
        interpolated, straight = self.region.calls.interpolated, offsets(self.region.calls.straight)
        line, link = self.itineraries.line_positions
        columns: dict[str, Any] = {
            "kind": texts(["walk", "ride"], route != NONE),
            **{
                f"{end}_{name}": texts(stops[name], nodes[f"{end}_stop"])
                for name in ["stop_id", "stop_name"]
                for end in ["from", "to"]
            },
            **{
                name: texts(routes[name], route)
                for name in ["route_id", "route_name", "route_color"]
            },
            "mode": texts([*routes["mode"].tolist(), "walk"], route % (len(routes) + 1)),
            "trip_id": texts(self.region.trips.trip_id, pick(self.network.runs.trip, nodes["run"])),
            **self._clock_times(nodes["departure"], nodes["departure"] + nodes["duration_s"]),
            **{name: nodes[name] for name in ["wait_s", "duration_s", "distance_m"]},
            "line_id": texts(self.network.lines.line_id, line),
            "link_index": pa.array(link.astype(np.int32), mask=route == NONE),
            "n_links": nodes["alight"] - nodes["board"],
            "straight": (route == NONE) | (straight[alight] > straight[board]),
            "interpolated": pick(interpolated, board, False) | pick(interpolated, alight, False),
        }
        if self.router.options.timetabled:
            columns["estimated"] = ~pick(self.network.runs.exact, nodes["run"], True)
            columns["stay_seated"] = nodes["seated"] != 0
        table = make_table(columns, ["link_index"]).take(self.itineraries.rows.steps)
        path, index = self.itineraries.positions
        columns = {"path_id": texts(self._path_ids, path), "leg_index": index.astype(np.int32)}
        columns |= dict(zip(table.column_names, table.columns, strict=True))
        if fares := self.engine.fares:
            ticket, paid = self.itineraries.tickets()
            columns |= {"ticket": texts(fares.ticket_names, ticket), "fare": self._money(paid)}
        return make_table(columns, ["link_index"])

    def summary(self) -> pa.Table:
        origin, destination, count = self.answer.pairs.T
        options, costs = self.router.options, self.engine.costs
        names = [*options.criteria, *(f"p{p}_time_s" for p in options.percentiles)]
        figures = {}
        for name, values in zip(names, self.answer.figures.T, strict=False):
            missing = values == MISSING
            if name == "fare":
                figures["min_fare"] = self._money(np.minimum(values, UNKNOWN_FARE))
            elif name in costs:
                figures[f"min_{costs[name].column}"] = pa.array(
                    costs[name].amounts(values * ~missing), mask=missing
                )
            else:
                column = f"min_{CRITERIA[name]}" if name in CRITERIA else name
                figures[column] = pa.array(values.astype(np.int32), mask=missing)
        lon, lat = self.router.destinations.points.take(destination, axis=0).T
        columns = {
            **self._ends(origin, destination),
            "n_paths": count.astype(np.int32),
            **figures,
            "destination_lon": pa.array(lon, from_pandas=True),
            "destination_lat": pa.array(lat, from_pandas=True),
        }
        return make_table(columns, nullable=figures)

    def destination_points(self) -> Points:
        return Points(self.router.destinations.points[self.answer.pairs[:, 1]])

    def _ends(self, origin: Array, destination: Array) -> dict[str, pa.Array]:
        origins, destinations = self.router.origins, self.router.destinations
        return {
            "origin_id": texts(origins.ids, origin),
            "destination_id": texts(destinations.ids, destination),
            "origin_name": texts(origins.names, origin),
            "destination_name": texts(destinations.names, destination),
        }

    def _clock_times(self, departure: Array, arrival: Array) -> dict[str, pa.Array]:
        if not self.router.options.timetabled:
            return {}
        times = {"departure": departure, "arrival": arrival}
        return {name: texts(*self.router.clock.iso(seconds)) for name, seconds in times.items()}

    def _money(self, units: Array) -> pa.Array:
        assert self.engine.fares
        return pa.array(units / 10**self.engine.fares.digits, mask=units == UNKNOWN_FARE)

    def _in_order(self, by_route: Any, otherwise: str) -> pa.Array:
        """For each path, what its rides' routes have in this column."""
        words = as_text(by_route).dictionary_encode()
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
