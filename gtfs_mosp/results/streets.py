"""This module makes the tables `streets`, `street_lines` and `stop_links` of the walking graph."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import shapely
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import NONE, Array, firsts, offsets, pick, spread
from gtfs_mosp.common.geo import DEGREE_M, to_space
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.results.columns import Maybe, make_table
from gtfs_mosp.results.geometry import Built, Lines
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.polylines import multilines
from gtfs_mosp.results.texts import texts
from gtfs_mosp.streets.graph import AT_ONCE, UNITS_PER_DEGREE, StreetGraph

_NEARBY_M = 2000
_MOST_NEARBY = 50_000
_MOST_WAYS, _PRECISION_M = 30_000, 2


def along_rides(lines: Lines, is_ridden: Array) -> Array:
    """Return points about 100 m apart on the parts of lines that are cycled or driven."""
    start, length = np.unique(lines.parts[is_ridden, 1:3], axis=0).T
    return np.unique(lines.points[spread(start, length)[1]].round(3), axis=0)


class NearbyStreets:
    """These are the edges nearest to some points, as a background for a map of paths."""

    def __init__(self, graph: StreetGraph, points: Callable[[], Array]) -> None:
        self._graph, self._points = graph, points

    def table(self) -> pa.Table:
        return street_table(self._graph, self._edges)

    def lines(self) -> Lines:
        return street_lines(self._graph, self._edges)

    @cached_property
    def _edges(self) -> Array:
        graph, points = self._graph, self._points()
        tree = KDTree(to_space(np.unique(points[~np.isnan(points[:, 0])], axis=0)))
        # The middle of a long edge may be near though both its ends are far.
        metres = np.empty(len(graph.ends))
        for start in range(0, len(metres), AT_ONCE):
            edges = np.arange(start, min(start + AT_ONCE, len(metres)))
            half = graph.metres[edges] / 2
            middles, reach = to_space(graph.locate(edges, half)), _NEARBY_M + half.max() + 1
            metres[edges] = tree.query(middles, distance_upper_bound=reach)[0] - half
        near = np.flatnonzero(metres <= _NEARBY_M)
        return np.sort(near[metres[near].argsort(kind="stable")[:_MOST_NEARBY]])


def street_backdrop(graph: StreetGraph) -> Layer:
    """Make `street_lines`, which has the ways as simplified lines: of too many, the longest."""
    goes_on = ~firsts(graph.way_id) & (graph.ends[:, 0] == np.roll(graph.ends[:, 1], 1))
    way = (~goes_on).cumsum() - 1
    longest = np.argsort(-np.bincount(way, graph.metres), kind="stable")[:_MOST_WAYS]
    edges = np.flatnonzero(np.isin(way, longest))
    heads = np.flatnonzero(firsts(way[edges]))
    joined = replace(street_lines(graph, edges), first_part=np.append(heads, len(edges)))
    lines = joined.shapes(slice(0, len(heads)))
    lines = shapely.simplify(lines, _PRECISION_M / DEGREE_M, preserve_topology=False)
    drawn = Built(multilines(lines, np.arange(len(heads)), len(heads)), "MultiLineString")
    return Layer.of(make_table({"osm_way_id": graph.way_id[edges[heads]]}), drawn)


def street_table(graph: StreetGraph, edges: Array) -> pa.Table:
    return make_table(
        {
            "edge_id": edges.astype(np.int32),
            "osm_way_id": graph.way_id[edges],
            "from_vertex": graph.ends[edges, 0],
            "to_vertex": graph.ends[edges, 1],
            "length_m": graph.metres[edges].round(2),
            "linkable": graph.linkable[edges],
            "piece": graph.piece[graph.ends[edges, 0]],
        }
    )


def street_lines(graph: StreetGraph, edges: Array) -> Lines:
    sizes = np.diff(graph.first_point)[edges]
    points = graph.coordinates[spread(graph.first_point[edges], sizes)[1]] / UNITS_PER_DEGREE
    first = offsets(sizes)
    parts = np.stack([first[:-1], first[:-1] + 1, sizes - 2, first[1:] - 1], axis=1)
    return Lines(points, parts, np.arange(len(edges) + 1))


def stop_links(region: Region, walker: Walker) -> tuple[pa.Table, Lines]:
    """Make a row for each stop or entrance at which walks meet the street, with its main link."""
    assert walker.streets
    graph, rows = walker.streets.graph, walker.on_street
    links = walker.streets.links(walker.positions[rows])
    off, spots = links.is_off, links.points.copy()
    main = np.where(off, NONE, links.first[:-1])
    edge = pick(links.edge, main)
    spots[~off] = graph.locate(edge[~off], links.offset[main[~off]])
    columns = {
        "stop_id": texts(region.stops.stop_id, rows),
        "stop_name": texts(region.stops.stop_name, rows),
        "off_streets": off,
        "length_m": Maybe(pick(links.metres, main, 0.0).round(2), off),
        "edge_id": Maybe(edge, off),
        "osm_way_id": Maybe(pick(graph.way_id, edge), off),
    }
    row = np.arange(len(rows) + 1)
    parts = np.stack([row, 0 * row, 0 * row, row + len(rows)], axis=1)[:-1]
    return make_table(columns), Lines(np.concatenate([links.points, spots]), parts, row)
