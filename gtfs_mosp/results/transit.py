"""The tables `paths`, `legs` and `summary`."""

from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.arrays import NONE, Array, firsts, offsets, pick, running_total, spread
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.options import CRITERIA
from gtfs_mosp.results.geometry import Lines, Points
from gtfs_mosp.results.layers import Layer, make_table, texts
from gtfs_mosp.routing.router import Answer, Router

_TOTALS = ["time_s", "transfers", "walk_m", "walk_s", "wait_s", "in_vehicle_s", "distance_m"]
_SEPARATOR = " > "


def transit_layers(router: Router, answer: Answer, geometry: bool) -> dict[str, Layer]:
    tables = _Tables(router, answer)
    return {
        "paths": Layer(tables.paths, tables.path_lines if geometry else None),
        "legs": Layer(tables.legs, tables.leg_lines if geometry else None),
        "summary": Layer(tables.summary, tables.destination_points if geometry else None),
    }


def path_ids(
    origin_ids: pa.Array, destination_ids: pa.Array, origin: Array, destination: Array
) -> pa.Array:
    """`origin>destination:n`, which names a path alike in every result that has its pair."""
    pair = origin.astype(np.int64) * len(destination_ids) + destination
    rank = running_total(np.ones(len(pair), np.int32), pair)
    escaped = pc.replace_substring(pc.replace_substring(origin_ids, "%", "%25"), ">", "%3E")
    ranks = pa.array([f":{n}" for n in range(rank.max(initial=0) + 1)], pa.large_string())
    mark, nothing = (pa.scalar(text, pa.large_string()) for text in (">", ""))
    parts = escaped.take(origin), mark, destination_ids.take(destination), ranks.take(rank)
    return pc.binary_join_element_wise(*parts, nothing)


def join_texts(parts: pa.DictionaryArray, first: Array, separator: str) -> pa.Array:
    lists = pa.LargeListArray.from_arrays(first, parts.dictionary_decode())
    return pc.binary_join(lists, pa.scalar(separator, pa.large_string()))


class _Tables:
    def __init__(self, router: Router, answer: Answer) -> None:
        self.router, self.answer = router, answer
        self.region, self.network = router.engine.region, router.engine.network
        self.timetabled = router.options.timetabled

    def paths(self) -> pa.Table:
        paths, routes = self.answer.paths, self.region.routes
        rides = self._route != NONE
        first_ride = offsets(rides)[self._first_leg]
        modes = join_texts(texts(routes["mode"], self._route[rides]), first_ride, _SEPARATOR)
        names = join_texts(texts(routes.route_name, self._route[rides]), first_ride, _SEPARATOR)
        return make_table(
            {
                "path_id": self._path_ids,
                **self._ends(paths["origin"], paths["destination"]),
                **self._clock_times(paths["departure"], paths["arrival"]),
                **{name: paths[name] for name in _TOTALS},
                "modes": pc.if_else(np.diff(first_ride) == 0, "walk", modes),
                "routes": names,
            }
        )

    def legs(self) -> pa.Table:
        legs, stops, routes = self.answer.legs, self.region.stops, self.region.routes
        path, index = spread(0, self.answer.paths["legs"])
        route, run = self._route, legs["run"]
        board, alight = self._sources
        interpolated = self.region.calls.interpolated
        straight = offsets(self.region.calls.straight)
        columns: dict[str, Any] = {
            "path_id": texts(self._path_ids, path),
            "leg_index": index.astype(np.int32),
            "kind": texts(["walk", "ride"], route != NONE),
            "from_stop_id": texts(stops.stop_id, legs["from_stop"]),
            "to_stop_id": texts(stops.stop_id, legs["to_stop"]),
            "from_stop_name": texts(stops.stop_name, legs["from_stop"]),
            "to_stop_name": texts(stops.stop_name, legs["to_stop"]),
            **{
                name: texts(routes[name], route)
                for name in ["route_id", "route_name", "route_color"]
            },
            "mode": texts([*routes["mode"], "walk"], np.where(route == NONE, len(routes), route)),
            "trip_id": texts(self.region.trips.trip_id, pick(self.network.runs.trip, run)),
            **self._clock_times(legs["departure"], legs["departure"] + legs["duration_s"]),
            **{name: legs[name] for name in ["wait_s", "duration_s", "distance_m"]},
            "straight": (route == NONE) | (straight[alight] > straight[board]),
            "interpolated": pick(interpolated, board, False) | pick(interpolated, alight, False),
        }
        if self.timetabled:
            columns["estimated"] = ~pick(self.network.runs.exact, run, True)
            columns["stay_seated"] = legs["seated"] != 0
        return make_table(columns)

    def summary(self) -> pa.Table:
        paths, (origin, destination) = self.answer.paths, self.answer.pairs.T
        places = self.router.destinations
        pair = self.answer.rows_of_paths()
        starts = np.flatnonzero(firsts(pair))
        row, count = pair[starts], np.bincount(pair, minlength=len(origin)).astype(np.int32)

        figures = {}
        for column in (CRITERIA[name] for name in self.router.options.criteria):
            figures[f"min_{column}"] = least = np.full(len(origin), NONE, np.int32)
            least[row] = np.minimum.reduceat(paths[column], starts)
        for p, times in zip(
            self.router.options.percentiles, self.answer.percentiles.T, strict=False
        ):
            figures[f"p{p}_time_s"] = times.astype(np.int32)
        lon, lat = places.points[destination].T
        columns = {
            **self._ends(origin, destination),
            "n_paths": count,
            **{name: pa.array(values, mask=values == NONE) for name, values in figures.items()},
            "destination_lon": pa.array(lon, from_pandas=True),
            "destination_lat": pa.array(lat, from_pandas=True),
        }
        return make_table(columns, nullable=figures)

    def path_lines(self) -> Lines:
        return Lines(*self._parts, self._first_leg)

    def leg_lines(self) -> Lines:
        return Lines(*self._parts, np.arange(len(self.answer.legs) + 1))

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
        if not self.timetabled:
            return {}
        return {
            "departure": self.router.clock.iso(departure),
            "arrival": self.router.clock.iso(arrival),
        }

    @cached_property
    def _path_ids(self) -> pa.Array:
        paths, router = self.answer.paths, self.router
        ids = router.origins.ids, router.destinations.ids
        return path_ids(*ids, paths["origin"], paths["destination"])

    @cached_property
    def _first_leg(self) -> Array:
        return offsets(self.answer.paths["legs"])

    @cached_property
    def _route(self) -> Array:
        """Of each leg; NONE for a walk."""
        return pick(
            self.network.lines.route.to_numpy()[self.network.calls.line], self.answer.legs["board"]
        )

    @property
    def _sources(self) -> list[Array]:
        """The region's calls at which each ride starts and ends."""
        return [
            pick(self.network.calls.source, self.answer.legs[end]) for end in ["board", "alight"]
        ]

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """Legs start and end at their stops, so that they join up."""
        legs, paths = self.answer.legs, self.answer.paths
        frames = [
            points_of(self.region.points),
            self.region.gazetteer.points,
            self.router.origins.points,
            self.router.destinations.points,
        ]
        _, stops, origins, destinations, _ = offsets([len(frame) for frame in frames])
        origin, destination = (
            paths[end].repeat(paths["legs"]) for end in ["origin", "destination"]
        )
        first, last = (pick(self.region.calls.point, source, 0) for source in self._sources)
        parts = [
            np.where(legs["from_stop"] == NONE, origins + origin, stops + legs["from_stop"]),
            first,
            np.where(legs["board"] == NONE, 0, last - first + 1),
            np.where(legs["to_stop"] == NONE, destinations + destination, stops + legs["to_stop"]),
        ]
        points = np.ascontiguousarray(np.concatenate(frames))
        return points, np.stack(parts, axis=1, dtype=np.int32, casting="unsafe")
