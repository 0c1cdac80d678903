"""This module finds the quickest walks over the pathways of pathways.txt."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.feed.stops import BOARDING_AREA, NODE, PLATFORM, positions_of
from gtfs_mosp.network.keys import join, least, pair_keys
from gtfs_mosp.streets.straight import StraightLines, walk_seconds

PAIR = ["from_stop", "to_stop"]

_UNMEASURED_M = 30
"""The length of a pathway that has neither a length, a time, nor ends with positions."""

_MILLISECOND = 2**24
"""A pathway's weight is its centimetres plus this much per millisecond, so time decides first."""


class Walks(NamedTuple):
    """Walks as arrays. Their starts and ends are rows of stops, or of the points asked about."""

    start: Array
    end: Array
    metres: Array
    seconds: Array

    @property
    def pairs(self) -> Array:
        return pair_keys(self.start, self.end)

    def only(self, rows: Array) -> "Walks":
        return Walks(*(column[rows] for column in self))

    def back(self) -> "Walks":
        return self._replace(start=self.end, end=self.start)

    def best(self) -> Array:
        """Return the row of the best walk for each start and end, in the order of those."""
        return least(self.pairs, pair_keys(self.seconds, self.metres))

    def frame(self, **more: Any) -> pd.DataFrame:
        return pd.DataFrame(dict(zip([*PAIR, "metres", "seconds"], self, strict=True), **more))

    def plus(self, *others: "Walks") -> "Walks":
        return Walks(*map(np.concatenate, zip(self, *others, strict=True)))


def platform_of(stops: pd.DataFrame) -> Array:
    """Map each boarding area to its platform, and every other location to itself."""
    is_area = (stops.location_type == BOARDING_AREA) & (stops.parent != NONE)
    return np.where(is_area, stops.parent, stops.index)


def measure_pathways(
    stops: pd.DataFrame, pathways: pd.DataFrame, lines: StraightLines, speed: float
) -> pd.DataFrame:
    """Return the pathways with `metres` and `seconds`, which are not rounded.

    Boarding areas of one platform that no pathways connect are joined by a level walk.
    """
    if pathways.empty:
        return pathways
    pathways = pd.concat([pathways, _along_platforms(stops, pathways)], ignore_index=True)
    points = positions_of(stops)
    direct = lines.metres(points[pathways.from_stop], points[pathways.to_stop])
    metres = pathways.length.fillna(pd.Series(direct)).fillna(pathways.seconds * speed)
    metres = metres.fillna(_UNMEASURED_M)
    return pathways.assign(metres=metres, seconds=pathways.seconds.fillna(metres / speed))


def quickest_walks(stops: pd.DataFrame, pathways: pd.DataFrame) -> Walks:
    """Return the quickest walk between any two locations that measured pathways connect.

    Of equally quick walks it is the shortest. Generic nodes are only passed through. A walk from or
    to a platform starts or ends at whichever of its boarding areas is best.
    """
    if pathways.empty:
        return Walks(*np.empty((4, 0), np.int64))
    start, end, weight = _least_weights(pathways, (stops.location_type != NODE).to_numpy())
    start, end = platform_of(stops)[[start, end]]
    milliseconds, centimetres = np.divmod(weight, _MILLISECOND)
    metres = np.rint(centimetres / 100).astype(np.int64)
    walks = Walks(start, end, metres, walk_seconds(milliseconds, 1000))
    best = least(pair_keys(start, end), weight)
    return walks.only(best[start[best] != end[best]])


def _least_weights(pathways: pd.DataFrame, wanted: Array) -> tuple[Array, Array, Array]:
    """Return the start, end and weight of the best route between all wanted locations."""
    # Times are rounded down, so that rounding a walk up to seconds adds none too many.
    milliseconds = np.floor(pathways.seconds * 1000 + 1e-6)
    weights = milliseconds * _MILLISECOND + np.rint(pathways.metres * 100)
    locations, graph, component = _graph(pathways, weights.to_numpy(float))
    ends = np.flatnonzero(wanted[locations])
    turn = pd.Series(ends).groupby(component[ends]).cumcount().to_numpy()
    found = [(ends[:0], ends[:0], np.empty(0))]
    # No route leaves its component, so one search serves one start in each of them.
    for number in np.unique(turn):
        starts = ends[turn == number]
        total, _, start = dijkstra(graph, indices=starts, min_only=True, return_predecessors=True)
        reached = ends[np.isfinite(total[ends])]
        found.append((locations[start[reached]], locations[reached], total[reached]))
    start, end, weight = map(np.concatenate, zip(*found, strict=True))
    return start, end, weight


def _graph(pathways: pd.DataFrame, weights: Array) -> tuple[Array, csr_array, Array]:
    """Return the locations that pathways touch, the graph of them, and each one's component."""
    locations, nodes = np.unique([pathways.from_stop, pathways.to_stop], return_inverse=True)
    tails, heads = nodes.astype(np.int32).reshape(2, -1)
    edges = least(pair_keys(tails, heads), weights)
    graph = csr_array((weights[edges], (tails[edges], heads[edges])), shape=[len(locations)] * 2)
    return locations, graph, connected_components(graph, directed=False)[1]


def _along_platforms(stops: pd.DataFrame, pathways: pd.DataFrame) -> pd.DataFrame:
    """Return unmeasured pathways between the parts of a platform that nothing else connects."""
    locations, _, component = _graph(pathways, np.ones(len(pathways)))
    platform = platform_of(stops)[locations]
    one, other = join(platform, platform)
    apart = component[one] != component[other]
    apart &= stops.location_type.to_numpy()[platform[one]] == PLATFORM
    pairs = {"from_stop": locations[one[apart]], "to_stop": locations[other[apart]]}
    return pd.DataFrame({**pairs, "length": np.nan, "seconds": np.nan, "inaccessible": False})
