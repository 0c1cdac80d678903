"""This module puts each path's legs in order, and derives their costs, tickets and geometry."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick, running_total
from gtfs_mosp.common.modes import MODES
from gtfs_mosp.fares.costs import Cost
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.jit import kernel
from gtfs_mosp.results.catalogue import catalogue
from gtfs_mosp.results.geometry import Lines
from gtfs_mosp.results.leg_rows import LegRows
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.parents import Sequences, unwind
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE


class _Rates(NamedTuple):
    """The rates of one cost, as a kernel takes them."""

    per_metre: Array
    per_second: Array
    per_boarding: Array
    transfer: Array
    mode: Array  # per route; empty if transfers are free


class Itineraries:
    """The paths of an answer, as sequences of legs.

    Paths share legs in the answer's tree. A *node* is a leg in that tree, and a *row* is a leg of
    one path.
    """

    def __init__(self, query: Query, answer: Answer) -> None:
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
        """Return each row's ticket and what is paid. Rides under one ticket pay on the first."""
        charges, path, rides = self._bills.charges, rows.path, np.flatnonzero(rows.kind)
        charges = charges[unwind(charges["parent"], self._bills.tips).steps]
        named = (charges["ticket"] != NONE) | (charges["paid"] == UNKNOWN_FARE)
        # Rides that name no ticket belong to the next that does, if their path has one.
        later = running_total(named[::-1], path[rides][::-1])[::-1] > 0
        ticket_of = np.cumsum(named) - named - ~later
        ticket, paid = np.full(len(path), NONE), np.zeros(len(path), np.int64)
        ticket[rides] = charges["ticket"][named][ticket_of]
        opens = np.diff(ticket_of, prepend=NONE) > 0
        paid[rides[opens]] = np.bincount(ticket_of, charges["paid"])
        if (cap := self._prepared.fares.cap if self._prepared.fares else None) is not None:
            total = running_total(paid, path)
            paid = np.minimum(total, cap) - np.minimum(total - paid, cap)
        unknown = self._bills.fares[path] == UNKNOWN_FARE
        return np.where(unknown, NONE, ticket), np.where(unknown, UNKNOWN_FARE, paid)

    def path_lines(self) -> Lines:
        return Lines(*self._parts, self.rows.first)

    def leg_lines(self) -> Lines:
        return Lines(*self._parts, np.arange(len(self.rows.steps) + 1))

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """The points, and each row's part of a line. Legs end at their stops, so they join up."""
        region, query, nodes = self._prepared.region, self._query, self._nodes
        points = [
            points_of(region.points),
            region.gazetteer.points,
            query.origins.points,
            query.destinations.points,
        ]
        _, stops, origins, destinations, _ = offsets([len(part) for part in points])
        point = region.calls.point.to_numpy()[catalogue(self._prepared).source]
        first, last = (pick(point, nodes[end], 0) for end in ["board", "alight"])
        length = np.where(nodes["board"] == NONE, 0, last - first + 1)
        parts = np.stack(
            [stops + nodes["from_stop"], first, length, stops + nodes["to_stop"]], axis=1
        )
        parts = parts.astype(np.int32).take(self.rows.steps, axis=0)
        for column, end, start in [(0, "origin", origins), (3, "destination", destinations)]:
            at_point = np.flatnonzero(parts[:, column] == stops + NONE)
            path = self.rows.first.searchsorted(at_point, "right") - 1
            parts[at_point, column] = start + self._paths[end][path]
        return np.ascontiguousarray(self._through_entrances(np.concatenate(points), parts)), parts

    def _through_entrances(self, points: Array, parts: Array) -> Array:
        """Lead the parts that are walks through their entrances. Return the points with those."""
        walker, nodes = self._prepared.footways.walker, self._nodes
        indoors = [pick(walker.indoors, nodes[end], False) for end in ["from_stop", "to_stop"]]
        passes = (nodes["board"] == NONE) & (indoors[0] | indoors[1])
        if not passes.any():
            return points
        rows = np.flatnonzero(passes[self.rows.steps])
        legs = nodes[self.rows.steps[rows]]
        walks = pd.DataFrame(
            {
                "start": parts[rows, 0],
                "end": parts[rows, 3],
                "from_stop": legs["from_stop"],
                "to_stop": legs["to_stop"],
                "metres": legs["distance_m"],
                "seconds": legs["duration_s"],
            }
        )
        number = walks.groupby(list(walks), sort=False).ngroup()
        walks = walks[~number.duplicated()]
        parts[rows, 1], parts[rows, 2] = len(points) + 2 * number, 2
        passed = walker.access_points(walks, points[walks.start], points[walks.end])
        return np.concatenate([points, passed.reshape(-1, 2)])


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
