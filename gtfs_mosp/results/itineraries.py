"""This module puts each path's legs in order, and derives their costs, tickets and geometry."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick
from gtfs_mosp.common.modes import MODES, ON_FOOT, VEHICLE_NUMBERS, VEHICLES
from gtfs_mosp.fares.costs import Cost
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.jit import kernel
from gtfs_mosp.results.catalogue import catalogue
from gtfs_mosp.results.geometry import Lines
from gtfs_mosp.results.leg_rows import LegRows
from gtfs_mosp.results.streets import along_rides
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.legs import by_vehicle
from gtfs_mosp.routing.pairs import PairQuery
from gtfs_mosp.routing.query import Query
from gtfs_mosp.search.shared.parents import Sequences, unwind
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE
from gtfs_mosp.streets.roads import Roads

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


class _Ways(NamedTuple):
    """Rows of one mode off transit, and the ends on the street of the distinct ways among them."""

    rows: Array
    way: Array  # per row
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
        self._vehicles = query.prepared.footways.vehicles

    @cached_property
    def rows(self) -> Sequences:
        """The nodes of each path, in order from its origin."""
        return unwind(self._nodes["parent"], self._paths["leg"])

    @cached_property
    def parks(self) -> Array:
        """For each row, the car park at which it leaves or fetches a vehicle, or NONE."""
        nodes = self._nodes
        return np.where(nodes["vehicle"] == ON_FOOT, NONE, nodes["park"])[self.rows.steps]

    @cached_property
    def stops_and_parks(self) -> Array:
        """Where each row starts and ends: a stop, a car park numbered after those, or NONE."""
        nodes, (first, steps) = self._nodes, self.rows
        ends = np.stack([nodes["from_stop"], nodes["to_stop"]], axis=1).take(steps, axis=0)
        if self._vehicles and self._vehicles.parks:
            at_park = ends == NONE
            at_park[first[:-1], 0] = at_park[first[1:] - 1, 1] = False
            park = nodes["park"][steps[at_park.nonzero()[0]]]
            ends[at_park] = len(self._prepared.region.stops) + park
        return ends

    def by_vehicle(self) -> dict[str, Array]:
        """Return the columns of paths that tell of their bicycles and cars, if they may use any."""
        if not (vehicles := self._vehicles):
            return {}
        nodes, amounts = self._nodes, {}
        for mode in (mode for mode in VEHICLES if mode in vehicles.roads):
            is_own = nodes["vehicle"] == VEHICLE_NUMBERS[mode]
            amounts[f"{VEHICLES[mode]}_m"] = nodes["distance_m"] * is_own
            amounts[f"{VEHICLES[mode]}_s"] = nodes["duration_s"] * is_own
        if any(fees := [float(park.fee) for park in vehicles.parks]):
            amounts["park_fee"] = pick(fees, nodes["park"], 0)
        last = self._paths["leg"]
        return {name: by_vehicle(nodes, last, own).round(6) for name, own in amounts.items()}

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
        if self._prepared.fees.any():
            paid += self._prepared.fees[self.parks]
        rides = ~rows.off_transit
        ticket[rides], paid[rides] = self._bills.payments(self._prepared.fares.cap)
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
        for roads, (row, ride, starts, ends) in self._by_road:
            straight[row] = ~roads.joins(starts, ends)[ride]
        return straight

    def leg_ends(self) -> Array:
        """Return the positions of the stops and points at which legs start or end.

        A bicycle or car goes far from both its ends, so points along its way are added.
        """
        points, ends = self._ends
        points = points[np.bincount(ends.ravel(), minlength=len(points)) > 0]
        if not self._vehicles:
            return points
        is_ridden = self._nodes["vehicle"][self.rows.steps] != ON_FOOT
        return np.vstack([points, along_rides(self.leg_lines(), is_ridden)])

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """The points of stops, car parks and places, and the two at the ends of each row."""
        query, ends = self._query, self.stops_and_parks.copy()
        points = [
            self._prepared.region.gazetteer.points,
            self._vehicles.park_points if self._vehicles else np.empty((0, 2)),
            query.origins.points,
            query.destinations.points,
        ]
        firsts = offsets([len(part) for part in points])
        for column, end in enumerate(["origin", "destination"]):
            at_point = np.flatnonzero(ends[:, column] == NONE)
            path = self.rows.first.searchsorted(at_point, "right") - 1
            ends[at_point, column] = firsts[column + 2] + self._paths[end][path]
        return np.concatenate(points), ends

    @cached_property
    def _walks(self) -> _Ways:
        """The walks that may be more than a straight line between their ends."""
        walker, nodes, (points, ends) = self._prepared.footways.walker, self._nodes, self._ends
        bends = (nodes["board"] == NONE) & (nodes["vehicle"] == ON_FOOT)
        if not walker.streets:
            indoors = [pick(walker.indoors, nodes[end], False) for end in ["from_stop", "to_stop"]]
            bends &= indoors[0] | indoors[1]
        rows, walk, example = self._distinct(bends)
        legs = nodes[self.rows.steps[example]]
        walks = pd.DataFrame({name: legs[field] for name, field in _WALK_FIELDS.items()})
        return _Ways(rows, walk, *walker.street_ends(walks, *points[ends[example].T]))

    @cached_property
    def _by_road(self) -> list[tuple[Roads, _Ways]]:
        """The roads of the bicycle and of the car, each with the rides on them."""
        found, (points, ends) = [], self._ends
        for mode, roads in self._vehicles.roads.items() if self._vehicles else ():
            rows, ride, example = self._distinct(self._nodes["vehicle"] == VEHICLE_NUMBERS[mode])
            found.append((roads, _Ways(rows, ride, *points[ends[example].T])))
        return found

    def _distinct(self, marked: Array) -> tuple[Array, Array, Array]:
        """Return the rows of marked nodes, a number for the ends of each, and a row per number."""
        rows, ends = np.flatnonzero(marked[self.rows.steps]), self._ends[1]
        number, distinct = pd.factorize(ends[rows, 0].astype(np.int64) << 32 | ends[rows, 1])
        example = np.empty(len(distinct), np.int64)
        example[number] = rows
        return rows, number, example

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

        points = [places, points_of(region.points)]
        drawn = [(self._prepared.footways.walker.lines, self._walks)]
        for draw, (rows, way, *own_ends) in drawn + [(r.lines, ways) for r, ways in self._by_road]:
            passed, first = draw(*own_ends)
            parts[rows, 1] = sum(map(len, points)) + first[way]
            parts[rows, 2] = np.diff(first)[way]
            points.append(passed)
        return np.ascontiguousarray(np.concatenate(points)), parts


@kernel
def _add_up(nodes: Array, routes: Array, rates: _Rates, totals: Array) -> None:
    """Work out each node's cost from the origin on, except for waiting. `routes` is per call."""
    for node in range(len(nodes)):
        leg, route = nodes[node], routes[nodes[node].board]
        own = ~leg.vehicle if route == NONE else route
        total = rates.per_metre[own] * leg.distance_m + rates.per_second[own] * leg.duration_s
        if route == NONE:
            total += rates.per_boarding[own] * (leg.duration_s > 0)
        elif not leg.seated:
            total += rates.per_boarding[route]
            left = leg.parent if len(rates.mode) else NONE
            while left != NONE and nodes[left].board == NONE:
                left = nodes[left].parent
            if left != NONE:
                total += rates.transfer[rates.mode[routes[nodes[left].board]], rates.mode[route]]
        totals[node] = total if leg.parent == NONE else total + totals[leg.parent]
