"""Search from each origin to all destinations."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtfs_mosp.arrays import NONE, Array, Index, spread
from gtfs_mosp.errors import FrontTooLargeError
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.option_types import Span
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing import legs, pricing
from gtfs_mosp.routing.answers import BYTES_PER_LEG, Answer
from gtfs_mosp.routing.engine import Engine, Targets
from gtfs_mosp.routing.percentiles import travel_time_percentiles
from gtfs_mosp.routing.places import Places
from gtfs_mosp.routing.ranking import Ranking
from gtfs_mosp.routing.steps import SECONDS, StepTable
from gtfs_mosp.search import rounds
from gtfs_mosp.search.bags import LABELS, ROWS, STEP, Store
from gtfs_mosp.search.fronts import DESTINATION, LABEL
from gtfs_mosp.search.tickets import Tickets
from gtfs_mosp.search.transit import BOARDINGS, EARLINESS, TIME, VECTOR, Query
from gtfs_mosp.search.workspace import OverBudgetError, Workspace

_NEVER = 2**30


class Bench(NamedTuple):
    """The memory that one thread works in."""

    search: Workspace
    pricing: Workspace | None


def departure_span(options: PathOptions, clock: Clock) -> Span:
    """When a path may start."""
    if options.window:
        return clock.span(options.window)
    if options.arrive is not None:
        return Span(clock.at(options.arrive) - options.max_seconds, clock.at(options.arrive) + 1)
    assert options.depart is not None
    return Span(clock.at(options.depart), clock.at(options.depart) + 1)


class Router:
    """One query. Threads may share it, each with a bench of its own."""

    def __init__(
        self, engine: Engine, clock: Clock, options: PathOptions, origins: Places, targets: Targets
    ) -> None:
        self.engine, self.clock, self.options = engine, clock, options
        self.origins, self.targets, self.destinations = origins, targets, targets.places
        self.starts = engine.footways.starts(origins, targets.places, targets.inbound)
        self._span = departure_span(options, clock) if options.timetabled else Span(0, 1)
        self._until = None if options.arrive is None else self._span.end - 1
        self._profile = options.timetabled and options.depart is None
        self._window = self._profile and self._until is None
        self._first_destination = engine.footways.first_destination
        self._members = Index(targets.places.stop, len(engine.region.stops))
        self._ranking = Ranking(engine, options, self._until)

    def bench(self) -> Bench:
        dimensions, fares = self.engine.dimensions, self.engine.fares
        bags = self._first_destination + len(self.destinations) + len(self.engine.lines.first_call)
        columns = VECTOR + len(dimensions.names)
        search = Workspace(
            self.options.budget,
            dimensions.dtype,
            dimensions.order,
            bags=bags,
            columns=columns,
            large_bags=dimensions.large_bags,
        )
        return Bench(search, pricing.workspace(fares, self.options.budget, bags) if fares else None)

    def route(self, origin: int, bench: Bench) -> Answer:
        try:
            return self._route(origin, bench)
        except (OverBudgetError, MemoryError):
            window = "a shorter --window, " * self._window
            raise FrontTooLargeError(
                f"The paths from {self.origins.ids[origin].as_py()!r} need more than "
                f"{self.options.max_memory:g} MB. Narrow the search with fewer --criteria, a lower "
                f"--max-transfers, --max-time or --max-walk, {window}--slack, "
                "--tolerance or a single --to; or raise --max-memory."
            ) from None

    def fronts(self, origin: int, bench: Bench) -> tuple[Store, Array]:
        """The search itself: its labels, and the rows of every destination's front."""
        starts = self._starts(origin)
        store = self._search(starts, bench, self._departures(starts), punctual=self._profile)
        return store, self._ranking.fronts(store)

    def _route(self, origin: int, bench: Bench) -> Answer:
        wanted = self._elsewhere(origin)
        store, rows = self.fronts(origin, bench)
        rows = rows.compress(wanted[rows[:, DESTINATION]], axis=0)
        if self._window:
            rows = _one_walk_each(rows, store)
        counts = np.bincount(rows[:, DESTINATION], minlength=len(wanted))
        pairs = np.stack([np.full(len(wanted), origin), np.arange(len(wanted)), counts], axis=1)
        figures = self._ranking.least(rows, len(wanted))
        answer = Answer(
            pairs.compress(wanted, axis=0), figures, rows[:, BOARDINGS].sum(keepdims=True)
        )
        if self.options.itineraries:
            if 2 * answer.rides[0] * BYTES_PER_LEG > self.options.budget:
                raise OverBudgetError
            answer = self._with_itineraries(answer, origin, store, rows, bench)
        if self._window:
            figures = np.hstack([figures, self._percentiles(self._starts(origin), store, bench)])
        return replace(answer, figures=figures.compress(wanted, axis=0))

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
        self, starts: StepTable, bench: Bench, departures: Array, *, punctual: bool
    ) -> Store:
        engine, options, fares = self.engine, self.options, self.engine.searched_fares
        query = Query(
            exits=engine.footways.first_entry,
            first_destination=self._first_destination,
            first_seat=self._first_destination + len(self.destinations),
            departures=departures.astype(np.int32),
            punctual=punctual,
            arrive_by=self._until is not None,
            deadline=_NEVER if self._until is None else self._until,
            max_time=options.max_seconds,
            max_boardings=options.max_transfers + 1,
            prunes=not (fares and fares.can_fall),
            slack=NONE if options.slack is None or self._profile else options.slack_seconds,
            slack_at_stops=not options.timetabled,
            tolerances=np.array(
                [*map(self._ranking.tolerance, engine.dimensions.tolerated)], np.int64
            ),
        )
        steps = engine.dimensions.steps(starts, first=True), engine.changes, self.targets.ends
        due = np.empty(len(engine.runs.line_rejoins), np.int32)

        def search(tickets: Tickets | None) -> Store:
            return bench.search.run(
                lambda store: rounds.search(
                    store, engine.lines, engine.runs, tickets, *steps, query, due
                )
            )

        return fares.run(engine.dimensions.find("fare"), search)[0] if fares else search(None)

    def _departures(self, starts: StepTable) -> Array:
        """The moments worth setting out at, latest first: those that just catch a run."""
        start, end = self._span
        if not self._profile:
            return np.array([start])
        lines, runs, seconds = self.engine.lines, self.engine.runs, starts.rows[:, SECONDS]
        boarding = starts.bag < self._first_destination
        low, high = (lines.first_boarding[starts.bag[boarding] + n] for n in (0, 1))
        step, at = spread(low, high - low)
        calls = lines.boarding[at]
        low, high = (runs.first_run[lines.line[calls] + n] for n in (0, 1))
        call, run = spread(low, high - low)
        leaves = runs.start[run] + runs.departure[runs.first_time[run] + calls[call]]
        on_foot = [start, end - 1] if self._window else end - 1 - seconds[~boarding]
        moments = np.append(leaves - seconds[boarding][step[call]], on_foot)
        return np.unique(moments[(moments >= start) & (moments < end)])[::-1]

    def _with_itineraries(
        self, answer: Answer, origin: int, store: Store, rows: Array, bench: Bench
    ) -> Answer:
        engine = self.engine
        paths = np.empty(len(rows), legs.PATH)
        paths["origin"] = origin
        # A ride and the walk before it take three labels; any path may end with another walk.
        rides = store.used[LABELS] // 3 if len(engine.runs.sequel) else answer.rides[0]
        tree = np.empty(2 * min(rides, store.used[LABELS] // 3) + len(rows), legs.LEG)
        steps = legs.StepRows(
            self._starts(origin).rows, engine.change_table.rows, self.targets.table.rows
        )
        until = -_NEVER if self._until is None else self._until
        tree = tree[
            : legs.fill_legs(
                store.labels, rows, steps, engine.calls, engine.runs, until, paths, tree
            )
        ]
        if engine.fares and bench.pricing:
            answer = replace(
                answer, bills=pricing.find_bills(engine.fares, bench.pricing, tree, paths["leg"])
            )
        return replace(answer, paths=paths, legs=tree)

    def _percentiles(self, starts: StepTable, store: Store, bench: Bench) -> Array:
        """One who sets out late in the window may do best by a run that leaves after it."""
        columns = [DESTINATION, EARLINESS, VECTOR + TIME]
        within = store.rows[: store.used[ROWS], columns]
        store = self._search(starts, bench, np.array([self._span.end]), punctual=False)
        destination, earliness, arrival = np.concatenate(
            [within, store.rows[: store.used[ROWS], columns]]
        ).T
        direct = starts.bag >= self._first_destination
        walks = starts.bag[direct] - self._first_destination, starts.rows[direct, SECONDS]
        journeys = destination, -earliness, arrival
        return travel_time_percentiles(
            self._span, self.options, len(self.destinations), journeys, walks
        )


def _one_walk_each(rows: Array, store: Store) -> Array:
    """A walk can start at any moment of a window. Keep the first at which nothing beats it."""
    walks = np.flatnonzero(rows[:, BOARDINGS] == 0)
    _, first = np.unique(store.labels[rows[walks, LABEL], STEP], return_index=True)
    return np.delete(rows, np.delete(walks, first), axis=0)
