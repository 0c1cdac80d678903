"""This module finds whole walks: out of a station, along the street, and into another.

Between two ends there is one walk: the quickest, and of equally quick ones the shortest. It either
stays inside, or has one stretch on the street. Limits on walking apply to that stretch.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, Index, firsts, offsets, pick
from gtfs_mosp.feed.stops import positions_of
from gtfs_mosp.network.pathways import PAIR
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.network.stations import Access, Stations
from gtfs_mosp.streets.mapped import MappedStreets
from gtfs_mosp.streets.straight import StraightLines, Streets, walk_seconds


class Walks(NamedTuple):
    """Walks as arrays. Their starts and ends are rows of stops, or of the points asked about."""

    start: Array
    end: Array
    metres: Array
    seconds: Array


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
        stop, _, metres, seconds = (column[way] for column in self.access)
        return Walks(
            walks.start[walk], stop, walks.metres[walk] + metres, walks.seconds[walk] + seconds
        )


class Walker:
    """A Walker finds the walks of one kind of rider between stops, entrances and points."""

    def __init__(
        self,
        region: Region,
        spec: WalkSpec,
        closed: Array,
        streets: MappedStreets | None = None,
    ) -> None:
        self._spec, self.closed, self.streets = spec, closed, streets
        self._outdoors: Streets = streets or StraightLines(spec.detour)
        self.positions = positions_of(region.stops)
        self._stations = stations = Stations(region.stops, region.pathways, spec, closed)
        self.ways_out = stations.ways_out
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
        end, start, metres, seconds = self._out.extend(Walks(walks.end, walks.start, *walks[2:]))
        outside = pd.DataFrame(
            {"from_stop": start, "to_stop": end, "metres": metres, "seconds": seconds}
        )
        outside = outside[(start != end) & stations.may_use_street(outside)]
        parts = [
            self.between(stations.siblings).assign(source="station"),
            stations.inside.assign(barred=False, source="station"),
            outside.assign(barred=False, source="walk"),
        ]
        every = pd.concat(parts, ignore_index=True)
        # A barred pair of one station is in no other part, since no limit held for it.
        best = _best(*(every[name].to_numpy() for name in [*PAIR, "metres", "seconds"]))
        return every.take(best).reset_index(drop=True)

    def between(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """Return the walk for each of these pairs of stops, however long, or mark it `barred`."""
        pairs = pairs[PAIR].reset_index(drop=True)
        ways = self._ways(pairs, *(self.positions[pairs[end]] for end in PAIR))
        best = ways.sort_values(["seconds", "metres"]).drop_duplicates("pair").set_index("pair")
        costs = best[["metres", "seconds"]].reindex(pairs.index, fill_value=0)
        return pairs.join(costs).assign(barred=~pairs.index.isin(best.index))

    def between_points(self, starts: Array, ends: Array, most_m: float) -> Walks:
        """Return the walks on the street that are no longer than this."""
        start, end, metres = self._outdoors.within(starts, ends, most_m)
        return Walks(start, end, metres, walk_seconds(metres, self._spec.walk_speed))

    def near(self, points: Array, most_m: float, *, leaving: bool) -> Walks:
        """Return the walks that leave points for stops, or else those that reach them from stops.

        Either way, `start` is the point and `end` is the stop.
        """
        side = self._in if leaving else self._out
        if leaving:
            walks = self.between_points(points, side.positions, most_m)
        else:
            back = self.between_points(side.positions, points, most_m)
            walks = Walks(back.end, back.start, back.metres, back.seconds)
        walks = side.extend(walks)
        return Walks(*np.array(walks)[:, _best(*walks)]) if side.has_choice else walks

    def street_ends(self, walks: pd.DataFrame, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Return the positions at which each of these walks comes on to the street and leaves it.

        A walk is known by its stops (NONE at a point), its `metres`, its `seconds`, which a
        transfer rule may have shortened, and the positions of its ends. NaN means it stays inside.
        """
        stops, given = walks[PAIR].to_numpy(), np.stack([starts, ends], axis=1)
        found = np.where(stops[..., None] == NONE, given, self.positions[stops])
        has_way_inside = np.isin(stops, self._stations.inside[PAIR].to_numpy()).all(axis=1)
        rows = np.flatnonzero(has_way_inside | pick(self.indoors, stops, False).any(axis=1))
        if len(rows):
            walks = walks.take(rows).reset_index(drop=True)
            ways = self._ways(walks[PAIR], starts[rows], ends[rows])
            metres, seconds = (walks[name].to_numpy()[ways.pair] for name in ["metres", "seconds"])
            unlike = ways.seconds, ways.seconds < seconds, ways.metres != metres
            taken = ways.take(np.lexsort(unlike)).drop_duplicates("pair").set_index("pair")
            points = taken[["way_out", "way_in"]].reindex(walks.index, fill_value=NONE).to_numpy()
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

    def _ways(self, pairs: pd.DataFrame, starts: Array, ends: Array) -> pd.DataFrame:
        """List every way to walk for each `pair` of stops or points, given their positions."""
        out = _choices(self._out, pairs.from_stop.to_numpy())
        ways = out.merge(_choices(self._in, pairs.to_stop.to_numpy()), on="pair")
        at_point = (pairs == NONE).any(axis=1).to_numpy()
        ways = ways[(at_point | self._stations.may_use_street(pairs))[ways.pair]]
        street_ends = (
            np.where(point[:, None] == NONE, given[ways.pair], self.positions[point])
            for point, given in [(ways.point_x.to_numpy(), starts), (ways.point_y.to_numpy(), ends)]
        )
        metres = np.nan_to_num(self._outdoors.metres(*street_ends)).astype(np.int64)
        seconds = walk_seconds(metres, self._spec.walk_speed)
        by_street = {
            "pair": ways.pair,
            "metres": ways.metres_x + metres + ways.metres_y,
            "seconds": ways.seconds_x + seconds + ways.seconds_y,
            "way_out": ways.point_x,
            "way_in": ways.point_y,
        }
        inside = pairs.assign(pair=np.arange(len(pairs))).merge(self._stations.inside)
        inside = inside.drop(columns=PAIR).assign(way_out=NONE, way_in=NONE)
        return pd.concat([inside, pd.DataFrame(by_street)], ignore_index=True)


def _choices(side: _Side, stops: Array) -> pd.DataFrame:
    """List the access points of each stop, by its position (`pair`). A point has just NONE."""
    known, points = np.flatnonzero(stops != NONE), np.flatnonzero(stops == NONE)
    owner, way = side.by_stop.find(stops[known])
    way = np.append(way, np.full(len(points), NONE))
    return pd.DataFrame(
        {
            "pair": np.append(known[owner], points),
            "point": pick(side.access.point, way),
            "metres": pick(side.access.metres, way, 0),
            "seconds": pick(side.access.seconds, way, 0),
        }
    )


def _best(start: Array, end: Array, metres: Array, seconds: Array) -> Array:
    """Return the row of the best walk for each start and end, in the order of those."""
    ends = start.astype(np.int64) << 32 | end
    order = np.lexsort((seconds.astype(np.int64) << 32 | metres, ends))
    return order[firsts(ends[order])]
