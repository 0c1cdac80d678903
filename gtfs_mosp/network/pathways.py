"""This module finds the quickest walks over the pathways of pathways.txt."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.feed.stops import BOARDING_AREA, NODE, PLATFORM, positions_of
from gtfs_mosp.streets.straight import StraightLines, walk_seconds

PAIR = ["from_stop", "to_stop"]

_UNMEASURED_M = 30
"""The length of a pathway that has neither a length, a time, nor ends with positions."""

_MILLISECOND = 2**24
"""A pathway's weight is its centimetres plus this much per millisecond, so time decides first."""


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
    if len(pathways):
        pathways = pd.concat([pathways, _along_platforms(stops, pathways)], ignore_index=True)
    points = positions_of(stops)
    direct = lines.metres(points[pathways.from_stop], points[pathways.to_stop])
    metres = pathways.length.fillna(pd.Series(direct)).fillna(pathways.seconds * speed)
    metres = metres.fillna(_UNMEASURED_M)
    return pathways.assign(metres=metres, seconds=pathways.seconds.fillna(metres / speed))


def quickest_walks(stops: pd.DataFrame, pathways: pd.DataFrame) -> pd.DataFrame:
    """Return the quickest walk between any two locations that measured pathways connect.

    Of equally quick walks it is the shortest. Generic nodes are only passed through. A walk from or
    to a platform starts or ends at whichever of its boarding areas is best.
    """
    start, end, weight = _least_weights(pathways, (stops.location_type != NODE).to_numpy())
    platform = platform_of(stops)
    walks = pd.DataFrame({"from_stop": platform[start], "to_stop": platform[end], "weight": weight})
    walks = walks[walks.from_stop != walks.to_stop].groupby(PAIR, as_index=False).min()
    milliseconds, centimetres = np.divmod(walks.pop("weight").to_numpy(), _MILLISECOND)
    return walks.assign(
        metres=np.rint(centimetres / 100).astype(np.int64), seconds=walk_seconds(milliseconds, 1000)
    )


def _least_weights(pathways: pd.DataFrame, wanted: Array) -> tuple[Array, Array, Array]:
    """Return the start, end and weight of the best route between all wanted locations."""
    found = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
    if pathways.empty:
        return found[0]
    from scipy.sparse.csgraph import dijkstra

    # Times are rounded down, so that rounding a walk up to seconds adds none too many.
    milliseconds = np.floor(pathways.seconds * 1000 + 1e-6)
    weights = milliseconds * _MILLISECOND + np.rint(pathways.metres * 100)
    locations, graph, component = _graph(pathways, weights)
    ends = np.flatnonzero(wanted[locations])
    turn = pd.Series(ends).groupby(component[ends]).cumcount().to_numpy()
    # No route leaves its component, so one search serves one start in each of them.
    for number in np.unique(turn):
        starts = ends[turn == number]
        least, _, start = dijkstra(graph, indices=starts, min_only=True, return_predecessors=True)
        reached = ends[np.isfinite(least[ends])]
        found.append((locations[start[reached]], locations[reached], least[reached]))
    start, end, weight = map(np.concatenate, zip(*found, strict=True))
    return start, end, weight


def _graph(pathways: pd.DataFrame, weights: pd.Series | int) -> tuple[Array, csr_array, Array]:
    """Return the locations that pathways touch, the graph of them, and each one's component."""
    from scipy.sparse.csgraph import connected_components

    edges = pathways[PAIR].assign(weight=weights).groupby(PAIR, as_index=False).min()
    locations, nodes = np.unique(edges[PAIR].to_numpy().T, return_inverse=True)
    tails, heads = nodes.astype(np.int32).reshape(2, -1)
    graph = csr_array((edges.weight.to_numpy(float), (tails, heads)), shape=[len(locations)] * 2)
    return locations, graph, connected_components(graph, directed=False)[1]


def _along_platforms(stops: pd.DataFrame, pathways: pd.DataFrame) -> pd.DataFrame:
    """Return unmeasured pathways between the parts of a platform that nothing else connects."""
    locations, _, component = _graph(pathways, 1)
    platform = platform_of(stops)[locations]
    parts = pd.DataFrame({"platform": platform, "stop": locations, "component": component})
    parts = parts[stops.location_type.to_numpy()[platform] == PLATFORM]
    pairs = parts.merge(parts, on="platform").query("component_x != component_y")
    return pd.DataFrame({"from_stop": pairs.stop_x, "to_stop": pairs.stop_y}).assign(
        length=np.nan, seconds=np.nan, inaccessible=False
    )
