"""This module measures and draws rides by bicycle or car on the streets of OpenStreetMap."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from gtfs_mosp.common.arrays import Array, Index, group_offsets, offsets
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.streets import quickest
from gtfs_mosp.streets.buckets import Memory
from gtfs_mosp.streets.directed import SAME_SPOT_M, TICKS, Directed, Ends, through_edges
from gtfs_mosp.streets.graph import StreetGraph, Stretches
from gtfs_mosp.streets.links import Linked, Linker, Links, as_keys
from gtfs_mosp.streets.obstacles import Obstacles
from gtfs_mosp.streets.profiles import seconds_per_metre
from gtfs_mosp.streets.roads import Rides
from gtfs_mosp.streets.rules import Use
from gtfs_mosp.streets.specs import RoadSpec

_STARTS_AT_ONCE, _ROWS = 32, 2**19


class MappedRoads(Linked):
    """This class measures a ride as a link on foot, the quickest way on the roads, and a link.

    A point that is off the roads has no ride, except to itself. Threads may share an instance.
    """

    def __init__(self, graph: StreetGraph, spec: RoadSpec, max_snap: float, threads: int) -> None:
        self.graph, self.max_snap, self._spec, self._threads = graph, max_snap, spec, threads
        self._obstacles, self._is_through = Obstacles(graph.obstacles), through_edges(graph)
        self._on_ground = graph.linkable & (graph.use & Use.RAISED == 0)
        self.linker = Linker(graph, self._on_ground, self._obstacles)

    def within(self, starts: Array, ends: Array, most_m: float, most_s: float = math.inf) -> Rides:
        a, b = self.links(starts), self.links(ends)
        if (~a.is_off).sum() <= (~b.is_off).sum():
            return self._search(self._forward, a, b, most_m, most_s)
        end, start, metres, seconds = self._search(self._backward, b, a, most_m, most_s)
        order = Index(start, len(starts)).rows
        for column in (start, end, metres, seconds):
            column[:] = column[order]
        return Rides(start, end, metres, seconds)

    def joins(self, starts: Array, ends: Array) -> Array:
        """Mark the pairs that are on the roads, or are one point. So every ride is marked."""
        is_off = self.links(starts).is_off | self.links(ends).is_off
        return ~is_off | (starts == ends).all(axis=1)

    def lines(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Return the points that each ride passes between its ends, and their offsets.

        A pair is found by the search from its start or from its end, whichever more pairs share.
        """
        (start, with_start), (end, with_end) = _groups(starts), _groups(ends)
        moves = self.joins(starts, ends) & (starts != ends).any(axis=1)
        parts = [np.empty((0, 4))]
        if len(rows := np.flatnonzero(moves & (with_start >= with_end))):
            found = self._routes(self._forward, starts, ends, rows, start)
            parts.append(found[::-1])
        if len(rows := np.flatnonzero(moves & (with_start < with_end))):
            parts.append(self._routes(self._backward, ends, starts, rows, end)[:, [0, 1, 3, 2]])
        found = np.concatenate(parts)
        pair, edge, low, high = found[found[:, 0].argsort(kind="stable")].T
        points, first = self.graph.lines(edge.astype(np.int64), low, high)
        return points, first[group_offsets(pair, len(starts))]

    def reach(self, points: Array, rates: Array, budgets: Array, backward: bool) -> Stretches:
        """Return the stretches that can be ridden to from points, or `backward` from which to them.

        Each point has a row of budgets. `rates` has a row for each column of those, with what a
        metre and a second take from it. Points that are off the roads reach nothing.
        """
        graph = self._backward if backward else self._forward
        rates, budgets = np.asarray(rates, np.float64), np.asarray(budgets, np.float64)
        by_metre = rates[:, 0] > 0
        by_time = ~by_metre & (rates[:, 1] > 0)
        limits = (budgets[:, by_time] / rates[by_time, 1] * TICKS).min(1, initial=quickest.NEVER)
        order = np.argsort(-limits)  # Later starts then search less.
        links, limits = self.links(points).take(order), limits[order]
        rates, budgets = rates[by_metre], np.ascontiguousarray(budgets[order][:, by_metre])
        memory, starts = Memory.of(len(self.graph.piece)), Ends.of(graph, links, True)
        left, covered = np.zeros(len(self.graph.piece)), np.zeros(len(graph.ends))
        quickest.flood(graph, memory, starts, limits, rates, budgets, left, covered)

        # A stretch leads on from each vertex, and both ways from each start's own spot.
        arc, owner = np.flatnonzero(covered), links.owner
        slowness = graph.seconds_per_metre.reshape(-1, 2)[links.edge].T
        spare = budgets[owner] - links.metres[:, None] * (rates @ [1, graph.on_foot])
        affordable = spare / (rates[:, 0] + slowness[:, :, None] * rates[:, 1])
        in_time = (limits[owner] - starts.own_cost) / TICKS / slowness
        ahead, behind = np.minimum(in_time, affordable.min(2, initial=np.inf))
        edge = np.append(arc >> 1, links.edge)
        spot = np.append((arc & 1) * graph.metres[arc >> 1], links.offset)
        low = np.maximum(spot - np.append(covered[arc] * (arc & 1), behind), 0)
        high = np.minimum(spot + np.append(covered[arc] * (~arc & 1), ahead), graph.metres[edge])
        return self.graph.merged(*(column[high - low > 1e-6] for column in (edge, low, high)))

    def is_stranded(self, links: Links) -> Array:
        """Mark the points that are linked only to roads that cannot be both reached and left."""
        return ~links.is_off & links.only(self._is_through[links.edge]).is_off

    @cached_property
    def _forward(self) -> Directed:
        return self._directed(reverse=False)

    @cached_property
    def _backward(self) -> Directed:
        return self._directed(reverse=True)

    @cached_property
    def _through_linker(self) -> Linker:
        return Linker(self.graph, self._on_ground & self._is_through, self._obstacles)

    def _directed(self, reverse: bool) -> Directed:
        spec = self._spec
        slowness = seconds_per_metre(self.graph.use, spec.mode, spec.pace, spec.walk_speed)
        return Directed.of(self.graph, slowness, 1 / spec.walk_speed, reverse)

    def _link(self, points: Array) -> Links:
        """Link points to the nearest roads, and those that would be stranded to others as well."""
        links = self._link_by(self.linker, points)
        if not (is_stranded := self.is_stranded(links)).any():
            return links
        more = self._link_by(self._through_linker, np.where(is_stranded[:, None], points, np.nan))
        order = np.append(links.owner, more.owner).argsort(kind="stable")
        columns = (np.append(*both)[order] for both in zip(links[2:], more[2:], strict=True))
        return Links(points, links.first + more.first, *columns)

    def _link_by(self, linker: Linker, points: Array) -> Links:
        """A bicycle is pushed to any way that is about as near. A car stands at the nearest."""
        links = linker.link(points, self.max_snap)
        if self._spec.mode == "bike":
            return links
        spots = self.graph.locate(links.edge, links.offset)
        return links.only(great_circle(spots, spots[links.first[links.owner]]) < SAME_SPOT_M)

    def _search(self, graph: Directed, a: Links, b: Links, most_m: float, most_s: float) -> Rides:
        """Search from each of the first points, a few of them at a time."""
        ends, step = (
            Ends.of(graph, b, False),
            min(_ROWS // (len(b.points) + 1) + 1, _STARTS_AT_ONCE),
        )
        limit = min(np.floor(most_s) * TICKS + quickest.ROUNDING, quickest.NEVER)
        limits = float(np.floor(most_m) + 0.5), float(limit)

        def search(first: int) -> list[Array]:
            some = a.take(np.arange(first, min(first + step, len(a.points))))
            memory, starts = Memory.of(len(self.graph.piece)), Ends.of(graph, some, True)
            rides = np.empty((len(some.points) * len(b.points), 4), np.int32)
            count = quickest.find_rides(graph, memory, starts, ends, *limits, rides)
            rides[:count, 0] += first
            return [column.copy() for column in rides[:count].T]

        return Rides.joined(self._in_threads(search, range(0, len(a.points), step)))

    def _routes(self, graph: Directed, a: Array, b: Array, rows: Array, group: Array) -> Array:
        """Return pair, edge and both offsets of each stretch of these rows' rides, last first."""
        rows = rows[group[rows].argsort(kind="stable")]
        first = offsets(np.unique(group[rows], return_counts=True)[1])

        def search(number: int) -> list[Array]:
            own = first[number : number + _STARTS_AT_ONCE + 1]
            pairs, start_of = rows[own[0] : own[-1]], np.arange(len(own) - 1).repeat(np.diff(own))
            starts, parts = Ends.of(graph, self.links(a[rows[own[:-1]]]), True), []
            memory = Memory.of(len(self.graph.piece))
            found = np.empty((_ROWS + len(self.graph.piece) + 2, 4))
            while len(pairs):
                ends = Ends.of(graph, self.links(b[pairs]), False)
                done, count = quickest.find_routes(graph, memory, starts, ends, start_of, found)
                found[:count, 0] = pairs[found[:count, 0].astype(np.int64)]
                parts.append(found[:count].copy())
                pairs, start_of = pairs[done:], start_of[done:]
            return parts

        shares = self._in_threads(search, range(0, len(first) - 1, _STARTS_AT_ONCE))
        return np.concatenate([part for parts in shares for part in parts])

    def _in_threads(self, search: Callable[[int], list[Array]], items: range) -> list[list[Array]]:
        if min(self._threads, len(items)) < 2:
            return list(map(search, items))
        with ThreadPoolExecutor(self._threads) as pool:
            return list(pool.map(search, items))


def _groups(points: Array) -> tuple[Array, Array]:
    """Return a number that equal points share, and how many share it."""
    _, group, sizes = np.unique(as_keys(points), return_inverse=True, return_counts=True)
    return group, sizes[group]
