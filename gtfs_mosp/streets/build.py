"""This module builds a mode's graph from the segments of ways."""

import numpy as np

from gtfs_mosp.common.arrays import Array, firsts
from gtfs_mosp.streets import islands
from gtfs_mosp.streets.area import Area
from gtfs_mosp.streets.graph import UNITS_PER_DEGREE, Segments, StreetGraph, measure
from gtfs_mosp.streets.obstacles import bars_across
from gtfs_mosp.streets.rules import Block, Use


def build_graph(segments: Segments, area: Area, ferry_stops: Array) -> StreetGraph:
    """Join segments into edges, and drop stray pieces. `segments` must reach beyond the area.

    Their larger arrays are deleted as soon as they have served, to make room for the graph.
    """
    obstacles, water, steps, private = (
        np.stack([segments.tail[chosen], segments.head[chosen]], axis=1)
        for chosen in map(segments.having, [Use.OBSTACLE, Use.WATER, Use.STEPS, Use.PRIVATE])
    )
    segments.keep(segments.having(Use.OPEN))
    _drop_repeats(segments)
    barred, gates = _cut_at_barriers(segments)
    places = segments.coordinates
    bars = [bars_across(places[barred], 0), bars_across(places[steps], 0.5)]
    obstacles, water = np.concatenate([places[obstacles], *bars]), places[water]

    nodes, first_point, way = _chain(segments)
    del segments.tail, segments.head, segments.way, segments.coordinates
    end_nodes = np.stack([nodes[first_point[:-1]], nodes[first_point[1:] - 1]], axis=1)
    is_vertex = np.zeros(len(places), bool)
    is_vertex[end_nodes] = True
    ends, coordinates = (np.cumsum(is_vertex, dtype=np.int32) - 1)[end_nodes], places[nodes]
    del places, end_nodes
    graph = StreetGraph(
        ends=ends,
        way_id=segments.way_id[way],
        use=segments.use[way],
        piece=islands.components(ends, int(is_vertex.sum())),
        first_point=first_point.astype(np.int32),
        coordinates=coordinates,
        along=measure(coordinates, first_point),
        obstacles=obstacles,
    )
    piece = graph.piece[ends[:, 0]].repeat(np.diff(first_point))
    # A road that leaves the area may look like a stray only because the rest was not read.
    cut = np.flatnonzero(segments.cut[nodes])
    leaving = piece[cut[~area.holds(coordinates[cut] / UNITS_PER_DEGREE)]]
    estate = islands.estates(np.concatenate([private, gates]), nodes, piece)
    del nodes, piece
    return graph.only(islands.pieces_to_keep(graph, leaving, estate, water, ferry_stops))


def _drop_repeats(segments: Segments) -> None:
    """Keep one of the segments that join the same two nodes: an open one, if there is any.

    Extracts overlap, and squares share their outlines. Two points beside such a segment must be
    linked to the same copy, to walk along it. For a vehicle, copies that differ in speed or
    direction are all kept.
    """
    key = np.minimum(segments.tail, segments.head).astype(np.int64)
    key <<= 31
    key |= np.maximum(segments.tail, segments.head)
    key <<= 1
    key |= ~segments.having(Use.LINK)
    order = key.argsort(kind="stable")
    key.sort()
    key >>= 1
    kept = np.empty(len(key), bool)
    kept[order] = firsts(key)
    if segments.is_directed:
        kept[order] |= firsts(segments.tail[order]) | firsts(segments.use[segments.way[order]])
    del key, order
    segments.keep(kept)


def _cut_at_barriers(segments: Segments) -> tuple[Array, Array]:
    """End each segment that a node cuts at a copy of that node.

    Return the nodes of the segments at barriers, the barrier first, and each closed node paired
    with its copies.
    """
    at_tail, at_head = (np.flatnonzero(segments.block[x]) for x in (segments.tail, segments.head))
    node = np.append(segments.tail[at_tail], segments.head[at_head])
    other = np.append(segments.head[at_tail], segments.tail[at_head])
    way = segments.way[np.append(at_tail, at_head)]
    block, use = segments.block[node], segments.use[way]
    _, meeting, count = np.unique(
        node.astype(np.int64) << 32 | way, return_inverse=True, return_counts=True
    )
    is_path, is_barrier = use & Use.STREET == 0, block & Block.ALL > 0
    leads_in = (use & Use.LINK == 0) | is_path & (count[meeting] == 1)
    is_cut = is_barrier | (block & Block.PATHS > 0) & is_path | (block & Block.DOOR > 0) & leads_in
    is_cut &= use & Use.OUTLINE == 0

    copy = np.where(is_cut, len(segments.block) + np.cumsum(is_cut) - 1, node)
    segments.tail[at_tail], segments.head[at_head] = np.split(copy, [len(at_tail)])
    segments.coordinates, segments.cut = (
        np.concatenate([column, column[node[is_cut]]])
        for column in (segments.coordinates, segments.cut)
    )
    return (
        np.stack([node, other], axis=1)[is_cut & is_barrier & (use & Use.LINK > 0)],
        np.stack([node, copy], axis=1)[is_cut & (block & Block.CLOSED > 0)],
    )


def _chain(segments: Segments) -> tuple[Array, Array, Array]:
    """Return the nodes of all edges, the offsets of the edges among them, and each edge's way."""
    tail, head, count = segments.tail, segments.head, len(segments.cut)
    is_passed = np.ones(count, bool)
    for ends in (tail, head):
        is_passed &= np.bincount(ends, minlength=count) == 1
    opens = firsts(segments.way) | ~is_passed[tail]
    opens[1:] |= tail[1:] != head[:-1]
    first = np.flatnonzero(opens)
    first_point = np.append(first, len(tail)) + np.arange(len(first) + 1)
    return np.insert(head, first, tail[first]), first_point, segments.way[first]
