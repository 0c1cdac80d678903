"""The legs of each path in order, and what follows from them: costs, tickets and lines."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfs_mosp import pool
from gtfs_mosp.arrays import NONE, Array, offsets, pick, running_total
from gtfs_mosp.fares.costs import Cost
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.jit import kernel
from gtfs_mosp.jit.lanes import get
from gtfs_mosp.modes import MODES
from gtfs_mosp.results.catalogue import catalogue
from gtfs_mosp.results.geometry import Lines
from gtfs_mosp.routing.answers import Answer
from gtfs_mosp.routing.legs import LEG
from gtfs_mosp.routing.router import Router
from gtfs_mosp.search.batches import read, write
from gtfs_mosp.search.tickets import UNKNOWN_FARE
from gtfs_mosp.search.trails import Trails, unwind


class Legs(NamedTuple):
    """The fields of a LEG that a table of legs needs, each with a value per row."""

    from_stop: Array
    to_stop: Array
    board: Array
    alight: Array
    run: Array
    seated: Array
    departure: Array
    wait_s: Array
    duration_s: Array
    distance_m: Array


_NAMES = LEG.names or ()
_PARENT, _DEPTH = _NAMES.index("parent"), _NAMES.index("depth")
_FIELDS = np.array([_NAMES.index(name) for name in Legs._fields])


class Itineraries:
    """A *node* is a leg in the answer's tree; a *row* is a leg of one path."""

    def __init__(self, router: Router, answer: Answer) -> None:
        self._router, self._engine, self._answer = router, router.engine, answer
        self._paths, self._nodes, self._bills = answer.paths, answer.legs, answer.bills

    @cached_property
    def rows(self) -> Trails:
        return unwind(self._nodes["parent"], self._paths["leg"])

    @property
    def positions(self) -> tuple[Array, Array]:
        """The path of each row, and its place in that path."""
        return self._columns[-2], self._columns[-1]

    @property
    def legs(self) -> Legs:
        return Legs(*self._columns[:-2])

    @cached_property
    def _columns(self) -> Array:
        leaves = pool.plain(self._paths["leg"])
        columns = pool.empty((len(_FIELDS) + 2, self._answer.leg_count), np.int32)
        _lay_out(self._nodes.view(np.int32).reshape(-1, len(_NAMES)), leaves, _FIELDS, columns)
        return columns

    @cached_property
    def route(self) -> Array:
        """Of each node; NONE for a walk."""
        return catalogue(self._engine).line_and_route[1].take(self._nodes["board"])

    def cost(self, cost: Cost) -> Array:
        """Of each path."""
        nodes, route, parent = self._nodes, self.route, self._nodes["parent"]
        added = (
            cost.per_metre[route] * nodes["distance_m"]
            + cost.per_second[route] * nodes["duration_s"]
        )
        boards = (route != NONE) & (nodes["seated"] == 0)
        added += boards * cost.per_boarding[route]
        if cost.transfer.any():
            mode = np.array([MODES.index(name) for name in self._engine.region.routes["mode"]])
            before = pick(
                route, np.where(pick(route, parent) == NONE, pick(parent, parent), parent)
            )
            added += (boards & (before != NONE)) * cost.transfer[mode[before], mode[route]]
        _accumulate(parent.copy(), added)
        return cost.amounts(
            added[self._paths["leg"]] + np.int64(cost.per_second_waited) * self._paths["wait_s"]
        )

    def tickets(self) -> tuple[Array, Array]:
        """Per row: the ticket, and what is paid. Rides under one ticket pay for it on the first."""
        charges, (path, _) = self._bills.charges, self.positions
        rides = np.flatnonzero(self.legs.board != NONE)
        charges = charges[unwind(charges["parent"], self._bills.tips).steps]
        named = (charges["ticket"] != NONE) | (charges["paid"] == UNKNOWN_FARE)
        # Rides that name no ticket belong to the next that does, if their path has one.
        later = running_total(named[::-1], path[rides][::-1])[::-1] > 0
        ticket_of = np.cumsum(named) - named - ~later
        ticket, paid = np.full(len(path), NONE), np.zeros(len(path), np.int64)
        ticket[rides] = charges["ticket"][named][ticket_of]
        opens = np.diff(ticket_of, prepend=NONE) > 0
        paid[rides[opens]] = np.bincount(ticket_of, charges["paid"])
        if (cap := self._engine.fares.cap if self._engine.fares else None) is not None:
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
        """Legs start and end at their stops, so that they join up."""
        region, router, nodes = self._engine.region, self._router, self._nodes
        points = [
            points_of(region.points),
            region.gazetteer.points,
            router.origins.points,
            router.destinations.points,
        ]
        _, stops, origins, destinations, _ = offsets([len(part) for part in points])
        point = region.calls.point.to_numpy()[catalogue(self._engine).source]
        first, last = (pick(point, nodes[end], 0) for end in ["board", "alight"])
        length = np.where(self.route == NONE, 0, last - first + 1)
        parts = np.stack(
            [stops + nodes["from_stop"], first, length, stops + nodes["to_stop"]], axis=1
        )
        parts = parts.astype(np.int32).take(self.rows.steps, axis=0)
        for column, end, start in [(0, "origin", origins), (3, "destination", destinations)]:
            at_point = np.flatnonzero(parts[:, column] == stops + NONE)
            path = self.rows.first.searchsorted(at_point, "right") - 1
            parts[at_point, column] = start + self._paths[end][path]
        return np.ascontiguousarray(np.concatenate(points)), parts


@kernel
def _lay_out(nodes: Array, leaves: Array, fields: Array, columns: Array) -> None:
    """After the fields come each row's path and its place there."""
    end = 0
    for path in range(len(leaves)):
        node = get(leaves, path)
        start, end = end, end + read(nodes, node, _DEPTH)
        for row in range(end - 1, start - 1, -1):
            for field in range(len(fields)):
                write(columns, field, row, read(nodes, node, get(fields, field)))
            write(columns, len(fields), row, path)
            write(columns, len(fields) + 1, row, row - start)
            node = read(nodes, node, _PARENT)


@kernel
def _accumulate(parents: Array, values: Array) -> None:
    for node in range(len(parents)):
        if parents[node] != NONE:
            values[node] += values[parents[node]]
