"""This module measures and draws walks on the streets of OpenStreetMap."""

import numpy as np

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick
from gtfs_mosp.streets import searches
from gtfs_mosp.streets.graph import StreetGraph
from gtfs_mosp.streets.links import Linker, Links
from gtfs_mosp.streets.searches import Stretches
from gtfs_mosp.streets.straight import StraightLines

CREDIT = "© OpenStreetMap contributors, ODbL 1.0 (https://www.openstreetmap.org/copyright)"


class MappedStreets:
    """This class measures a walk as a link to the streets, the shortest way on them, and a link.

    If either end is off the streets, the walk is a straight line. Threads may share an instance.
    """

    def __init__(
        self, graph: StreetGraph, key: str, max_snap: float, detour: float, threads: int
    ) -> None:
        self.graph, self.max_snap, self._threads = graph, max_snap, threads
        self.key = [key, max_snap]
        """This stands for the streets in the keys of all that is built on them."""
        _ = graph.adjacency  # Making it takes memory, of which there is more before the index.
        self.linker, self._straight = Linker(graph), StraightLines(detour)
        self._known = self.linker.link(np.empty((0, 2)), max_snap)

    def links(self, points: Array) -> Links:
        """Return the link of each point. Links are remembered, since stops are asked for often."""
        known, wanted = self._known, _as_keys(points)
        place = _as_keys(known.points).searchsorted(wanted)
        is_new = np.append(_as_keys(known.points), np.nan)[place] != wanted
        if is_new.any():
            first = np.unique(wanted[is_new], return_index=True)[1]
            new = self.linker.link(np.array(points[is_new][first], np.float64), self.max_snap)
            known = Links(*map(np.concatenate, zip(known, new, strict=True)))
            self._known = known = known.take(_as_keys(known.points).argsort())
            place = _as_keys(known.points).searchsorted(wanted)
        return known.take(place)

    def within(self, starts: Array, ends: Array, most_m: float) -> tuple[Array, Array, Array]:
        a, b = self.links(starts), self.links(ends)
        on_a, on_b = (np.flatnonzero(links.edge != NONE) for links in (a, b))
        off_a, off_b = (np.flatnonzero(links.edge == NONE) for links in (a, b))
        walks = searches.walks_within(self.graph, a.take(on_a), b.take(on_b), most_m, self._threads)
        parts = [(on_a[walks[:, 0]], on_b[walks[:, 1]], walks[:, 2])]
        for here, there in [(off_a, np.arange(len(ends))), (on_a, off_b)]:
            if len(here) and len(there):
                start, end, metres = self._straight.within(starts[here], ends[there], most_m)
                parts.append((here[start], there[end], metres))
        start, end, metres = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(start * len(ends) + end)
        return start[order], end[order], metres[order]

    def metres(self, starts: Array, ends: Array) -> Array:
        """Measure walks that must exist. Where no street joins the ends, they go straight."""
        metres, (rows, a, b) = self._straight.metres(starts, ends), self._joined(starts, ends)
        metres[rows] = np.floor(searches.routes(self.graph, a, b, self._threads)[0] + 0.5)
        return metres

    def joins(self, starts: Array, ends: Array) -> Array:
        """Mark the pairs of points whose walk follows the streets."""
        return np.bincount(self._joined(starts, ends)[0], minlength=len(starts)) > 0

    def lines(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Return the points that each walk passes between its ends, and their offsets."""
        rows, a, b = self._joined(starts, ends)
        apart = (a.points != b.points).any(axis=1)
        _, first_stretch, stretches = searches.routes(
            self.graph, a.take(apart), b.take(apart), self._threads
        )
        points, first = self.graph.lines(*stretches)
        sizes = np.zeros(len(starts), np.int64)
        sizes[rows[apart]] = np.diff(first[first_stretch])
        return points, offsets(sizes)

    def reach(self, points: Array, budgets: Array) -> Stretches:
        """Return the stretches of street that can be walked to from points, each with its metres.

        Points that are off the streets reach none. `graph.lines` draws the stretches.
        """
        links = self.links(points)
        on = links.edge != NONE
        return searches.reach(self.graph, links.take(on), np.array(budgets[on], np.float64))

    def _joined(self, starts: Array, ends: Array) -> tuple[Array, Links, Links]:
        """Return the rows of the pairs that streets connect, and the links of their ends."""
        a, b = self.links(starts), self.links(ends)
        here, there = (pick(self.graph.piece, pick(self.graph.ends[:, 0], x.edge)) for x in (a, b))
        rows = np.flatnonzero((here == there) & (here != NONE))
        return rows, a.take(rows), b.take(rows)


def _as_keys(points: Array) -> Array:
    """Make each point one number that can be sorted. All unknown points become the same one."""
    return np.where(np.isnan(points[:, 0]), np.inf, points[:, 0] + 1j * points[:, 1])
