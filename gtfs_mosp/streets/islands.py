"""This module decides which unconnected pieces of the streets are kept.

A place that is linked to a stray piece could walk nowhere, so strays are dropped and the place is
linked to the streets around. The streets of a real island must stay, or its places would be linked
across the water.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.graph import UNITS_PER_DEGREE, StreetGraph
from gtfs_mosp.streets.links import Linker, Links
from gtfs_mosp.streets.obstacles import Obstacles

LEAST_JUNCTIONS = 40
"""A piece with fewer junctions is a stray, unless it is an island."""

ESTATE_JUNCTIONS = 1000
"""So is one with fewer than this, if private ways or closed gates join it to a larger one."""

STRAIT_M = 30
"""An island is at least this far from other streets."""

_SHORE_M = 300
"""An island's streets are this near to its ferry stop, and some of them to its shore."""

_MAINLAND_M = 1000


def components(pairs: Array, count: int) -> Array:
    """Return, for so many items, a number that all those share that the pairs connect."""
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def estates(private: Array, nodes: Array, piece: Array) -> Array:
    """Return a number that pieces share if these pairs of nodes join them.

    `nodes` and `piece` describe each point of the graph.
    """
    count, (known, pairs) = int(piece.max()) + 1, np.unique(private.ravel(), return_inverse=True)
    met = np.flatnonzero(np.isin(nodes, known))
    meetings = np.stack([piece[met], count + known.searchsorted(nodes[met])], axis=1)
    every = np.concatenate([meetings, count + pairs.reshape(-1, 2)])
    return components(every, count + len(known))[:count]


def pieces_to_keep(
    graph: StreetGraph, leaving: Array, estate: Array, water: Array, ferry_stops: Array
) -> Array:
    """Mark the pieces that are no strays. Those that are `leaving` the area never are."""
    own, junctions = graph.piece[graph.ends[:, 0]], np.bincount(graph.piece)
    metres = np.bincount(own, graph.metres * graph.linkable)
    longest = np.zeros(estate.max() + 1)
    np.maximum.at(longest, estate, metres)
    is_gated = metres < longest[estate]
    stays = junctions >= np.where(is_gated, ESTATE_JUNCTIONS, LEAST_JUNCTIONS)
    stays[metres.argmax()] = stays[leaving] = True
    doubtful = (~stays & ~is_gated)[own] & graph.linkable
    if doubtful.any() and len(water) + len(ferry_stops):
        stays[_islands(graph, stays[own] & graph.linkable, doubtful, water, ferry_stops)] = True
    return stays


def _islands(
    graph: StreetGraph, sure: Array, doubtful: Array, water: Array, ferry_stops: Array
) -> Array:
    """Return the pieces of doubtful edges that water or a ferry parts from the sure ones."""
    own, nothing = graph.piece[graph.ends[:, 0]], Obstacles(water[:0])
    shores = np.concatenate([ferry_stops, water[:, 0] / UNITS_PER_DEGREE])
    edge = np.flatnonzero(doubtful).repeat(3)
    points = graph.locate(edge, graph.metres[edge] * np.resize([0, 0.5, 1], len(edge)))
    near = np.isin(own[edge], own[edge[Area.around(shores, _SHORE_M).holds(points)]])
    piece, points = own[edge[near]], points[near]
    if not len(points):
        return piece

    mainland = Linker(graph, sure, nothing)
    row, metres, _, spots = _main_links(graph, mainland.link(points, _MAINLAND_M))
    by_land = piece[row[~Obstacles(water).cross(points[row], spots)]]
    over_water = np.setdiff1d(piece[row], by_land)

    stop, to_piece, landing, _ = _main_links(
        graph, Linker(graph, doubtful, nothing).link(ferry_stops, _SHORE_M)
    )
    ashore, to_mainland, _, _ = _main_links(graph, mainland.link(ferry_stops[stop], _SHORE_M))
    by_ferry = np.delete(own[landing], ashore[to_mainland < to_piece[ashore]])
    return np.setdiff1d(np.union1d(over_water, by_ferry), piece[row[metres < STRAIT_M]])


def _main_links(graph: StreetGraph, links: Links) -> tuple[Array, Array, Array, Array]:
    """Return the rows of the linked points, and the metres, edge and end of their main links."""
    rows = np.flatnonzero(~links.is_off)
    edge, offset, metres = (column[links.first[rows]] for column in links[2:])
    return rows, metres, edge, graph.locate(edge, offset)
