"""Search from each origin to all destinations."""

import numpy as np

from gtfs_mosp.common import pool
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import FrontTooLargeError
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.routing import legs, pricing
from gtfs_mosp.routing.answers import BYTES_PER_LEG, Answer, summarise
from gtfs_mosp.routing.bench import Bench
from gtfs_mosp.routing.engine import Targets
from gtfs_mosp.routing.percentiles import Minutes
from gtfs_mosp.routing.searcher import Searcher
from gtfs_mosp.routing.setting import Setting
from gtfs_mosp.routing.steps import SECONDS, StepTable
from gtfs_mosp.search.bags import LABELS, ROWS, Store
from gtfs_mosp.search.fronts import Fronts
from gtfs_mosp.search.transit import NEVER
from gtfs_mosp.search.workspace import OverBudgetError


class Router:
    """One query. Threads may share it, each with a bench of its own."""

    def __init__(self, setting: Setting, origins: Places, targets: Targets) -> None:
        self.engine, self.clock, self.options = setting.engine, setting.clock, setting.options
        self.origins, self.targets, self.destinations = origins, targets, targets.places
        self._all_starts = self.engine.footways.starts(
            origins, targets.places, targets.inbound, targets.bags
        )
        self._span, self._ranking = setting.span, setting.ranking
        self._searcher = Searcher(setting, targets)

    @property
    def can_board(self) -> Array:
        """Per origin, whether a step leads from it to any entry. Such steps come first."""
        first, bag, _ = self._all_starts
        if not len(bag):
            return np.zeros(len(self.origins), bool)
        return (first[1:] > first[:-1]) & (
            bag.take(first[:-1], mode="clip") < self.targets.first_bag
        )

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
        options, wanted = self.options, self._elsewhere(origin)
        store, found = self.fronts(origin, wanted, bench)
        answer = summarise(origin, wanted, found, len(options.criteria))
        if options.detail == "fronts":
            answer = answer._replace(vectors=found.values[:-1, : answer.pairs[:, 2].sum()])
        if store and options.itineraries:
            if 2 * answer.rides[0] * BYTES_PER_LEG > options.budget:
                raise OverBudgetError
            answer = self._with_itineraries(answer, origin, store, found.rows, bench)
        if store and options.in_window:
            spread = self._percentiles(self._starts(origin), store, bench)
            answer = answer._replace(figures=np.hstack([answer.figures, spread[wanted]]))
        return answer

    def _elsewhere(self, origin: int) -> Array:
        """Mark the destinations that are not the origin itself, and share no stop with it."""
        origins, destinations = self.origins, self.destinations
        wanted, stops = np.empty(len(destinations), bool), origins.stops_of(origin)
        wanted.fill(True)
        wanted[destinations.members(stops)[1]] = False
        if not len(stops):
            for twin in np.flatnonzero((destinations.points == origins.points[origin]).all(axis=1)):
                wanted[twin] = destinations.ids[twin] != origins.ids[origin]
        return wanted

    def _starts(self, origin: int) -> StepTable:
        first, bag, rows = self._all_starts
        own = slice(first[origin], first[origin + 1])
        return StepTable(first, bag[own], rows[own])

    def _with_itineraries(
        self, answer: Answer, origin: int, store: Store, chosen: Array, bench: Bench
    ) -> Answer:
        engine, labels = self.engine, int(store.used[LABELS])
        rows, paths = store.rows[: store.used[ROWS]], pool.empty(len(chosen), legs.PATH)
        # Each ride has a label and may follow a walk; any path may end with another walk.
        # Most of this room stays untouched, so it is not taken from the pool.
        rides = labels if len(engine.runs.sequel) else min(int(answer.rides[0]), labels)
        tree = np.empty(2 * rides + len(chosen), legs.LEG)
        steps = legs.StepRows(
            self._starts(origin).rows, engine.change_table.rows, self.targets.table.rows
        )
        until = -NEVER if self.options.arrive is None else self._span.end - 1
        found, counts = (store.labels, rows, chosen, origin), np.empty(2, np.int64)
        legs.fill_legs(*found, steps, engine.calls, engine.runs, until, paths, tree, counts)
        nodes, leg_count = counts.tolist()
        tree = tree[:nodes]
        if engine.fares and bench.pricing:
            bills = pricing.find_bills(engine.fares, bench.pricing, tree, paths["leg"])
            answer = answer._replace(bills=bills)
        return answer._replace(paths=paths, legs=tree, leg_count=leg_count)

    def _percentiles(self, starts: StepTable, store: Store, bench: Bench) -> Array:
        """One who sets out late in the window may do best by a run that leaves after it."""
        minutes, footways = Minutes(self._span, len(self.destinations)), self.engine.footways
        minutes.add(store)
        minutes.add(self._searcher.search_after(starts, bench))
        direct = starts.bag >= footways.first_destination
        walked_to = self.targets.ends.destination[starts.bag[direct] - footways.first_entry]
        return minutes.percentiles(self.options, walked_to, starts.rows[direct, SECONDS])
