"""This module has the queue of the search for rides, which is a ring of buckets of time.

A ride passes far more junctions than a walk, and buckets are over twice as fast as a
heap. The vertices of one bucket are taken in no order of cost. One that is then reached more
cheaply is queued again, so the search stays exact: all costs below the current bucket are final.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.jit import helper

SEEN, _QUEUED, _NOW = range(3)
_BUCKETS, _WIDTH = 1024, 2048


class Memory(NamedTuple):
    """This is what one thread needs for searching.

    Each bucket is a circular list through itself and its vertices. The buckets are numbered after
    the vertices, and a vertex that is not queued is a circle of its own.
    """

    cost: Array  # per vertex; infinite between searches
    came: Array  # per vertex, the row of the arc that reached it, or ~side if a link did
    seen: Array  # the vertices that have a cost
    after: Array  # per vertex and bucket
    before: Array
    sizes: Array  # how many vertices are seen and queued, and how many buckets are done

    @classmethod
    def of(cls, vertices: int) -> Self:
        came, seen = np.empty(vertices, np.int32), np.empty(vertices + 1, np.uint32)
        after, before = (np.arange(vertices + _BUCKETS, dtype=np.uint32) for _ in range(2))
        return cls(np.full(vertices, np.inf), came, seen, after, before, np.zeros(3, np.int64))


@helper
def reach(memory: Memory, vertex: int, cost: float, came: int, limit: float) -> None:
    """Queue a vertex, if this is the cheapest way to it so far."""
    if cost >= min(memory.cost[vertex], limit):
        return
    memory.seen[memory.sizes[SEEN]] = vertex
    memory.sizes[SEEN] += memory.cost[vertex] == math.inf
    memory.sizes[_QUEUED] += memory.after[vertex] == vertex
    memory.cost[vertex], memory.came[vertex] = cost, came
    _unlink(memory, vertex)
    # A vertex that lies beyond the ring is taken too early, which is only more work.
    bucket = _bucket(memory, min(int(cost / _WIDTH), memory.sizes[_NOW] + _BUCKETS - 1))
    last = memory.before[bucket]
    memory.after[last] = memory.before[bucket] = vertex
    memory.before[vertex], memory.after[vertex] = last, bucket


@helper
def has_next(memory: Memory, most: float) -> bool:
    """Tell whether a vertex is queued that may cost no more than this."""
    if memory.sizes[_QUEUED] == 0:
        return False
    while memory.after[_bucket(memory, memory.sizes[_NOW])] >= len(memory.cost):
        memory.sizes[_NOW] += 1
    return memory.sizes[_NOW] * _WIDTH <= most


@helper
def take(memory: Memory) -> int:
    """Take the next vertex out of the queue, after `has_next` has found it."""
    vertex = memory.after[_bucket(memory, memory.sizes[_NOW])]
    _unlink(memory, vertex)
    memory.sizes[_QUEUED] -= 1
    return vertex


@helper
def tidy(memory: Memory) -> None:
    for vertex in memory.seen[: memory.sizes[SEEN]]:
        memory.cost[vertex] = math.inf
        if memory.after[vertex] != vertex:
            _unlink(memory, vertex)
    memory.sizes[SEEN] = memory.sizes[_QUEUED] = memory.sizes[_NOW] = 0


@helper
def _bucket(memory: Memory, number: int) -> int:
    return len(memory.cost) + (number & (_BUCKETS - 1))


@helper
def _unlink(memory: Memory, vertex: int) -> None:
    before, after = memory.before[vertex], memory.after[vertex]
    memory.after[before], memory.before[after] = after, before
    memory.after[vertex] = memory.before[vertex] = vertex
