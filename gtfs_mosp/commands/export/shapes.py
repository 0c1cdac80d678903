"""This module gives each pattern the shape along which it runs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.commands.export.given import Given, named
from gtfs_mosp.commands.export.writable import first_trips
from gtfs_mosp.common.arrays import NONE, Array, pick, spread
from gtfs_mosp.feed.speeds import top_speeds
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.tracks import Shape, fit_track
from gtfs_mosp.scenarios.edits import unused

_UNITS_M = np.array([1, 1000, 0.3048, 1609.344])
"""Feeds measure in metres, kilometres, feet or miles."""

_ROUNDING_M = 2
_SHAPES_AT_ONCE = 500


class Drawn(NamedTuple):
    """This holds the shapes that are written, and how each pattern lies on one."""

    shapes: dict[str, tuple[Array, Array]]  # by id, the points and their distances
    shape_ids: Array  # per pattern; blank if it has none
    along: Array  # per call, its shape_dist_traveled

    def parts(self) -> Iterator[pd.DataFrame]:
        """Yield shapes.txt, in parts."""
        ids = list(self.shapes)
        is_measured = any(not np.isnan(along).all() for _, along in self.shapes.values())
        for start in range(0, len(ids), _SHAPES_AT_ONCE):
            own = ids[start : start + _SHAPES_AT_ONCE]
            points, along = zip(*map(self.shapes.__getitem__, own), strict=True)
            shape, sequence = spread(1, list(map(len, points)))
            lon, lat = np.concatenate(points).T
            part = {"shape_id": pd.Categorical.from_codes(shape, own)}
            part |= {"shape_pt_lat": lat, "shape_pt_lon": lon, "shape_pt_sequence": sequence}
            yield pd.DataFrame(
                part | {"shape_dist_traveled": np.concatenate(along)} if is_measured else part
            )


def draw(region: Region, before: Region, given: Given) -> Drawn:
    """Keep a pattern's shape if it still fits. Otherwise draw the way that the search uses."""
    trips = region.trips.take(first_trips(region))
    ids = named(given.column("trips", "shape_id"), trips.original)
    shapes = {name: (points, _rising(along)) for name, (points, along) in given.shapes.items()}
    first_time = pick(before.trips.first_time, trips.original).repeat(region.patterns.length)
    position = region.calls.position.to_numpy()
    rows = np.where(position == NONE, NONE, first_time + position)
    along = pick(given.tables["stop_times"]["_along"], rows, np.nan)
    sizes = pick(before.patterns.length, pick(before.trips.pattern, trips.original))

    stops, lengths = points_of(region.stops)[region.calls.stop], region.calls.length_m.to_numpy()
    points, point = points_of(region.points), region.calls.point.to_numpy()
    times, straight = region.times.to_numpy(), region.calls.straight.to_numpy()
    speeds, units = top_speeds(region.routes["mode"]), _units(region, before, given)
    made: dict[bytes, str] = {}
    for number, (trip, (route, first, length)) in enumerate(
        zip(
            trips.itertuples(),
            region.patterns[["route", "first_call", "length"]].to_numpy(),
            strict=True,
        )
    ):
        own, last = slice(first, first + length), first + length - 1
        along[own] = _rising(along[own])
        if straight[first:last].all():
            ids[number] = ""
            continue
        if ids[number] in shapes and (position[first], position[last]) == (0, sizes[number] - 1):
            shape, clock = Shape(*shapes[ids[number]]), times[trip.first_time :][:length]
            tries = [along[own], np.full(length, np.nan)]
            tracks = (fit_track(stops[own], one, shape, clock, speeds[route]) for one in tries)
            fits = (
                not t.repairs and abs(t.length_m - lengths[own]).max() <= _ROUNDING_M
                for t in tracks
            )
            if (
                found := next((one for one, fit in zip(tries, fits, strict=True) if fit), None)
            ) is not None:
                along[own] = found
                continue
        way = points[point[first] : point[last] + 1]
        distances = (Shape(way, np.empty(0)).metres / units[trip.feed]).round(
            3 if units[trip.feed] < 1000 else 6
        )
        along[own] = distances[point[own] - point[first]]
        if way.tobytes() not in made:
            made[way.tobytes()] = name = unused(
                f"{region.routes.route_id.iat[route]}~shape", shapes
            )
            moves = np.append(True, np.diff(distances) > 0)
            moves[-1] |= moves.sum() < 2
            shapes[name] = way[moves], distances[moves]
        ids[number] = made[way.tobytes()]

    unneeded = {*given.column("trips", "shape_id").unique()} - {*ids}
    return Drawn({name: shapes[name] for name in shapes if name not in unneeded}, ids, along)


def _rising(along: Array) -> Array:
    """Return distances along a shape, or none if they ever fall."""
    known = along[~np.isnan(along)]
    return along if (np.diff(known, prepend=0) >= 0).all() else np.full(len(along), np.nan)


def _units(region: Region, before: Region, given: Given) -> Array:
    """Return for each feed the metres of the unit in which it gives shape_dist_traveled."""
    trips = before.trips.take(first_trips(before))
    along, patterns = given.tables["stop_times"]["_along"].to_numpy(), before.patterns
    stated = along[trips.first_time + patterns.length.to_numpy() - 1] - np.nan_to_num(
        along[trips.first_time]
    )
    metres = np.add.reduceat(before.calls.length_m.to_numpy(np.int64), patterns.first_call)
    known = (stated > 0) & (metres > 0)
    ratios = pd.Series(metres[known] / stated[known]).groupby(trips.feed.to_numpy()[known]).median()
    ratios = ratios.reindex(range(len(region.feeds)), fill_value=1).to_numpy(float)
    return _UNITS_M[np.abs(np.log(ratios[:, None] / _UNITS_M)).argmin(axis=1)]
