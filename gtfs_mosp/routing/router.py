"""Search from each origin to all destinations."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from gtfs_mosp.arrays import Array, Index, spread
from gtfs_mosp.errors import FrontTooLargeError
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.options import PathOptions, Span
from gtfs_mosp.routing import legs
from gtfs_mosp.routing.engine import Engine, Targets
from gtfs_mosp.routing.percentiles import travel_time_percentiles
from gtfs_mosp.routing.places import Places
from gtfs_mosp.routing.steps import SECONDS, StepTable
from gtfs_mosp.search import rounds
from gtfs_mosp.search.bags import Store
from gtfs_mosp.search.fronts import DESTINATION, LABEL, fronts, unwind
from gtfs_mosp.search.workspace import OverBudgetError, Workspace

_NO_DEADLINE = 2**30

BYTES_PER_LEG = 200
"""Roughly what a leg takes, once it is in the tables of a result."""


@dataclass(frozen=True)
class Answer:
    """The fronts of one origin, or of several laid end to end."""

    paths: Array  # of legs.PATH, by origin, destination and criteria
    legs: Array  # of legs.LEG, by path
    pairs: Array  # [origin, destination] of every pair that was asked, in order
    percentiles: Array  # per pair and percentile, NONE where out of reach; only for a window

    @classmethod
    def join(cls, answers: Sequence[Self]) -> Self:
        if len(answers) == 1:
            return answers[0]
        return cls(
            *(np.concatenate([getattr(a, field.name) for a in answers]) for field in fields(cls))
        )

    def rows_of_paths(self) -> Array:
        """The row of `pairs` that each path belongs to."""
        ends = self.paths["origin"].astype(np.int64) << 32 | self.paths["destination"]
        return (self.pairs[:, 0] << 32 | self.pairs[:, 1]).searchsorted(ends)

    def reached(self) -> Self:
        """Without the pairs that have no path."""
        kept = np.bincount(self.rows_of_paths(), minlength=len(self.pairs)) > 0
        return replace(self, pairs=self.pairs[kept], percentiles=self.percentiles[kept])


def departure_span(options: PathOptions, clock: Clock) -> Span:
    """When a path may start."""
    if options.window:
        return clock.span(options.window)
    if options.arrive is not None:
        return Span(clock.at(options.arrive) - options.max_seconds, clock.at(options.arrive) + 1)
    assert options.depart is not None
    return Span(clock.at(options.depart), clock.at(options.depart) + 1)


class Router:
    """One query. Threads may share it, each with a workspace of its own."""

    def __init__(
        self, engine: Engine, clock: Clock, options: PathOptions, origins: Places, targets: Targets
    ) -> None:
        self.engine, self.clock, self.options = engine, clock, options
        self.origins, self.targets, self.destinations = origins, targets, targets.places
        self.starts = engine.footways.starts(origins, targets.places, targets.inbound)
        self._span = departure_span(options, clock)
        self._profile = options.timetabled and options.depart is None
        self._window = self._profile and options.arrive is None
        self._first_destination = engine.footways.first_destination
        self._members = Index(targets.places.stop, len(engine.region.stops))

    def workspace(self) -> Workspace:
        dimensions = self.engine.dimensions
        return Workspace(
            self.options.budget,
            np.int32,
            dimensions.order,
            bags=self._first_destination
            + len(self.destinations)
            + len(self.engine.lines.first_call),
            dimensions=len(dimensions.names),
            columns=rounds.VECTOR + len(dimensions.names),
        )

    def route(self, origin: int, workspace: Workspace) -> Answer:
        try:
            return self._route(origin, workspace)
        except (OverBudgetError, MemoryError):
            raise FrontTooLargeError(
                f"The paths from {self.origins.ids[origin].as_py()!r} need more than "
                f"{self.options.max_memory:g} MB. Narrow the search with fewer --criteria, a lower "
                f"--max-transfers, --max-time or --max-walk{', a shorter --window' * self._window} "
                "or a single --to; or raise --max-memory."
            ) from None

    def fronts(self, origin: int, workspace: Workspace) -> tuple[Store, Array]:
        """The search itself: its labels, and the rows of every destination's front."""
        starts = self._starts(origin)
        store = self._search(starts, workspace, self._departures(starts), punctual=self._profile)
        return store, fronts(store, *self._ranking())

    def _route(self, origin: int, workspace: Workspace) -> Answer:
        wanted = self._elsewhere(origin)
        store, rows = self.fronts(origin, workspace)
        rows = rows.compress(wanted[rows[:, DESTINATION]], axis=0)
        if self._window:
            rows = _one_walk_each(rows, store)
        if 2 * rows[:, rounds.BOARDINGS].sum() * BYTES_PER_LEG > self.options.budget:
            raise OverBudgetError
        paths, path_legs = self._itineraries(origin, store, rows)

        destinations = np.flatnonzero(wanted)
        percentiles = np.empty((len(destinations), 0), np.int32)
        if self._window:
            percentiles = self._percentiles(self._starts(origin), workspace, paths)[destinations]
        pairs = np.stack([np.full(len(destinations), origin), destinations], axis=1)
        return Answer(paths, path_legs, pairs, percentiles)

    def _elsewhere(self, origin: int) -> Array:
        """Mark the destinations that are not the origin itself, and share no stop with it."""
        origins, destinations = self.origins, self.destinations
        wanted = np.ones(len(destinations), bool)
        stops = origins.stop[slice(*origins.place.searchsorted([origin, origin + 1]))]
        wanted[destinations.place[self._members.find(stops)[1]]] = False
        if not len(stops):
            for twin in np.flatnonzero((destinations.points == origins.points[origin]).all(axis=1)):
                wanted[twin] = destinations.ids[twin] != origins.ids[origin]
        return wanted

    def _starts(self, origin: int) -> StepTable:
        own = slice(*self.starts.first[origin : origin + 2])
        return StepTable(self.starts.first, self.starts.bag[own], self.starts.rows[own])

    def _search(
        self, starts: StepTable, workspace: Workspace, departures: Array, *, punctual: bool
    ) -> Store:
        engine, arrive_by = self.engine, self.options.arrive is not None
        steps = engine.dimensions.steps(starts), engine.changes, self.targets.steps
        query = rounds.Query(
            exits=engine.footways.first_entry,
            first_destination=self._first_destination,
            first_seat=self._first_destination + len(self.destinations),
            departures=departures.astype(np.int32),
            punctual=punctual,
            arrive_by=arrive_by,
            deadline=self._span.end - 1 if arrive_by else _NO_DEADLINE,
            max_time=self.options.max_seconds,
            max_boardings=self.options.max_transfers + 1,
        )
        return workspace.run(
            lambda store: rounds.search(store, engine.lines, engine.runs, *steps, query)
        )

    def _departures(self, starts: StepTable) -> Array:
        """The moments worth setting out at, latest first: those that just catch a run."""
        start, end = self._span
        if not self._profile:
            return np.array([start])
        runs, seconds = self.engine.runs, starts.rows[:, SECONDS]
        boarding = starts.bag < self._first_destination
        step, calls = self.engine.calls_by_entry.find(starts.bag[boarding] + 1)
        line = self.engine.line[calls]
        call, run = spread(runs.first_run[line], runs.first_run[line + 1] - runs.first_run[line])
        leaves = runs.start[run] + runs.departure[runs.first_time[run] + calls[call]]
        on_foot = [start, end - 1] if self._window else end - 1 - seconds[~boarding]
        moments = np.append(leaves - seconds[boarding][step[call]], on_foot)
        return np.unique(moments[(moments >= start) & (moments < end)])[::-1]

    def _ranking(self) -> tuple[list[int], int]:
        """The columns that order paths, and how many of them are criteria."""
        column = {name: rounds.VECTOR + n for n, name in enumerate(self.engine.dimensions.names)}
        column["transfers"] = rounds.TRANSFERS
        ties = [rounds.BOARDINGS, *(column[name] for name in ["walk", "time"] if name in column)]
        if self.options.arrive is not None:
            column["time"] = rounds.EARLINESS
        criteria = [column[name] for name in self.options.criteria] + [
            rounds.EARLINESS
        ] * self._window
        return list(dict.fromkeys(criteria + ties)), len(criteria)

    def _itineraries(self, origin: int, store: Store, rows: Array) -> tuple[Array, Array]:
        engine, trails = self.engine, unwind(store, rows[:, LABEL])
        paths = np.zeros(len(rows), legs.PATH)
        paths["origin"] = origin
        paths["destination"] = rows[:, DESTINATION]
        paths["departure"] = -rows[:, rounds.EARLINESS]
        paths["boardings"] = rows[:, rounds.BOARDINGS]
        paths["transfers"] = rows[:, rounds.TRANSFERS]
        found = np.empty((2 * len(trails.steps) + len(rows)) // 3, legs.LEG)
        steps = self._starts(origin).rows, engine.change_table.rows, self.targets.table.rows
        count = legs.fill_legs(trails, *steps, engine.calls, engine.runs, paths, found)
        if self.options.arrive is not None:
            paths["time_s"] = self._span.end - 1 - paths["departure"]
        paths["wait_s"] = paths["time_s"] - paths["walk_s"] - paths["in_vehicle_s"]
        return paths, found[:count]

    def _percentiles(self, starts: StepTable, workspace: Workspace, paths: Array) -> Array:
        """One who sets out late in the window may do best by a run that leaves after it."""
        store = self._search(starts, workspace, np.array([self._span.end]), punctual=False)
        later = fronts(store, [rounds.VECTOR + rounds.TIME], 1)
        journeys = (
            np.append(paths["destination"], later[:, DESTINATION]),
            np.append(paths["departure"], np.full(len(later), self._span.end)),
            np.append(paths["arrival"], later[:, rounds.VECTOR + rounds.TIME]),
        )
        direct = starts.bag >= self._first_destination
        walks = starts.bag[direct] - self._first_destination, starts.rows[direct, SECONDS]
        return travel_time_percentiles(
            self._span, self.options, len(self.destinations), journeys, walks
        )


def _one_walk_each(rows: Array, store: Store) -> Array:
    """A walk can start at any moment of a window. Keep the first at which nothing beats it."""
    walks = np.flatnonzero(rows[:, rounds.BOARDINGS] == 0)
    _, first = np.unique(unwind(store, rows[walks, LABEL]).steps, return_index=True)
    return np.delete(rows, np.delete(walks, first), axis=0)
