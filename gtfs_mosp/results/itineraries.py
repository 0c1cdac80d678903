"""This module puts each path's legs in order, and derives their costs, tickets and geometry."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick
from gtfs_mosp.common.modes import MODES
from gtfs_mosp.fares.costs import Cost
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.jit import kernel
from gtfs_mosp.results.catalogue import catalogue
from gtfs_mosp.results.geometry import Lines
from gtfs_mosp.results.leg_rows import LegRows
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.pairs import PairQuery
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.parents import Sequences, unwind
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE

_WALK_FIELDS = {
    "from_stop": "from_stop",
    "to_stop": "to_stop",
    "metres": "distance_m",
    "seconds": "duration_s",
}


class _Rates(NamedTuple):
    """The rates of one cost, as a kernel takes them."""

    per_metre: Array
    per_second: Array
    per_boarding: Array
    transfer: Array
    mode: Array  # per route; empty if transfers are free


class _Walks(NamedTuple):
    """Rows that are walks, and the ends on the street of the distinct walks among them."""

    rows: Array
    walk: Array  # per row
    starts: Array
    ends: Array


class Itineraries:
    """The paths of an answer, as sequences of legs.

    Paths share legs in the answer's tree. A *node* is a leg in that tree, and a *row* is a leg of
    one path.
    """

    def __init__(self, query: Query | PairQuery, answer: Answer) -> None:
        self._query, self._prepared, self._answer = query, query.prepared, answer
        self._paths, self._nodes, self._bills = answer.paths, answer.legs, answer.bills

    @cached_property
    def rows(self) -> Sequences:
        """The nodes of each path, in order from its origin."""
        return unwind(self._nodes["parent"], self._paths["leg"])

    def cost(self, cost: Cost) -> Array:
        """Return each path's amount of this cost."""
        modes = self._prepared.region.routes["mode"] if cost.transfer.any() else []
        mode = np.array([MODES.index(name) for name in modes], np.int32)
        rates = _Rates(cost.per_metre, cost.per_second, cost.per_boarding, cost.transfer, mode)
        totals = np.empty(len(self._nodes), np.int64)
        _add_up(self._nodes, catalogue(self._prepared).calls.route, rates, totals)
        units = totals[self._paths["leg"]]
        if cost.per_second_waited:
            units += np.int64(cost.per_second_waited) * self._paths["wait_s"]
        return cost.amounts(units)

    def tickets(self, rows: LegRows) -> tuple[Array, Array]:
        """Return each row's ticket and what is paid."""
        assert self._prepared.fares
        ticket, paid = np.full(len(rows.path), NONE), np.zeros(len(rows.path), np.int64)
        ticket[~rows.is_walk], paid[~rows.is_walk] = self._bills.payments(self._prepared.fares.cap)
        unknown = self._bills.fares[rows.path] == UNKNOWN_FARE
        return np.where(unknown, NONE, ticket), np.where(unknown, UNKNOWN_FARE, paid)

    def path_lines(self) -> Lines:
        return Lines(*self._parts, self.rows.first)

    def leg_lines(self) -> Lines:
        return Lines(*self._parts, np.arange(len(self.rows.steps) + 1))

    def straight(self, rows: LegRows) -> Array:
        """Mark the rows that are drawn straight, at least in part, for want of a map."""
        if not (streets := self._prepared.footways.walker.streets):
            return rows.straight
        straight, (row, walk, starts, ends) = rows.straight.copy(), self._walks
        straight[row] = ~streets.joins(starts, ends)[walk]
        return straight

    def leg_ends(self) -> Array:
        """Return the positions of the stops and points at which legs start or end."""
        points, ends = self._ends
        return points[np.bincount(ends.ravel(), minlength=len(points)) > 0]

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """The points of all stops and places, and the two at which each row starts and ends."""
        query, nodes = self._query, self._nodes
        points = [
            self._prepared.region.gazetteer.points,
            query.origins.points,
            query.destinations.points,
        ]
        ends = np.stack([nodes["from_stop"], nodes["to_stop"]], axis=1).take(
            self.rows.steps, axis=0
        )
        firsts = offsets([len(part) for part in points])
        for column, end in enumerate(["origin", "destination"]):
            at_point = np.flatnonzero(ends[:, column] == NONE)
            path = self.rows.first.searchsorted(at_point, "right") - 1
            ends[at_point, column] = firsts[column + 1] + self._paths[end][path]
        return np.concatenate(points), ends

    @cached_property
    def _walks(self) -> _Walks:
        """The walks that may be more than a straight line between their ends."""
        walker, nodes, (points, ends) = self._prepared.footways.walker, self._nodes, self._ends
        bends = nodes["board"] == NONE
        if not walker.streets:
            indoors = [pick(walker.indoors, nodes[end], False) for end in ["from_stop", "to_stop"]]
            bends &= indoors[0] | indoors[1]
        rows = np.flatnonzero(bends[self.rows.steps])
        walk, distinct = pd.factorize(ends[rows, 0].astype(np.int64) << 32 | ends[rows, 1])
        example = np.empty(len(distinct), np.int64)
        example[walk] = rows
        legs = nodes[self.rows.steps[example]]
        walks = pd.DataFrame({name: legs[field] for name, field in _WALK_FIELDS.items()})
        return _Walks(rows, walk, *walker.street_ends(walks, *points[ends[example].T]))

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """The points, and each row's part of a line. Legs end at their stops, so they join up."""
        region, nodes, (places, ends) = self._prepared.region, self._nodes, self._ends
        point = region.calls.point.to_numpy()[catalogue(self._prepared).source]
        first, last = (pick(point, nodes[end], 0) for end in ["board", "alight"])
        length = np.where(nodes["board"] == NONE, 0, last - first + 1)
        parts = np.empty((len(ends), 4), np.int32)
        parts[:, ::3] = ends
        parts[:, 1:3] = np.stack([len(places) + first, length], axis=1)[self.rows.steps]

        rows, walk, *street_ends = self._walks
        passed, first = self._prepared.footways.walker.lines(*street_ends)
        parts[rows, 1] = len(places) + len(region.points) + first[walk]
        parts[rows, 2] = np.diff(first)[walk]
        points = np.concatenate([places, points_of(region.points), passed])
        return np.ascontiguousarray(points), parts


@kernel
def _add_up(nodes: Array, routes: Array, rates: _Rates, totals: Array) -> None:
    """Work out each node's cost from the origin on, except for waiting. `routes` is per call."""
    for node in range(len(nodes)):
        leg, route = nodes[node], routes[nodes[node].board]
        total = rates.per_metre[route] * leg.distance_m + rates.per_second[route] * leg.duration_s
        if route != NONE and not leg.seated:
            total += rates.per_boarding[route]
            left = leg.parent if len(rates.mode) else NONE
            while left != NONE and nodes[left].board == NONE:
                left = nodes[left].parent
            if left != NONE:
                total += rates.transfer[rates.mode[routes[nodes[left].board]], rates.mode[route]]
        totals[node] = total if leg.parent == NONE else total + totals[leg.parent]
