"""These kernels run Dijkstra's search on the walking graph, no farther than they must.

A search starts at all the links of one point, and ends at those of others. No link is part of the
graph, so no walk passes through a place. A search touches only the vertices that it reaches, and
tidies those up afterwards, so its cost does not depend on the size of the graph.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.jit import helper, kernel
from gtfs_mosp.streets.graph import Adjacency
from gtfs_mosp.streets.links import Links

_QUEUED, _SEEN = range(2)


class Memory(NamedTuple):
    """This is what one thread needs for searching."""

    metres: Array  # per vertex; infinite between searches
    arc: Array  # per vertex, the arc by which it was reached, or ~side if straight from a link
    seen: Array  # the vertices that have metres
    keys: Array  # a binary heap of metres, in which a vertex may stand several times
    queued: Array  # the vertex of each key
    sizes: Array  # of the heap and of `seen`

    @classmethod
    def of(cls, graph: Adjacency, starts: Links) -> Self:
        vertices, room = len(graph.first_arc) - 1, len(graph.arcs) + 2 * len(starts.edge)
        arc, seen, queued = (np.empty(size, np.int32) for size in (vertices, vertices, room))
        metres = np.full(vertices, np.inf)
        return cls(metres, arc, seen, np.empty(room), queued, np.zeros(2, np.int64))


class Targets(NamedTuple):
    """Targets are linked points, listed at both vertices of their edges."""

    links: Links
    owner: Array  # per link, its target
    first: Array  # per vertex
    sides: Array  # 2 * link, plus 1 at the last vertex of its edge


@kernel
def find_walks(
    graph: Adjacency,
    memory: Memory,
    starts: Links,
    targets: Targets,
    most_m: float,
    best: Array,
    walks: Array,
) -> tuple[int, int]:
    """Write a row of start, target and whole metres for each walk that is no longer than this.

    Return the number of starts that there was room for, and that of the rows. `best` has a cell for
    each target, and is infinite before and after.
    """
    ends, count, limit = targets.links, 0, most_m + 0.5
    for start in range(len(starts.points)):
        if count + len(best) > len(walks):
            return start, count
        first = count
        _set_out(graph, memory, starts, start, 0.0, limit)
        while _has_next(memory):
            vertex = _settle_next(graph, memory, limit)
            for side in targets.sides[targets.first[vertex] : targets.first[vertex + 1]]:
                metres = memory.metres[vertex] + _to_vertex(graph, ends, side)
                count = _offer(best, walks, count, targets.owner[side >> 1], metres, limit)
        for link in range(starts.first[start], starts.first[start + 1]):
            vertex = graph.ends[2 * starts.edge[link]]
            for side in targets.sides[targets.first[vertex] : targets.first[vertex + 1]]:
                metres = _along_edge(starts, link, ends, side >> 1)
                count = _offer(best, walks, count, targets.owner[side >> 1], metres, limit)
        for row in range(first, count):
            target = walks[row, 1]
            walks[row, 0], walks[row, 2] = start, math.floor(best[target] + 0.5)
            best[target] = math.inf
        _tidy(memory)
    return len(starts.points), count


@kernel
def find_routes(
    graph: Adjacency, memory: Memory, starts: Links, ends: Links, lengths: Array, stretches: Array
) -> tuple[int, int]:
    """Write the metres of the shortest walk for each pair, if it is below those in `lengths`.

    Also write its stretches of edges, last first, as rows of pair, edge, and the offsets from and
    to which it goes. Return the number of pairs that there was room for, and that of the rows.
    """
    count = 0
    for pair in range(len(lengths)):
        least, first, last, side = lengths[pair], NONE, NONE, NONE
        for end in range(ends.first[pair], ends.first[pair + 1]):
            for start in range(starts.first[pair], starts.first[pair + 1]):
                if _along_edge(starts, start, ends, end) < least:
                    least, first, last = _along_edge(starts, start, ends, end), start, end
        _set_out(graph, memory, starts, pair, 0.0, least)
        while _has_next(memory) and memory.keys[0] < least:
            vertex = _settle_next(graph, memory, least)
            for end in range(2 * ends.first[pair], 2 * ends.first[pair + 1]):
                if _vertex(graph, ends, end) == vertex:
                    metres = memory.metres[vertex] + _to_vertex(graph, ends, end)
                    if metres < least:
                        least, last, side = metres, end >> 1, end & 1
        if count + memory.sizes[_SEEN] + 2 > len(stretches):
            _tidy(memory)
            return pair, count

        if last != NONE:
            lengths[pair], until = least, ends.offset[last]
            arc = NONE if side == NONE else 2 * ends.edge[last] + side
            while arc >= 0:
                edge, length = arc >> 1, graph.metres[arc >> 1]
                count = add_stretch(stretches, count, pair, edge, (arc & 1) * length, until)
                arc = memory.arc[graph.ends[arc]]
                if arc >= 0:
                    until = (~arc & 1) * graph.metres[arc >> 1]
                else:
                    first = ~arc >> 1
                    until = (~arc & 1) * graph.metres[starts.edge[first]]
            edge, offset = starts.edge[first], starts.offset[first]
            count = add_stretch(stretches, count, pair, edge, offset, until)
        _tidy(memory)
    return len(lengths), count


@kernel
def flood(graph: Adjacency, memory: Memory, starts: Links, spent: Array, limit: float) -> int:
    """Search from all starts at once, each with some metres spent. Return how many are `seen`."""
    for start in range(len(spent)):
        _set_out(graph, memory, starts, start, spent[start], limit)
    while _has_next(memory):
        _settle_next(graph, memory, limit)
    return memory.sizes[_SEEN]


@helper
def _vertex(graph: Adjacency, links: Links, side: int) -> int:
    """Return the vertex at a side: 2 * link for the first of its edge, plus 1 for the last."""
    return graph.ends[2 * links.edge[side >> 1] + (side & 1)]


@helper
def _to_vertex(graph: Adjacency, links: Links, side: int) -> float:
    """Return the metres between a point and the vertex at a side of one of its links."""
    link = side >> 1
    at = (side & 1) * graph.metres[links.edge[link]]
    return links.metres[link] + abs(at - links.offset[link])


@helper
def _along_edge(starts: Links, start: int, ends: Links, end: int) -> float:
    """Return the metres of the walk that passes no vertex, which needs both links on one edge."""
    if starts.edge[start] != ends.edge[end]:
        return math.inf
    return starts.metres[start] + abs(starts.offset[start] - ends.offset[end]) + ends.metres[end]


@helper
def _offer(best: Array, walks: Array, count: int, target: int, metres: float, limit: float) -> int:
    """Note a walk to a target, and give the target a row if this is its first."""
    if metres < min(best[target], limit):
        if best[target] == math.inf:
            walks[count, 1] = target
            count += 1
        best[target] = metres
    return count


@helper
def add_stretch(rows: Array, count: int, pair: int, edge: int, start: float, end: float) -> int:
    """Write a row of pair, edge, and the offsets from and to which a way goes along it."""
    rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = pair, edge, start, end
    return count + 1


@helper
def _set_out(
    graph: Adjacency, memory: Memory, starts: Links, start: int, spent: float, limit: float
) -> None:
    for side in range(2 * starts.first[start], 2 * starts.first[start + 1]):
        metres = spent + _to_vertex(graph, starts, side)
        _reach(memory, _vertex(graph, starts, side), metres, ~side, limit)


@helper
def _has_next(memory: Memory) -> bool:
    """Tell whether a vertex is left to settle, and drop the outdated keys before its own."""
    while memory.sizes[_QUEUED] > 0 and memory.keys[0] > memory.metres[memory.queued[0]]:
        _pop(memory)
    return memory.sizes[_QUEUED] > 0


@helper
def _settle_next(graph: Adjacency, memory: Memory, limit: float) -> int:
    """Take the nearest vertex off the heap, reach its neighbours, and return it."""
    metres, vertex = memory.keys[0], memory.queued[0]
    _pop(memory)
    for arc in graph.arcs[graph.first_arc[vertex] : graph.first_arc[vertex + 1]]:
        _reach(memory, graph.ends[arc ^ 1], metres + graph.metres[arc >> 1], arc, limit)
    return vertex


@helper
def _reach(memory: Memory, vertex: int, metres: float, arc: int, limit: float) -> None:
    """Queue a vertex, if this is the shortest way to it so far."""
    if metres >= min(memory.metres[vertex], limit):
        return
    if memory.metres[vertex] == math.inf:
        memory.seen[memory.sizes[_SEEN]] = vertex
        memory.sizes[_SEEN] += 1
    memory.metres[vertex], memory.arc[vertex] = metres, arc
    keys, queued, hole = memory.keys, memory.queued, memory.sizes[_QUEUED]
    memory.sizes[_QUEUED] += 1
    while hole > 0:
        parent = (hole - 1) >> 1
        if keys[parent] <= metres:
            break
        keys[hole], queued[hole] = keys[parent], queued[parent]
        hole = parent
    keys[hole], queued[hole] = metres, vertex


@helper
def _pop(memory: Memory) -> None:
    memory.sizes[_QUEUED] -= 1
    keys, queued, last, hole = memory.keys, memory.queued, memory.sizes[_QUEUED], 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[last]:
            break
        keys[hole], queued[hole] = keys[child], queued[child]
        hole = child
    keys[hole], queued[hole] = keys[last], queued[last]


@helper
def _tidy(memory: Memory) -> None:
    for vertex in memory.seen[: memory.sizes[_SEEN]]:
        memory.metres[vertex] = math.inf
    memory.sizes[_QUEUED] = memory.sizes[_SEEN] = 0
