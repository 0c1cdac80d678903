"""This module measures and draws walks on the streets of OpenStreetMap."""

import numpy as np
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import NONE, Array, firsts, offsets, pick, spread
from gtfs_mosp.common.geo import great_circle, to_space
from gtfs_mosp.streets import searches
from gtfs_mosp.streets.graph import StreetGraph, Stretches
from gtfs_mosp.streets.links import Linked, Linker, Links
from gtfs_mosp.streets.obstacles import Obstacles, pairs_of
from gtfs_mosp.streets.straight import StraightLines

CREDIT = "© OpenStreetMap contributors, ODbL 1.0 (https://www.openstreetmap.org/copyright)"

DETOUR_M = 100
"""A place has a further link only where that saves this much of the walk to the link's end."""

DIRECT_M = 15, 300
"""A direct walk may be as long as the links of both its ends, within these bounds."""


class MappedStreets(Linked):
    """This class measures a walk as a link to the streets, the shortest way on them, and a link.

    If either end is off the streets, the walk is a straight line. It may also be one, if no
    obstacle lies between and the ends are a few metres apart, or nearer to each other than either
    is to the streets. Threads may share an instance.
    """

    def __init__(self, graph: StreetGraph, max_snap: float, detour: float, threads: int) -> None:
        self.graph, self.max_snap, self._threads = graph, max_snap, threads
        _ = graph.adjacency  # Making it takes memory, of which there is more before the index.
        self._obstacles, self._straight = Obstacles(graph.obstacles), StraightLines(detour)
        self.linker = Linker(graph, graph.linkable, self._obstacles)

    def within(self, starts: Array, ends: Array, most_m: float) -> tuple[Array, Array, Array]:
        a, b = self.links(starts), self.links(ends)
        walks = searches.walks_within(self.graph, a, b, most_m, self._threads)
        parts = [(walks[:, 0], walks[:, 1], walks[:, 2]), self._direct_walks(a, b, most_m)]
        on_a, off_a, off_b = map(np.flatnonzero, [~a.is_off, a.is_off, b.is_off])
        for here, there in [(off_a, np.arange(len(ends))), (on_a, off_b)]:
            if len(here) and len(there):
                start, end, metres = self._straight.within(starts[here], ends[there], most_m)
                parts.append((here[start], there[end], metres))
        start, end, metres = map(np.concatenate, zip(*parts, strict=True))
        pair = start * len(ends) + end
        order = np.argsort(pair * (int(most_m) + 1) + metres)
        order = order[firsts(pair[order])]
        return start[order], end[order], metres[order]

    def metres(self, starts: Array, ends: Array) -> Array:
        """Measure walks that must exist. Where no street joins the ends, they go straight."""
        metres = self._straight.metres(starts, ends)
        rows, found, _, _ = self._routes(starts, ends)
        metres[rows] = np.floor(found + 0.5)
        return metres

    def joins(self, starts: Array, ends: Array) -> Array:
        """Mark the pairs of points whose walk follows the streets, or that are one point."""
        a, b = self.links(starts), self.links(ends)
        joins = self._are_connected(a, b)
        # Only a search tells whether the streets beat a direct walk.
        near = np.flatnonzero(joins & self._are_direct(a, b) & (starts != ends).any(axis=1))
        joins[near] = np.diff(self.lines(starts[near], ends[near])[1]) > 0
        return joins

    def lines(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Return the points that each walk passes between its ends, and their offsets."""
        rows, _, first_stretch, stretches = self._routes(starts, ends)
        points, first = self.graph.lines(*stretches)
        sizes = np.zeros(len(starts), np.int64)
        sizes[rows] = np.diff(first[first_stretch])
        return points, offsets(sizes)

    def reach(self, points: Array, budgets: Array) -> Stretches:
        """Return the stretches of street that can be walked to from points, each with its metres.

        Points that are off the streets reach none. `graph.lines` draws the stretches.
        """
        links = self.links(points)
        on = np.flatnonzero(~links.is_off)
        return searches.reach(self.graph, links.take(on), np.array(budgets[on], np.float64))

    def _routes(self, starts: Array, ends: Array) -> tuple[Array, Array, Array, Stretches]:
        """Return the rows of the pairs that streets connect, and what `routes` finds for those."""
        a, b = self.links(starts), self.links(ends)
        rows = np.flatnonzero(self._are_connected(a, b))
        a, b = a.take(rows), b.take(rows)
        direct = self._straight.metres(a.points, b.points)
        bounds = np.where(self._are_direct(a, b), direct + 0.499 * (direct > 0), np.inf)
        return rows, *searches.routes(self.graph, a, b, bounds, self._threads)

    def _are_connected(self, a: Links, b: Links) -> Array:
        """Mark the pairs of points that have links to one piece of the streets."""
        pair = a.owner
        link, other = spread(b.first[pair], np.diff(b.first)[pair])
        here, there = (self.graph.piece[self.graph.ends[own.edge, 0]] for own in (a, b))
        return np.bincount(pair[link[here[link] == there[other]]], minlength=len(a.points)) > 0

    def _are_direct(self, a: Links, b: Links) -> Array:
        """Mark the pairs of points between which one may walk without the streets."""
        near = great_circle(a.points, b.points) <= np.minimum(_direct_m(a), _direct_m(b))
        near[near] = ~self._obstacles.cross(a.points[near], b.points[near])
        return near

    def _direct_walks(self, a: Links, b: Links, most_m: float) -> tuple[Array, Array, Array]:
        """Return the start, end and metres of the direct walks that are no longer than this."""
        found = KDTree(to_space(b.points)).query_ball_point(to_space(a.points), _direct_m(a))
        start, end = pairs_of(found)
        metres = self._straight.metres(a.points[start], b.points[end]).astype(np.int64)
        kept = (metres <= most_m) & self._are_direct(a.take(start), b.take(end))
        return start[kept], end[kept], metres[kept]

    def _link(self, points: Array) -> Links:
        """Give each point its main link, and those others that save a detour."""
        links = self.linker.link(points, self.max_snap)
        kept, each = firsts(links.owner), links.one_by_one()
        others = np.flatnonzero(~kept)
        main, spots = each.take(links.first[links.owner[others]]), each.take(others)
        bounds = spots.metres + DETOUR_M
        spots = spots._replace(metres=np.zeros(len(others)))
        kept[others] = searches.routes(self.graph, main, spots, bounds, self._threads)[0] >= bounds
        return links.only(kept)


def _direct_m(links: Links) -> Array:
    """Return how far a direct walk may lead from each point."""
    return pick(links.metres, np.where(links.is_off, NONE, links.first[:-1])).clip(*DIRECT_M)
