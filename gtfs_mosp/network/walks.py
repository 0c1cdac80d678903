"""This module finds whole walks: out of a station, along the street, and into another.

Between two ends there is one walk: the quickest, and of equally quick ones the shortest. It either
stays inside, or has one stretch on the street. Limits on walking apply to that stretch.
"""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, Index, offsets, pick
from gtfs_mosp.feed.stops import positions_of
from gtfs_mosp.network.keys import join, least, pair_keys
from gtfs_mosp.network.pathways import PAIR, Walks
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.network.stations import Access, Stations
from gtfs_mosp.streets.mapped import MappedStreets
from gtfs_mosp.streets.straight import StraightLines, Streets, walk_seconds


class _Side:
    """One end of walks on the street: access points, with the stop or point that each serves."""

    def __init__(self, access: Access, positions: Array) -> None:
        self.access = access
        self.by_stop = Index(access.stop, len(positions))
        self._by_point = Index(access.point, len(positions))
        has_stop = np.diff(self._by_point.first) > 0
        self._located = np.flatnonzero(has_stop & ~np.isnan(positions[:, 0]))
        self.positions = positions[self._located]
        self.has_choice = np.diff(self.by_stop.first).max(initial=0) > 1

    def extend(self, walks: Walks) -> Walks:
        """Carry on walks that end at rows of `positions` to every stop that those serve."""
        walk, way = self._by_point.find(self._located[walks.end])
        walks, (stop, _, metres, seconds) = walks.only(walk), Walks(*self.access).only(way)
        return Walks(walks.start, stop, walks.metres + metres, walks.seconds + seconds)


class Walker:
    """A Walker finds the walks of one kind of rider between stops, entrances and points."""

    def __init__(
        self, region: Region, spec: WalkSpec, closed: Array, streets: MappedStreets | None = None
    ) -> None:
        self._spec, self.closed, self.streets = spec, closed, streets
        self._outdoors: Streets = streets or StraightLines(spec.detour)
        self.positions = positions_of(region.stops)
        self._stations = stations = Stations(region.stops, region.pathways, spec, closed)
        self.ways_out, self.ways_in = stations.ways_out, stations.ways_in
        self._out = _Side(stations.ways_out, self.positions)
        self._in = _Side(stations.ways_in, self.positions)
        stop, point, metres, seconds = np.hstack([stations.ways_out, stations.ways_in])
        self.indoors = np.bincount(stop[stop != point], minlength=len(region.stops)) > 0
        """For each stop, whether it has an access point other than itself."""
        self.deepest = int(metres.max(initial=0)), int(seconds.max(initial=0))
        """The most metres, and the most seconds, between any stop and an access point of it."""
        self.on_street = np.unique(point[~np.isnan(self.positions[point, 0])])
        """The rows of the access points that have a position."""

    def between_stops(self) -> pd.DataFrame:
        """Return the walks within `--max-walk`, and all within a station or over pathways.

        They are directed, and have `metres`, `seconds` and a `source`. One that is `barred` cannot
        be made.
        """
        stations, most_m = self._stations, self._spec.max_walk
        starts = self._out.positions[: None if most_m else 0]
        walks = self._in.extend(self.between_points(starts, self._in.positions, most_m))
        outside = self._out.extend(walks.back()).back()
        start, end = outside.start, outside.end
        outside = outside.only((start != end) & stations.may_use_street(start, end))
        siblings, barred = self.between(*stations.siblings)
        every = siblings.plus(stations.inside, outside)
        # A barred pair of one station is in no other part, since no limit held for it.
        best = every.best()
        is_outside = best >= len(every.start) - len(outside.start)
        source = pd.array(["station", "walk"], "str").take(is_outside.astype(np.intp))
        return every.only(best).frame(barred=np.isin(best, barred.nonzero()), source=source)

    def between(self, start: Array, end: Array) -> tuple[Walks, Array]:
        """Return the walk for each of these pairs of stops, however long, and mark those barred."""
        pair, ways = self._ways(np.array([start, end]), self.positions[start], self.positions[end])
        best, way = least(pair, ways.seconds, ways.metres), np.full(len(start), NONE)
        way[pair[best]] = best
        return Walks(start, end, pick(ways.metres, way, 0), pick(ways.seconds, way, 0)), way == NONE

    def between_points(self, starts: Array, ends: Array, most_m: float) -> Walks:
        """Return the walks on the street that are no longer than this."""
        start, end, metres = self._outdoors.within(starts, ends, most_m)
        return Walks(start, end, metres, walk_seconds(metres, self._spec.walk_speed))

    def near(self, points: Array, most_m: float, *, leaving: bool) -> Walks:
        """Return the walks that leave points for stops, or else those that reach them from stops.

        Either way, `start` is the point and `end` is the stop.
        """
        if leaving:
            side, walks = self._in, self.between_points(points, self._in.positions, most_m)
        else:
            side, walks = self._out, self.between_points(self._out.positions, points, most_m).back()
        walks = side.extend(walks)
        return walks.only(walks.best()) if side.has_choice else walks

    def street_ends(self, walks: pd.DataFrame, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Return the positions at which each of these walks comes on to the street and leaves it.

        A walk is known by its stops (NONE at a point), its `metres`, its `seconds`, which a
        transfer rule may have shortened, and the positions of its ends. NaN means it stays inside.
        """
        stops, given = walks[PAIR].to_numpy(), np.stack([starts, ends], axis=1)
        found = np.where(stops[..., None] == NONE, given, self.positions[stops])
        has_way_inside = np.isin(stops, self._stations.inside[:2]).all(axis=1)
        rows = np.flatnonzero(has_way_inside | pick(self.indoors, stops, False).any(axis=1))
        if len(rows):
            pair, ways = self._ways(stops[rows].T, starts[rows], ends[rows])
            metres, seconds = (walks[name].to_numpy()[rows[pair]] for name in ["metres", "seconds"])
            taken = least(pair, ways.metres != metres, ways.seconds < seconds, ways.seconds)
            points = np.full((len(rows), 2), NONE)
            points[pair[taken]] = np.transpose(ways.only(taken)[:2])
            at_point = np.where(stops[rows, :, None] == NONE, given[rows], np.nan)
            found[rows] = np.where(points[..., None] == NONE, at_point, self.positions[points])
        return found[:, 0], found[:, 1]

    def lines(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Return the points of walks on the street, both ends included, and their offsets."""
        points, first = np.empty((0, 2)), np.zeros(len(starts) + 1, np.int64)
        if self.streets:
            points, first = self.streets.lines(starts, ends)
        both = np.stack([starts, ends], axis=1).reshape(-1, 2)
        return np.insert(points, first.repeat(2)[1:-1], both, axis=0), offsets(np.diff(first) + 2)

    def _ways(self, stops: Array, starts: Array, ends: Array) -> tuple[Array, Walks]:
        """List every way to walk for each pair of stops or points, given their positions.

        Return the pair of each way, and the ways. They start and end at access points, or at NONE.
        """
        out, into = _choices(self._out, stops[0]), _choices(self._in, stops[1])
        first, last = join(out.start, into.start)
        allowed = (stops == NONE).any(axis=0) | self._stations.may_use_street(*stops)
        kept = allowed[out.start[first]]
        out, into = out.only(first[kept]), into.only(last[kept])
        street_ends = (
            np.where(side.end[:, None] == NONE, given[side.start], self.positions[side.end])
            for side, given in [(out, starts), (into, ends)]
        )
        metres = np.nan_to_num(self._outdoors.metres(*street_ends)).astype(np.int64)
        seconds = out.seconds + walk_seconds(metres, self._spec.walk_speed) + into.seconds
        by_street = Walks(out.end, into.end, out.metres + metres + into.metres, seconds)
        pair, walk = join(pair_keys(*stops), self._stations.inside.pairs)
        nowhere = np.full(len(pair), NONE)
        inside = self._stations.inside.only(walk)._replace(start=nowhere, end=nowhere)
        return np.append(pair, out.start), inside.plus(by_street)


def _choices(side: _Side, stops: Array) -> Walks:
    """List the walks from each position in `stops` to its access points. A point has just NONE."""
    known, points = np.flatnonzero(stops != NONE), np.flatnonzero(stops == NONE)
    owner, way = side.by_stop.find(stops[known])
    way = np.append(way, np.full(len(points), NONE))
    costs = pick(side.access.metres, way, 0), pick(side.access.seconds, way, 0)
    return Walks(np.append(known[owner], points), pick(side.access.point, way), *costs)
