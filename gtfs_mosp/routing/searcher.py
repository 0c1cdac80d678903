"""Run the search that fits a query."""

import numpy as np

from gtfs_mosp.common import pool
from gtfs_mosp.common.arrays import NONE, Array, spread
from gtfs_mosp.routing.bench import Bench
from gtfs_mosp.routing.engine import Targets
from gtfs_mosp.routing.keyed import step_keys
from gtfs_mosp.routing.setting import Setting
from gtfs_mosp.routing.steps import SECONDS, StepTable
from gtfs_mosp.search import corridor, earliest, rounds
from gtfs_mosp.search.bags import Store
from gtfs_mosp.search.fronts import Fronts
from gtfs_mosp.search.staircases import rounds as staircases
from gtfs_mosp.search.staircases.fronts import Log, read_fronts
from gtfs_mosp.search.tickets import Tickets
from gtfs_mosp.search.transit import Query, Starts


class Searcher:
    def __init__(self, setting: Setting, targets: Targets) -> None:
        self._engine, self._span, self._targets = setting.engine, setting.span, targets
        self._query = query = setting.to_one if len(targets.places) == 1 else setting.to_many
        dimensions, prunes = self._engine.dimensions, query.target != NONE
        self._scouts = (
            prunes
            and dimensions.only_ties
            and not (query.punctual or len(self._engine.runs.sequel))
        )
        self.has_keys = bool(dimensions.shift) and not prunes and query.slack == NONE
        """Whether `keyed_fronts` should answer. The search with labels is the one that prunes."""

    def keyed_fronts(self, table: StepTable, wanted: Array, bench: Bench) -> Fronts:
        engine, costs, ends = self._engine, self._engine.keyed, self._targets.keyed
        starts = Starts(table.bag, step_keys(table, costs.shift))
        given = bench.layers, engine.lines, engine.runs, costs, starts, ends.steps, self._query
        taken: list[int] = []
        store = bench.unlabelled.run(lambda store: taken.append(staircases.search(store, *given)))
        log = Log(store.shelves, bench.layers.fresh[: taken[0]], costs.shift)
        return read_fronts(log, ends.holders, wanted, pool.empty)

    def search(self, starts: StepTable, bench: Bench) -> Store:
        query = self._query
        if query.punctual:
            query = query._replace(departures=self._departures(starts))
        return self._run(starts, bench, query)

    def search_after(self, starts: StepTable, bench: Bench) -> Store:
        """For one who sets out as the span ends, and may wait."""
        departures = np.array([self._span.end], np.int32)
        return self._run(starts, bench, self._query._replace(departures=departures, punctual=False))

    def _run(self, table: StepTable, bench: Bench, query: Query) -> Store:
        engine, targets = self._engine, self._targets
        lines, runs, fares = engine.lines, engine.runs, engine.searched_fares
        starts = Starts(table.bag, engine.dimensions.costs(table, first=True))

        def find_earliest(store: Store) -> None:
            last_walks = targets.bands if query.target == NONE else engine.bands
            walks = engine.bands, last_walks, targets.ends, targets.twins
            earliest.search(store, bench.times, lines, runs, starts, *walks, query)

        if engine.dimensions.times_only:
            return bench.unlabelled.run(find_earliest)
        if self._scouts:
            levels = earliest.levels(bench.unlabelled.run(find_earliest), bench.times)
            latest, walks = np.empty(levels.shape, np.int32), (engine.changes, targets.ends.steps)
            most = corridor.trace(levels, lines, runs, *walks, query, latest)
            query = query._replace(corridor=latest, max_boardings=most)

        def search(tickets: Tickets | None) -> Store:
            steps = starts, engine.changes, targets.ends
            return bench.labelled.run(
                lambda store: rounds.search(store, bench.stops, lines, runs, tickets, *steps, query)
            )

        return fares.run(engine.dimensions.find("fare"), search)[0] if fares else search(None)

    def _departures(self, starts: StepTable) -> Array:
        """The moments worth setting out at, latest first: those that just catch a run."""
        start, end = self._span
        lines, runs, seconds = self._engine.lines, self._engine.runs, starts.rows[:, SECONDS]
        boarding = starts.bag < self._query.first_destination
        low, high = (lines.first_boarding[starts.bag[boarding] + n] for n in (0, 1))
        step, at = spread(low, high - low)
        low, high = (runs.first_run[lines.boarding_line[at] + n] for n in (0, 1))
        call, run = spread(low, high - low)
        leaves = runs.start[run] + runs.times[runs.departures[run] + lines.boarding[at][call]]
        on_foot = end - 1 - seconds[~boarding] if self._query.arrive_by else [start, end - 1]
        moments = np.append(leaves - seconds[boarding][step[call]], on_foot)
        return np.unique(moments[(moments >= start) & (moments < end)])[::-1].astype(np.int32)
