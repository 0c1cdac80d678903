"""This module gives each pattern the shape along which it runs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.commands.export.given import Given, named
from gtfs_mosp.commands.export.writable import first_trips
from gtfs_mosp.common.arrays import NONE, Array, pick, spread
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.common.text import some_of
from gtfs_mosp.feed.speeds import top_speeds
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.tracks import Shape, fit_track
from gtfs_mosp.scenarios.edits import Tell, unused

_UNITS_M = np.array([1, 1000, 0.3048, 1609.344])
"""Feeds measure in metres, kilometres, feet or miles."""

_ROUNDING_M, _NOTABLE_M, _NEAR_M = 2, 10, 45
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


class _Run(NamedTuple):
    """This holds what the reader of the new feed will judge a pattern's shape by."""

    stops: Array
    times: Array
    top_speed: float

    def distances_on(self, shape: Shape, along: Array, lengths: Array) -> Array | None:
        """Return these distances or blanks, whichever gives links of these lengths unrepaired."""
        for distances in [along, np.full(len(along), np.nan)]:
            track = fit_track(self.stops, distances, shape, self.times, self.top_speed)
            if not track.repairs and np.abs(track.length_m - lengths).max() <= _ROUNDING_M:
                return distances
        return None

    def drawn(self, way: Array, cuts: Array, unit_m: float) -> tuple[Array, Array]:
        """Return a way's points and their distances. `cuts` are the points of the calls.

        If a reader would not believe those, the way is led to the stops that lie off it.
        """
        metres = Shape(way, np.empty(0)).metres
        track = fit_track(self.stops, metres[cuts], Shape(way, metres), self.times, self.top_speed)
        if track.repairs:
            way, is_off = way.copy(), great_circle(way[cuts], self.stops) > _NEAR_M
            way[cuts[is_off]] = self.stops[is_off]
            metres = Shape(way, np.empty(0)).metres
        return way, (metres / unit_m).round(3 if unit_m < 1000 else 6)


def draw(region: Region, before: Region, given: Given, tell: Tell) -> Drawn:
    """Keep a pattern's shape if it still fits. Otherwise draw the way that the search uses."""
    trips = region.trips.take(first_trips(region))
    ids = named(given.column("trips", "shape_id"), trips.original)
    shapes = {name: (points, _rising(along)) for name, (points, along) in given.shapes.items()}
    first_time = pick(before.trips.first_time, trips.original).repeat(region.patterns.length)
    position = region.calls.position.to_numpy()
    rows = np.where(position == NONE, NONE, first_time + position)
    along = pick(given.tables["stop_times"]["_along"], rows, np.nan)
    sizes = pick(before.patterns.length, pick(before.trips.pattern, trips.original))

    stops, points = points_of(region.stops)[region.calls.stop], points_of(region.points)
    point, straight, lengths = (
        region.calls[name].to_numpy() for name in ["point", "straight", "length_m"]
    )
    times, speeds = region.times.to_numpy(), top_speeds(region.routes["mode"])
    units, made = _units(region, before, given), dict[bytes, str]()
    shifts = np.zeros(len(region.routes))  # the most by which a link of each route changes
    for pattern, trip in zip(region.patterns.itertuples(), trips.itertuples(), strict=True):
        number, first, last = (
            pattern.Index,
            pattern.first_call,
            pattern.first_call + pattern.length - 1,
        )
        own = slice(first, last + 1)
        along[own] = _rising(along[own]) if NONE not in position[own] else np.nan
        if straight[first:last].all():
            ids[number] = ""
            continue
        run = _Run(stops[own], times[trip.first_time :][: pattern.length], speeds[pattern.route])
        has_ends = (position[first], position[last]) == (0, sizes[number] - 1)
        if has_ends and ids[number] in shapes:
            fitting = run.distances_on(Shape(*shapes[ids[number]]), along[own], lengths[own])
            if fitting is not None:
                along[own] = fitting
                continue
        cuts = point[own] - point[first]
        way, distances = run.drawn(points[point[first] : point[last] + 1], cuts, units[trip.feed])
        along[own] = distances[cuts]
        shift = np.abs(np.diff(along[own]) * units[trip.feed] - lengths[first:last]).max()
        shifts[pattern.route] = max(shifts[pattern.route], shift)
        if way.tobytes() not in made:
            name = unused(f"{region.routes.route_id.iat[pattern.route]}~shape", shapes)
            moves = np.append(True, np.diff(distances) > 0)
            moves[-1] |= moves.sum() < 2
            made[way.tobytes()], shapes[name] = name, (way[moves], distances[moves])
        ids[number] = made[way.tobytes()]

    if routes := region.routes.route_id[shifts > _NOTABLE_M].tolist():
        tell(
            f"The shapes of {some_of(routes)} are drawn anew, to pass their stops. That changes "
            f"the distance between two stops by up to {shifts.max():.0f} m, and no time."
        )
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
    first = trips.first_time.to_numpy()
    stated = along[first + patterns.length - 1] - np.nan_to_num(along[first])
    metres = np.add.reduceat(before.calls.length_m.to_numpy(np.int64), patterns.first_call)
    known = (stated > 0) & (metres > 0)
    ratios = pd.Series(metres[known] / stated[known]).groupby(trips.feed.to_numpy()[known]).median()
    ratios = ratios.reindex(range(len(region.feeds)), fill_value=1).to_numpy(float)
    return _UNITS_M[np.abs(np.log(ratios[:, None] / _UNITS_M)).argmin(axis=1)]
