"""This module runs the kernels that search the walking graph, and spreads them over threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np

from gtfs_mosp.common.arrays import Array, group_offsets, spread
from gtfs_mosp.streets import dijkstra
from gtfs_mosp.streets.graph import StreetGraph, Stretches
from gtfs_mosp.streets.links import Links

_LEAST_PER_THREAD = 256
_ROWS = 2**16


def walks_within(
    graph: StreetGraph, starts: Links, ends: Links, most_m: float, threads: int
) -> Array:
    """Return a row of start, end and whole metres for each walk no longer than this, unsorted."""
    if len(ends.points) < len(
        starts.points
    ):  # Walks are the same both ways, so search from the few.
        return walks_within(graph, ends, starts, most_m, threads)[:, [1, 0, 2]]
    if not len(starts.edge) or not len(ends.edge):
        return np.empty((0, 3), np.int64)
    arrays, vertices = graph.adjacency, graph.ends[ends.edge].ravel()
    first = group_offsets(vertices, len(graph.piece))
    targets = dijkstra.Targets(ends, ends.owner, first, vertices.argsort())

    def search(rows: Array) -> Iterator[Array]:
        memory, best = dijkstra.Memory.of(arrays, starts), np.full(len(ends.points), np.inf)
        walks, limit = np.empty((_ROWS + len(best), 3), np.int64), float(int(most_m))
        while len(rows):
            given = arrays, memory, starts.take(rows), targets, limit
            done, count = dijkstra.find_walks(*given, best, walks)
            walks[:count, 0] = rows[walks[:count, 0]]
            yield walks[:count].copy()
            rows = rows[done:]

    return _in_threads(search, len(starts.points), threads)


def routes(
    graph: StreetGraph, starts: Links, ends: Links, bounds: Array, threads: int
) -> tuple[Array, Array, Stretches]:
    """Find the shortest walk for each pair of points, if it is shorter than its bound.

    Return the metres of each, the offsets of their stretches, and those in the order walked. A
    pair without such a walk has its bound, and no stretch.
    """
    arrays, metres = graph.adjacency, bounds.astype(np.float64)

    def search(rows: Array) -> Iterator[Array]:
        memory = dijkstra.Memory.of(arrays, starts)
        found = np.empty((_ROWS + len(graph.piece) + 2, 4))
        yield found[:0]
        while len(rows):
            given, lengths = (starts.take(rows), ends.take(rows)), metres[rows]
            done, count = dijkstra.find_routes(arrays, memory, *given, lengths, found)
            metres[rows[:done]] = lengths[:done]
            found[:count, 0] = rows[found[:count, 0].astype(np.int64)]
            yield found[:count][::-1].copy()
            rows = rows[done:]

    found = _in_threads(search, len(metres), threads)
    pair, edge, start, end = found[found[:, 0].argsort(kind="stable")].T
    return metres, group_offsets(pair, len(metres)), Stretches(edge.astype(np.int64), start, end)


def reach(graph: StreetGraph, starts: Links, budgets: Array) -> Stretches:
    """Return the stretches that some start reaches with its budget of metres. They may overlap."""
    arrays, limit = graph.adjacency, float(budgets.max(initial=0))
    memory = dijkstra.Memory.of(arrays, starts)
    seen = memory.seen[: dijkstra.flood(arrays, memory, starts, limit - budgets, limit)]
    vertex, arc = spread(
        arrays.first_arc[seen], arrays.first_arc[seen + 1] - arrays.first_arc[seen]
    )
    edge, end = np.divmod(arrays.arcs[arc], 2)
    # Each vertex, and each start's own spot, is the middle of a stretch that is cut to its edge.
    middle = np.append(end * graph.metres[edge], starts.offset)
    left = np.append(limit - memory.metres[seen[vertex]], budgets[starts.owner] - starts.metres)
    edge, middle, left = (
        column[left > 0] for column in (np.append(edge, starts.edge), middle, left)
    )
    low, high = np.maximum(middle - left, 0), np.minimum(middle + left, graph.metres[edge])
    return graph.merged(edge, low, high)


def _in_threads(search: Callable[[Array], Iterator[Array]], count: int, threads: int) -> Array:
    """Deal out so many rows to threads, and join all that the search yields for them."""
    threads = max(1, min(threads, count // _LEAST_PER_THREAD))
    shares = [np.arange(first, count, threads) for first in range(threads)]
    if threads == 1:
        return np.concatenate(list(search(shares[0])))
    with ThreadPoolExecutor(threads) as pool:
        return np.concatenate(list(chain.from_iterable(pool.map(list, map(search, shares)))))
