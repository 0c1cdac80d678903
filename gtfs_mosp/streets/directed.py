"""This module lays out a graph with one-way streets for the search of quickest rides.

The *cost* of a ride is one float. Its whole part is the time, in 1,024ths of a second, and its
fraction is the length. So the cheapest ride is the quickest, and of those the shortest. Costs add
up without rounding, so a search from either end finds the same.

A search that goes backward in time is the same search on the reversed graph.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gtfs_mosp.common.arrays import Array, firsts, group_offsets
from gtfs_mosp.jit import helper
from gtfs_mosp.streets.graph import StreetGraph
from gtfs_mosp.streets.links import Links
from gtfs_mosp.streets.profiles import CLOSED, speeds

TICKS = 1024
"""This is the cost of a second."""

SAME_SPOT_M = 0.1
"""A shorter stretch takes no time, so that a place at a junction may leave it in any direction."""

_STEPS_PER_METRE, _METRES_PER_TICK = 128, 2**21


@helper
def cost_of(metres: Any, seconds_per_metre: Any) -> Any:
    """Return the cost of a stretch, or those of an array of them."""
    ticks = np.rint(metres * seconds_per_metre * TICKS) * (metres >= SAME_SPOT_M)
    return ticks + np.rint(metres * _STEPS_PER_METRE) / (_STEPS_PER_METRE * _METRES_PER_TICK)


@helper
def metres_of(cost: Any) -> Any:
    return (cost - np.floor(cost)) * _METRES_PER_TICK


class Directed(NamedTuple):
    """This is the graph as a search takes it. An arc is 2 * edge, plus 1 if it goes backward."""

    first_arc: Array  # per vertex, the offsets of the next three
    arcs: Array  # the open ones that leave it
    heads: Array  # the vertex that each of those reaches
    costs: Array
    ends: Array  # per arc, the vertex that it leaves
    seconds_per_metre: Array  # per arc
    metres: Array  # per edge
    on_foot: float  # the seconds per metre of a link

    @classmethod
    def of(
        cls, graph: StreetGraph, seconds_per_metre: Array, on_foot: float, reverse: bool
    ) -> Self:
        """`seconds_per_metre` has a row for each edge, forward and backward."""
        columns, ends = [1, 0] if reverse else [0, 1], graph.ends.ravel()
        slowness = seconds_per_metre[:, columns].ravel()
        arcs = np.flatnonzero(speeds(graph.use)[:, columns].ravel() != CLOSED).astype(np.int32)
        arcs = arcs[ends[arcs].argsort(kind="stable")]
        first_arc = group_offsets(ends[arcs], len(graph.piece)).astype(np.uint32)
        costs = cost_of(graph.metres[arcs >> 1], slowness[arcs])
        heads = ends[arcs ^ 1].astype(np.uint32)  # Unsigned indices need no test of their sign.
        return cls(first_arc, arcs, heads, costs, ends, slowness, graph.metres, on_foot)


class Ends(NamedTuple):
    """Ends are linked points. A *side* is 2 * link, plus 1 for the last vertex of its edge."""

    links: Links
    vertex: Array  # per side
    cost: Array  # per side, between the point and that vertex
    own_cost: Array  # per link

    @classmethod
    def of(cls, graph: Directed, links: Links, leaving: bool) -> Self:
        """Prepare points that a search is `leaving`, or else is to reach."""
        arc = (2 * links.edge[:, None] + np.arange(2, dtype=np.int32)).ravel()
        metres = np.abs((arc & 1) * graph.metres[arc >> 1] - links.offset.repeat(2))
        own = cost_of(links.metres, graph.on_foot)
        cost = own.repeat(2) + cost_of(metres, graph.seconds_per_metre[arc ^ leaving])
        return cls(links, graph.ends[arc], cost, own)


def through_edges(graph: StreetGraph) -> Array:
    """Mark the edges that one can both reach and leave.

    They make up the longest strongly connected part of each piece of the graph.
    """
    is_open, count = speeds(graph.use) != CLOSED, len(graph.piece)
    tail, head = graph.ends[is_open], graph.ends[:, ::-1][is_open]
    arcs = coo_array((np.ones(len(tail), bool), (tail, head)), shape=(count, count))
    part = connected_components(arcs, connection="strong")[1]
    first, last = part[graph.ends].T
    metres = np.bincount(first, graph.metres * (first == last), count)
    order = np.lexsort((-metres[part], graph.piece))
    return (first == last) & np.isin(first, part[order[firsts(graph.piece[order])]])
