"""Search from each origin to all destinations."""

from dataclasses import replace

import numpy as np

from gtfs_mosp import pool
from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.errors import FrontTooLargeError
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.option_types import Span
from gtfs_mosp.options import PathOptions
from gtfs_mosp.routing import legs, pricing
from gtfs_mosp.routing.answers import BYTES_PER_LEG, Answer
from gtfs_mosp.routing.bench import Bench
from gtfs_mosp.routing.engine import Engine, Targets
from gtfs_mosp.routing.percentiles import Minutes
from gtfs_mosp.routing.places import Places
from gtfs_mosp.routing.ranking import Ranking
from gtfs_mosp.routing.searcher import Searcher
from gtfs_mosp.routing.steps import SECONDS, StepTable
from gtfs_mosp.search.bags import LABELS, ROWS, Store
from gtfs_mosp.search.fronts import Fronts
from gtfs_mosp.search.transit import NEVER
from gtfs_mosp.search.workspace import OverBudgetError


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
        self.starts = engine.footways.starts(origins, targets.places, targets.inbound, targets.bags)
        self._span = departure_span(options, clock) if options.timetabled else Span(0, 1)
        self._searcher = Searcher(engine, targets, options, self._span)
        self._ranking = Ranking(engine, options, self._span)

    def bench(self) -> Bench:
        return Bench(self.engine, len(self.destinations), self.options.budget)

    def route(self, origin: int, bench: Bench) -> Answer:
        try:
            return self._route(origin, bench)
        except (OverBudgetError, MemoryError):
            window = "a shorter --window, " * self.options.in_window
            raise FrontTooLargeError(
                f"The paths from {self.origins.ids[origin]!r} need more than "
                f"{self.options.max_memory:g} MB. Narrow the search with fewer --criteria, a lower "
                f"--max-transfers, --max-time or --max-walk, {window}--slack, "
                "--tolerance or a single --to; or raise --max-memory."
            ) from None

    def fronts(self, origin: int, wanted: Array, bench: Bench) -> tuple[Store | None, Fronts]:
        """The search itself: any labels, and the front of each destination marked as wanted."""
        if self._searcher.has_keys:
            return None, self._searcher.keyed_fronts(self._starts(origin), wanted, bench)
        store = self._searcher.search(self._starts(origin), bench)
        return store, self._ranking.fronts(store.rows[: store.used[ROWS]], wanted)

    def _route(self, origin: int, bench: Bench) -> Answer:
        wanted = self._elsewhere(origin)
        store, found = self.fronts(origin, wanted, bench)
        pairs = np.empty((len(wanted), 3), np.int32)
        pairs[:, 0], pairs[:, 1], pairs[:, 2] = origin, np.arange(len(wanted)), found.counts
        figures, rides = self._ranking.least(found), found.values[-1].sum(keepdims=True)
        answer = Answer(pairs.compress(wanted, axis=0), figures, rides)
        if self.options.detail == "fronts":
            answer = replace(answer, vectors=found.values[:-1])
        if store and self.options.itineraries:
            if 2 * rides[0] * BYTES_PER_LEG > self.options.budget:
                raise OverBudgetError
            answer = self._with_itineraries(answer, origin, store, found.rows, bench)
        if store and self.options.in_window:
            figures = np.hstack([figures, self._percentiles(self._starts(origin), store, bench)])
        return replace(answer, figures=figures.compress(wanted, axis=0))

    def _elsewhere(self, origin: int) -> Array:
        """Mark the destinations that are not the origin itself, and share no stop with it."""
        origins, destinations = self.origins, self.destinations
        wanted = np.ones(len(destinations), bool)
        stops = origins.stop[slice(*origins.place.searchsorted([origin, origin + 1]))]
        wanted[destinations.members(stops)[1]] = False
        if not len(stops):
            for twin in np.flatnonzero((destinations.points == origins.points[origin]).all(axis=1)):
                wanted[twin] = destinations.ids[twin] != origins.ids[origin]
        return wanted

    def _starts(self, origin: int) -> StepTable:
        own = slice(*self.starts.first[origin : origin + 2])
        return StepTable(self.starts.first, self.starts.bag[own], self.starts.rows[own])

    def _with_itineraries(
        self, answer: Answer, origin: int, store: Store, chosen: Array, bench: Bench
    ) -> Answer:
        engine = self.engine
        rows, paths = store.rows[: store.used[ROWS]], pool.empty(len(chosen), legs.PATH)
        places = np.full(len(rows), NONE, np.int32)
        places[chosen] = np.arange(len(chosen), dtype=np.int32)
        paths["origin"] = origin
        # Each ride has a label and may follow a walk; any path may end with another walk.
        # Most of this room stays untouched, so it is not taken from the pool.
        rides = store.used[LABELS] if len(engine.runs.sequel) else answer.rides[0]
        tree = np.empty(2 * min(rides, store.used[LABELS]) + len(chosen), legs.LEG)
        steps = legs.StepRows(
            self._starts(origin).rows, engine.change_table.rows, self.targets.table.rows
        )
        until = -NEVER if self.options.arrive is None else self._span.end - 1
        tree = tree[
            : legs.fill_legs(
                store.labels, rows, places, steps, engine.calls, engine.runs, until, paths, tree
            )
        ]
        if engine.fares and bench.pricing:
            answer = replace(
                answer, bills=pricing.find_bills(engine.fares, bench.pricing, tree, paths["leg"])
            )
        return replace(answer, paths=paths, legs=tree)

    def _percentiles(self, starts: StepTable, store: Store, bench: Bench) -> Array:
        """One who sets out late in the window may do best by a run that leaves after it."""
        minutes, footways = Minutes(self._span, len(self.destinations)), self.engine.footways
        minutes.add(store)
        minutes.add(self._searcher.search_after(starts, bench))
        direct = starts.bag >= footways.first_destination
        walked_to = self.targets.ends.destination[starts.bag[direct] - footways.first_entry]
        return minutes.percentiles(self.options, walked_to, starts.rows[direct, SECONDS])
