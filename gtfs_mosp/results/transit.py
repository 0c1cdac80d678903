"""This module makes the tables `paths`, `legs`, `fronts` and `summary` from an answer."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE, Array, firsts
from gtfs_mosp.network.shares import route_shares
from gtfs_mosp.options import CRITERIA, TABLES
from gtfs_mosp.results.catalogue import catalogue, place_words
from gtfs_mosp.results.columns import Column, Columns, Maybe
from gtfs_mosp.results.geometry import Geometry, Points
from gtfs_mosp.results.itineraries import Itineraries
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.leg_rows import lay_out
from gtfs_mosp.results.link_use import LinkUse, NetworkLines
from gtfs_mosp.results.rides import distinct_rides, listed, ride_tree, with_vehicles
from gtfs_mosp.results.streets import NearbyStreets
from gtfs_mosp.results.texts import Texts, as_words, moments, path_ids, texts
from gtfs_mosp.routing.answers import MISSING, Answer
from gtfs_mosp.routing.pairs import PairQuery
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE

_TOTALS = ["time_s", "transfers", "walk_m", "walk_s", "wait_s", "in_vehicle_s", "distance_m"]


def transit_layers(query: Query | PairQuery, answer: Answer, geometry: bool) -> dict[str, Layer]:
    """Return the layers that the query's detail calls for. Each is built when first used."""
    tables = _Tables(query, answer)
    use = LinkUse(query.prepared, answer)
    lines = NetworkLines(query.prepared.region, query.prepared.network)
    halves: dict[str, tuple[Callable[[], pa.Table | Columns], Callable[[], Geometry]]] = {
        "paths": (tables.paths, tables.itineraries.path_lines),
        "legs": (tables.legs, tables.itineraries.leg_lines),
        "fronts": (tables.fronts, tables.front_points),
        "summary": (tables.summary, tables.destination_points),
        "link_use": (use.links, use.link_lines),
        "lines": (lines.table, lines.lines),
    }
    detail = query.options.detail
    names = [*TABLES[detail], *["link_use", "lines"] * (geometry and detail == "legs")]
    if (streets := query.prepared.footways.walker.streets) and geometry and detail == "legs":
        nearby = NearbyStreets(streets.graph, tables.itineraries.leg_ends)
        halves["streets"] = nearby.table, nearby.lines
        names.append("streets")
    return {name: Layer(halves[name][0], halves[name][1] if geometry else None) for name in names}


class _Tables:
    """The builder of the columns and points of one answer's tables."""

    def __init__(self, query: Query | PairQuery, answer: Answer) -> None:
        self.query, self.answer, self.prepared = query, answer, query.prepared
        self.catalogue = catalogue(query.prepared)
        self.origins, self.destinations = map(place_words, (query.origins, query.destinations))
        self.itineraries = Itineraries(query, answer)

    def paths(self) -> Columns:
        paths = self.answer.paths
        columns = {
            "path_id": self._path_ids,
            **self._ends(self.answer.pairs[:, 2], names=True),
            **self._clock_times(paths["departure"], paths["arrival"]),
            **{name: paths[name] for name in _TOTALS},
            **self.itineraries.by_vehicle(),
            **{cost.column: self.itineraries.cost(cost) for cost in self.prepared.costs.values()},
        }
        if fares := self.prepared.fares:
            columns["fare"] = self._money(self.answer.bills.fares)
            columns["currency"] = Texts(
                as_words([fares.currency]), np.zeros(1, int), np.array([len(paths)])
            )
        words, (mode, name) = self.catalogue.words, self.catalogue.route_keys
        rides = distinct_rides(ride_tree(self.answer, self.prepared.route), name)
        modes = listed(distinct_rides(rides, mode), words["mode"], "walk")
        return columns | {
            "modes": with_vehicles(modes, self.answer)
            if self.prepared.footways.vehicles
            else modes,
            "routes": listed(rides, words["route_name"], ""),
            "shortlisted": self.answer.shortlisted,
        }

    def legs(self) -> Columns:
        words, legs = self.catalogue.words, lay_out(self.answer, self.catalogue.calls)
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
            "link_index": Maybe(legs.link_index, legs.off_transit),
            "n_links": legs.n_links,
            "straight": self.itineraries.straight(legs),
            "interpolated": legs.interpolated,
        }
        if self.query.options.common_lines:
            network, rides = self.prepared.network, ~legs.off_transit
            board = self.catalogue.calls.first_call[legs.line] + legs.link_index
            boarded, number = np.unique(board[rides], return_inverse=True)
            rows = np.full(len(rides), NONE)
            rows[rides] = number
            columns["route_ids"] = texts(network.lines.route_ids, legs.line)
            columns["route_shares"] = Texts(
                route_shares(network, self.prepared.members, boarded), rows
            )
        if (vehicles := self.prepared.footways.vehicles) and vehicles.parks:
            columns["park_id"] = texts([park.id for park in vehicles.parks], self.itineraries.parks)
            stops = self.prepared.region.stops.stop_name.tolist()
            names = as_words([*stops, *(park.name for park in vehicles.parks)])
            for column, ends in zip(
                ["from", "to"], self.itineraries.stops_and_parks.T, strict=True
            ):
                columns[f"{column}_stop_name"] = Texts(names, ends)
        if self.query.options.timetabled:
            columns |= {"estimated": legs.estimated, "stay_seated": legs.stay_seated}
        if fares := self.prepared.fares:
            ticket, paid = self.itineraries.tickets(legs)
            columns |= {"ticket": texts(fares.ticket_names, ticket), "fare": self._money(paid)}
        return columns

    def fronts(self) -> Columns:
        criteria, vectors = self.query.options.criteria, self.answer.vectors
        columns = self._ends(self.answer.pairs[:, 2], names=False)
        if self.query.options.in_window:
            columns["departure"] = moments(self.query.clock, vectors[-1])
        return columns | dict(map(self._criterion, criteria, vectors))

    def summary(self) -> Columns:
        _, destination, count = self.answer.pairs.T
        options = self.query.options
        columns = {**self._ends(np.ones_like(count), names=True), "n_paths": count}
        names = [*options.criteria, *["time"] * len(options.percentiles)]
        kinds = ["min"] * len(options.criteria) + [f"p{percent}" for percent in options.percentiles]
        for name, kind, values in zip(names, kinds, self.answer.figures.T, strict=False):
            column, figures = self._criterion(name, values, values == MISSING)
            columns[f"{kind}_{column}"] = figures
        columns["n_shortlisted"] = (
            self.query.shortlist.mark(self.answer.vectors, count)[1]
            if options.detail == "fronts"
            else self.answer.n_shortlisted
        )
        lon, lat = self.query.destinations.points.take(destination, axis=0).T
        return columns | {
            "destination_lon": Maybe(lon, np.isnan(lon)),
            "destination_lat": Maybe(lat, np.isnan(lat)),
        }

    def destination_points(self) -> Points:
        return Points(self.query.destinations.points[self.answer.pairs[:, 1]])

    def front_points(self) -> Points:
        _, destination, count = self.answer.pairs.T
        return Points(self.query.destinations.points[destination.repeat(count)])

    def _criterion(
        self, name: str, values: Array, missing: Array | None = None
    ) -> tuple[str, Column]:
        """Return a criterion's column name and column, from values in the units of the search."""
        if name == "fare":
            return name, self._money(np.minimum(values, UNKNOWN_FARE))
        if cost := self.prepared.costs.get(name):
            name, values = (
                cost.column,
                cost.amounts(values if missing is None else values * ~missing),
            )
        else:
            name, values = CRITERIA.get(name, f"{name}_m"), values.astype(np.int32, copy=False)
        return name, values if missing is None else Maybe(values, missing)

    def _ends(self, rows: Array, *, names: bool) -> dict[str, Column]:
        """Make the columns of origins and destinations, for this many rows of each pair."""
        origin, destination, _ = self.answer.pairs.T
        heads = np.flatnonzero(firsts(origin))
        starts, end = (origin[heads], np.add.reduceat(rows, heads)), destination.repeat(rows)
        columns = {
            "origin_id": Texts(self.origins.ids, *starts),
            "destination_id": Texts(self.destinations.ids, end),
            "origin_name": Texts(self.origins.names, *starts),
            "destination_name": Texts(self.destinations.names, end),
        }
        return {name: column for name, column in columns.items() if names or name.endswith("_id")}

    def _clock_times(self, departure: Array, arrival: Array) -> dict[str, Column]:
        times = (
            {"departure": departure, "arrival": arrival} if self.query.options.timetabled else {}
        )
        return {name: moments(self.query.clock, seconds) for name, seconds in times.items()}

    def _money(self, units: Array) -> Maybe:
        """Convert fares from the currency's minor units. Unknown fares become missing."""
        assert self.prepared.fares
        return Maybe(units / 10**self.prepared.fares.digits, units == UNKNOWN_FARE)

    @cached_property
    def _path_ids(self) -> pa.Array:
        return path_ids(self.origins.id_prefixes, self.destinations.ids, self.answer.pairs)
