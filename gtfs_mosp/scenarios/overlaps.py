"""This module measures how much of a link lies on a stretch, by its stops or else by its shape."""

from enum import Enum, auto
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array, offsets
from gtfs_mosp.common.geo import DEGREE_M, wrap
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.stretches import Match, between
from gtfs_mosp.scenarios.timetables import Link, Timetable

_STEP_M, _BESIDE_M, _LEAST_M = 20, 30, 100
"""Shapes are compared in these steps. They overlap if they run this near for at least so long."""

_MOST = 0.8
"""This share of a short length counts as all of it, since no two shapes are drawn alike."""

_STRAY_M = 300
"""Two ways that get this far apart are not the same street, nor a pair of one-way streets."""

_LIKELY_ON_ROADS, _LIKELY, _POSSIBLE = 1.1, 1.5, 2.5
"""An express follows a stopping run whose way is at most so many times the straight line."""

_ON_ROADS = {"trolleybus": "bus", "coach": "bus", "taxi": "bus"}


class Evidence(Enum):
    """This says why a link is thought to use a stretch."""

    CALLS = auto()  # It joins two stops that follow each other on the stretch.
    SHAPE = auto()  # Its shape lies on the stretch, or follows it from one stop to the next.
    PART = auto()  # Its shape follows the stretch for less than that.
    ORDER = auto()  # It has no shape, and skips stops of a run that uses the stretch.
    DOUBT = auto()


Overlap: TypeAlias = tuple[float, Evidence]
"""This is the share of a link that is on a stretch, and how that is known."""


class Corridor:
    """A Corridor is the ways of one stretch, with which other links can be compared."""

    def __init__(self, region: Region, ways: list[Match], ends: Array) -> None:
        """`ends` has the platforms that the user named."""
        self._region = region
        self._station = station = stations_of(region.stops).to_numpy()
        self._other_platforms = set(np.flatnonzero(np.isin(station, station[ends]))) - set(ends)
        self._pairs = {pair for way in ways for pair in pairwise(way.stops)}
        self._station_pairs = {(station[a], station[b]) for a, b in self._pairs}
        self._modes = {self._mode(way.table) for way in ways}
        self._likely = _LIKELY_ON_ROADS if "bus" in self._modes else _LIKELY
        self._centre = ways[0].links[0].points[0]
        distinct = {(way.stops.tobytes(), way.metres): way for way in ways}
        self._lines = [(way, self._line(way.links)) for way in distinct.values()]
        self._drawn = [(way, line) for way, line in self._lines if _has_shape(way)]
        # Laps and short turns repeat the same stops, so one run of each kind stands for all.
        kinds = {(frozenset(way.table.stops), way.stops.tobytes()): way for way in ways}
        self._runs = [
            (way, station[way.table.stops], set(station[list(stops)]))
            for (stops, _), way in kinds.items()
        ]
        self._known: dict[tuple[int, int, int, bool], Overlap] = {}

    def strays(self) -> list[Match]:
        """Return the way with most stops and those that stray from it, or nothing if none does."""
        main, line = max(self._lines, key=lambda entry: len(entry[0].links))
        apart = []
        for way, own in self._lines:
            stops = self._plane(self._region.gazetteer.points[way.stops])
            points = shapely.get_coordinates(own) if _has_shape(way) and _has_shape(main) else stops
            is_short_cut = _POSSIBLE * way.metres < main.metres
            if is_short_cut or shapely.distance(shapely.points(points), line).max() > _STRAY_M:
                apart.append(way)
        return [main, *apart] if apart else []

    def stops_in_reach(self) -> Array:
        """Return the stops from which a link leaves that is long enough to get to the stretch."""
        calls, bounds = self._region.calls, shapely.total_bounds([line for _, line in self._lines])
        points = self._plane(self._region.gazetteer.points)
        away = np.hypot(*(points - points.clip(bounds[:2], bounds[2:])).T)
        return np.unique(calls.stop[~(away[calls.stop] > 2 * calls.length_m + _STRAY_M)])

    def compare(self, table: Timetable) -> list[Overlap]:
        """Return the overlap of each link of a pattern. A bus above a tunnel is not in it."""
        found, has_mode = [], self._mode(table) in self._modes
        for (start, end), link in zip(pairwise(table.stops), table.links, strict=True):
            if (start, end) in self._pairs or not has_mode:
                found.append((float((start, end) in self._pairs), Evidence.CALLS))
                continue
            if (key := (start, end, link.length_m, link.straight)) not in self._known:
                share, why = self._overlap(self._station[start], self._station[end], link)
                is_aside = self._other_platforms & {start, end}
                self._known[key] = share, Evidence.DOUBT if is_aside else why
            found.append(self._known[key])
        return found

    def _overlap(self, start: int, end: int, link: Link) -> Overlap:
        """Judge a link between two stations by the best evidence that there is."""
        if (start, end) in self._station_pairs:
            return 1, Evidence.CALLS
        share, detour = self._by_order(start, end, link)
        is_likely = detour <= self._likely
        if self._drawn and not link.straight:
            drawn, why = self._by_shape(link, self._drawn)
            if not drawn:
                return share * is_likely, Evidence.DOUBT
            return drawn, Evidence.SHAPE if is_likely and drawn > _MOST * share else why
        if is_likely:
            return share, Evidence.ORDER
        if detour > _POSSIBLE:
            share = self._by_shape(link, self._lines)[0]
        return share, Evidence.DOUBT

    def _by_order(self, start: int, end: int, link: Link) -> tuple[float, float]:
        """Find the most direct run that passes some of the stretch between a link's stations.

        Return the share of its way that is on the stretch, and its length over the link's.
        """
        found = [(0.0, np.inf)]
        for way, stations, served in self._runs:
            if start not in served or end not in served:
                continue
            along = offsets([max(own.length_m, 1) for own in way.table.links])
            for first, last in between(stations, np.array([start]), np.array([end])):
                if (shared := along[min(last, way.last)] - along[max(first, way.first)]) > 0:
                    metres = along[last] - along[first]
                    found.append((shared / metres, metres / max(link.length_m, 1)))
        return min(found, key=lambda entry: entry[1])

    def _by_shape(self, link: Link, lines: list[tuple[Match, shapely.LineString]]) -> Overlap:
        """Measure how much of a link runs beside any of the ways, in their direction."""
        own, best = self._line([link]), (0.0, Evidence.PART)
        for way, line in lines:
            if not (own.length and shapely.dwithin(own, line, _BESIDE_M)):
                continue
            steps = int(own.length // _STEP_M) + 1
            points = shapely.line_interpolate_point(own, np.linspace(0, own.length, steps + 1))
            near, step = shapely.dwithin(points, line, _BESIDE_M), own.length / steps
            along = np.full(len(points), np.nan)
            along[near] = shapely.line_locate_point(line, points[near])
            beside = (np.diff(along) > step / 2) & (np.diff(along) < 2 * step)
            if beside.sum() * step < min(_LEAST_M, _MOST * min(line.length, own.length)):
                continue
            stops = np.cumsum([0, *(self._line([one]).length for one in way.links)])
            covered = np.diff(
                np.clip(stops[:, None], along[:-1][beside], along[1:][beside]), axis=0
            )
            shared = np.append(covered.sum(axis=1), beside.sum() * step)
            lengths = np.append(np.diff(stops), own.length)
            is_whole = (shared > np.maximum(_MOST * lengths, lengths - _LEAST_M)).any()
            if beside.mean() > best[0]:
                best = beside.mean(), Evidence.SHAPE if is_whole else Evidence.PART
        return best

    def _mode(self, table: Timetable) -> str:
        mode = self._region.routes["mode"].iat[self._region.patterns.route.iat[table.pattern]]
        return _ON_ROADS.get(mode, mode)

    def _plane(self, points: Array) -> Array:
        """Return points as metres east and north of the stretch's start."""
        east, north = (points - self._centre).T
        return DEGREE_M * np.stack([wrap(east) * np.cos(np.radians(self._centre[1])), north], 1)

    def _line(self, links: list[Link]) -> shapely.LineString:
        points = np.concatenate([link.points for link in links])
        return shapely.linestrings(np.nan_to_num(self._plane(points)))


def _has_shape(way: Match) -> bool:
    return sum(link.length_m for link in way.links if not link.straight) > _MOST * way.metres
