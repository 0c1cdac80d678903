"""This module finds the walks between the platforms of a station."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.feed.stops import (
    BOARDING_AREA,
    FROM_STREET,
    INACCESSIBLE,
    PLATFORM,
    points_of,
    positions_of,
)
from gtfs_mosp.streets.straight import Streets, walk_seconds
from gtfs_mosp.tables.problems import Kind, Problems

_PAIR = ["from_stop", "to_stop"]
_UNMEASURED_M = 30
"""The length of a pathway that has neither a length, a time, nor ends with positions."""


def station_walks(
    stops: pd.DataFrame, pathways: pd.DataFrame, streets: Streets, speed: float, wheelchair: bool
) -> pd.DataFrame:
    """Return a walk for every pair of platforms of one station.

    It has `metres` and `seconds`, and may be `barred`. Pathways decide for the pairs that they join
    in either direction. Others walk straight.
    """
    pairs = _platform_pairs(stops)
    points = points_of(stops)
    pairs["metres"] = straight_metres(stops, streets, pairs.from_stop, pairs.to_stop)
    pairs["seconds"] = walk_seconds(pairs.metres, speed)
    pairs["barred"] = False
    if pathways.empty:
        return pairs

    direct = streets.metres(points[pathways.from_stop], points[pathways.to_stop])
    metres = pathways.length.fillna(pd.Series(direct)).fillna(pathways.seconds * speed)
    metres = metres.fillna(_UNMEASURED_M)
    edges = pathways.assign(metres=metres, seconds=pathways.seconds.fillna(metres / speed))
    joined = _joined(stops, edges, pairs)
    if wheelchair:
        closed = (stops.wheelchair == INACCESSIBLE).to_numpy()
        edges = edges[~(edges.steps | closed[edges.from_stop] | closed[edges.to_stop])]
    best = pairs[_PAIR].merge(_fastest(stops, edges), how="left")
    pairs["barred"] = joined & best.seconds.isna()
    follows = joined & ~pairs.barred
    pairs.loc[follows, "metres"] = np.rint(best.metres[follows]).astype(int)
    pairs.loc[follows, "seconds"] = walk_seconds(best.seconds[follows], 1)
    return pairs


def straight_metres(stops: pd.DataFrame, streets: Streets, starts: Array, ends: Array) -> Array:
    """Return the metres between stops that are known to connect, or 0 if one has no position."""
    points = positions_of(stops)
    return np.nan_to_num(streets.metres(points[starts], points[ends])).astype(np.int64)


def report_gaps(stops: pd.DataFrame, pathways: pd.DataFrame, problems: Problems) -> None:
    """Report the platforms that their station's pathways fail to join."""
    if pathways.empty:
        return
    pairs = _platform_pairs(stops)
    parent, from_street = stops.parent.to_numpy(), (stops.access == FROM_STREET).to_numpy()
    mapped = parent[_platforms(stops)[pathways.from_stop]]
    gaps = pairs[
        np.isin(parent[pairs.from_stop], mapped)
        & ~_joined(stops, pathways.assign(metres=0, seconds=0), pairs)
        & ~(from_street[pairs.from_stop] | from_street[pairs.to_stop])
        & (pairs.from_stop < pairs.to_stop)
    ]
    examples = (f"{stops.stop_id[a]!r} and {stops.stop_id[b]!r}" for a, b in gaps.to_numpy())
    problems.add(Kind.unconnected_platforms, "pathways.txt", len(gaps), examples)


def _platform_pairs(stops: pd.DataFrame) -> pd.DataFrame:
    """Return every ordered pair of platforms of one station."""
    platforms = stops.parent[(stops.location_type == PLATFORM) & (stops.parent != NONE)]
    pairs = platforms.reset_index(name="station").rename(columns={"index": "from_stop"})
    pairs = pairs.merge(pairs.rename(columns={"from_stop": "to_stop"}))
    return pairs.loc[pairs.from_stop != pairs.to_stop, _PAIR].reset_index(drop=True)


def _platforms(stops: pd.DataFrame) -> Array:
    """Map each boarding area to its platform, and every other location to itself."""
    is_area = (stops.location_type == BOARDING_AREA) & (stops.parent != NONE)
    return np.where(is_area, stops.parent, stops.index)


def _joined(stops: pd.DataFrame, edges: pd.DataFrame, pairs: pd.DataFrame) -> Array:
    """Mark the pairs of platforms that pathways join in either direction."""
    reached = pd.MultiIndex.from_frame(_fastest(stops, edges)[_PAIR])
    ways = pd.MultiIndex.from_frame(pairs[_PAIR])
    return ways.isin(reached) | ways.swaplevel().isin(reached)


def _fastest(stops: pd.DataFrame, edges: pd.DataFrame) -> pd.DataFrame:
    """Find the quickest way over pathways from each platform to the others of its station."""
    import networkx as nx

    node = _platforms(stops)
    graph = nx.DiGraph()
    for edge in edges.sort_values(["seconds", "metres"], ascending=False).itertuples():
        graph.add_edge(node[edge.from_stop], node[edge.to_stop], s=edge.seconds, m=edge.metres)
    station = np.where(stops.location_type == PLATFORM, stops.parent, NONE)
    ways = []
    for start in (n for n in graph if station[n] != NONE):
        seconds, routes = nx.single_source_dijkstra(graph, start, weight="s")
        ways += [
            (start, end, nx.path_weight(graph, route, "m"), seconds[end])
            for end, route in routes.items()
            if station[end] == station[start] and end != start
        ]
    frame = pd.DataFrame(ways, columns=[*_PAIR, "metres", "seconds"])
    return frame.astype({"from_stop": int, "to_stop": int, "metres": float, "seconds": float})
