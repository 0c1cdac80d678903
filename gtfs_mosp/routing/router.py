"""Search from each origin to all destinations."""

from dataclasses import dataclass

import numpy as np

from gtfs_mosp.arrays import Array, group_offsets, spread
from gtfs_mosp.errors import FrontTooLargeError
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import PathOptions, Span
from gtfs_mosp.routing import costs, legs
from gtfs_mosp.routing.percentiles import travel_time_percentiles
from gtfs_mosp.routing.places import Places, approaches, same_places
from gtfs_mosp.routing.rejoins import find_rejoins
from gtfs_mosp.routing.steps import change_steps, end_steps, start_steps
from gtfs_mosp.search import rounds
from gtfs_mosp.search.bags import Store
from gtfs_mosp.search.fronts import DESTINATION, LABEL, fronts, unwind
from gtfs_mosp.search.workspace import OverBudgetError, Workspace

_NO_DEADLINE = 2**30

_BYTES_PER_STEP = 100
"""Roughly what a step of a path takes, once it is in the tables of a result."""


@dataclass(frozen=True)
class Answer:
    """The fronts of one origin, or of several laid end to end."""

    paths: Array  # of legs.PATH, by origin, destination and criteria
    legs: Array  # of legs.LEG, by path
    pairs: Array  # [origin, destination] of every pair that was asked, in order
    percentiles: Array  # per pair and percentile, NONE where out of reach; only for a window


def departure_span(options: PathOptions, clock: Clock) -> Span:
    """When a path may start."""
    if options.window:
        return clock.span(options.window)
    if options.arrive is not None:
        return Span(clock.at(options.arrive) - options.max_seconds, clock.at(options.arrive) + 1)
    assert options.depart is not None
    return Span(clock.at(options.depart), clock.at(options.depart) + 1)


class Router:
    """Holds everything that origins share. Threads may share it too, each with its own workspace."""

    def __init__(
        self,
        region: Region,
        network: Network,
        clock: Clock,
        options: PathOptions,
        origins: Places,
        destinations: Places,
    ) -> None:
        self.region, self.network, self.clock, self.options = region, network, clock, options
        self.origins, self.destinations = origins, destinations
        self._span = departure_span(options, clock)
        self._profile = options.timetabled and options.depart is None

        inbound = approaches(destinations, region, network, options, arriving=True)
        self.starts = start_steps(origins, destinations, inbound, region, network, options)
        self.ends = end_steps(network, inbound)
        self._changes = change_steps(network)
        same = same_places(origins, destinations)
        self._same = group_offsets(same.origin, len(origins)), same.destination.to_numpy()

        rejoins = find_rejoins(region, network, "distance" in options.criteria)
        self._dimensions = names = costs.dimensions(options, bool(rejoins.any()))
        self._lines = costs.priced_lines(network, names)
        self._runs = costs.timed_runs(region, network, rejoins)
        self._steps = [
            costs.priced_steps(s, names) for s in (self.starts, self._changes, self.ends)
        ]
        per_call = network.calls.stop, network.calls.distance_m, *costs.mean_times(network)
        self._calls = legs.Calls(*(np.array(column, np.int32) for column in per_call))
        self.first_destination = len(network.exits) + len(network.entries)

    def workspace(self) -> Workspace:
        bags = self.first_destination + len(self.destinations) + len(self.network.lines) + 1
        size = len(self._dimensions)
        columns = rounds.VECTOR + size
        return Workspace(self.options.budget, np.int32, bags=bags, dimensions=size, columns=columns)

    def route(self, origin: int, workspace: Workspace) -> Answer:
        try:
            return self._route(origin, workspace)
        except (OverBudgetError, MemoryError):
            period = ", a shorter --window" if self._profile and self.options.window else ""
            raise FrontTooLargeError(
                f"The paths from {self.origins.table.id[origin]!r} need more than "
                f"{self.options.max_memory:g} MB. Narrow the search with fewer --criteria, a lower "
                f"--max-transfers, --max-time or --max-walk{period} or a single --to; or raise "
                "--max-memory."
            ) from None

    def fronts(self, origin: int, workspace: Workspace) -> tuple[Store, Array]:
        """The search itself: its labels, and the rows of every destination's front."""
        departures = self._departures(origin)
        store = self._search(origin, workspace, departures, punctual=self._profile)
        return store, fronts(store, *self._ranking())

    def _route(self, origin: int, workspace: Workspace) -> Answer:
        wanted = np.ones(len(self.destinations), bool)
        first, same = self._same
        wanted[same[first[origin] : first[origin + 1]]] = False
        store, rows = self.fronts(origin, workspace)
        rows = rows[wanted[rows[:, DESTINATION]]]
        if self._profile and self.options.window:
            rows = _one_walk_each(rows, store)
        if (3 * rows[:, rounds.BOARDINGS] + 1).sum() * _BYTES_PER_STEP > self.options.budget:
            raise OverBudgetError
        paths, path_legs = self._itineraries(origin, store, rows)

        destinations = np.flatnonzero(wanted)
        percentiles = np.empty((len(destinations), 0), np.int32)
        if self._profile and self.options.window:
            percentiles = self._percentiles(origin, workspace, paths)[destinations]
        pairs = np.stack([np.full(len(destinations), origin), destinations], axis=1)
        return Answer(paths, path_legs, pairs, percentiles)

    def _own_starts(self, origin: int) -> slice:
        return slice(*self.starts.first[origin : origin + 2])

    def _search(
        self, origin: int, workspace: Workspace, departures: Array, *, punctual: bool
    ) -> Store:
        every_start, changes, ends = self._steps
        own = self._own_starts(origin)
        starts = rounds.Steps(every_start.first, every_start.bag[own], every_start.cost[own])
        arrive_by = self.options.arrive is not None
        query = rounds.Query(
            exits=len(self.network.exits),
            first_destination=self.first_destination,
            first_seat=self.first_destination + len(self.destinations),
            departures=departures.astype(np.int32),
            punctual=punctual,
            arrive_by=arrive_by,
            deadline=self._span.end - 1 if arrive_by else _NO_DEADLINE,
            max_time=self.options.max_seconds,
            max_boardings=self.options.max_transfers + 1,
        )
        return workspace.run(
            lambda store: rounds.search(
                store, self._lines, self._runs, starts, changes, ends, query
            )
        )

    def _departures(self, origin: int) -> Array:
        """The moments worth setting out at, latest first: those that just catch a run."""
        start, end = self._span
        if not self._profile:
            return np.array([start])
        own = self._own_starts(origin)
        bags, seconds = self.starts.bag[own], self.starts["seconds"][own]
        calls = np.flatnonzero(np.isin(self._lines.entry, bags))
        low, high = (
            np.searchsorted(bags, self._lines.entry[calls], side) for side in ("left", "right")
        )
        owner, step = spread(low, high - low)
        calls, runs = calls[owner], self._runs
        line = self.network.calls.line.to_numpy()[calls]
        owner, run = spread(runs.first_run[line], np.diff(runs.first_run)[line])
        leaves = runs.start[run] + runs.departure[runs.first_time[run] + calls[owner]]
        on_foot = (
            [start, end - 1]
            if self.options.window
            else end - 1 - seconds[bags >= self.first_destination]
        )
        moments = np.unique(np.append(leaves - seconds[step[owner]], on_foot))
        return moments[(moments >= start) & (moments < end)][::-1]

    def _ranking(self) -> tuple[list[int], int]:
        """The columns that order paths, and how many of them are criteria."""
        column = {name: rounds.VECTOR + index for index, name in enumerate(self._dimensions)}
        column["transfers"] = rounds.TRANSFERS
        ties = [rounds.BOARDINGS, *(column[name] for name in ["walk", "time"] if name in column)]
        if self.options.arrive is not None:
            column["time"] = rounds.EARLINESS
        criteria = [column[name] for name in self.options.criteria]
        if self._profile and self.options.window:
            criteria.append(rounds.EARLINESS)
        return criteria + ties, len(criteria)

    def _itineraries(self, origin: int, store: Store, rows: Array) -> tuple[Array, Array]:
        trails = unwind(store, rows[:, LABEL])
        paths = np.zeros(len(rows), legs.PATH)
        paths["origin"], paths["destination"] = origin, rows[:, DESTINATION]
        paths["departure"], paths["transfers"] = (
            -rows[:, rounds.EARLINESS],
            rows[:, rounds.TRANSFERS],
        )
        found = np.empty((2 * len(trails.steps) + len(rows)) // 3, legs.LEG)
        steps = self.starts.rows[self._own_starts(origin)], self._changes.rows, self.ends.rows
        count = legs.fill_legs(trails, *steps, self._calls, self._runs, paths, found)
        if self.options.arrive is not None:
            paths["time_s"] = self._span.end - 1 - paths["departure"]
        paths["wait_s"] = paths["time_s"] - paths["walk_s"] - paths["in_vehicle_s"]
        return paths, found[:count]

    def _percentiles(self, origin: int, workspace: Workspace, paths: Array) -> Array:
        """One who sets out late in the window may do best by a run that leaves after it."""
        store = self._search(origin, workspace, np.array([self._span.end]), punctual=False)
        later = fronts(store, [rounds.VECTOR + rounds.TIME], 1)
        own = self._own_starts(origin)
        direct = self.starts.bag[own] >= self.first_destination
        return travel_time_percentiles(
            self._span,
            self.options,
            len(self.destinations),
            journeys=(
                np.append(paths["destination"], later[:, DESTINATION]),
                np.append(paths["departure"], np.full(len(later), self._span.end)),
                np.append(paths["arrival"], later[:, rounds.VECTOR + rounds.TIME]),
            ),
            walks=(
                self.starts.bag[own][direct] - self.first_destination,
                self.starts["seconds"][own][direct],
            ),
        )


def _one_walk_each(rows: Array, store: Store) -> Array:
    """A walk can start at any moment of a window. Keep it at the first at which nothing beats it."""
    walks = np.flatnonzero(rows[:, rounds.BOARDINGS] == 0)
    _, first = np.unique(unwind(store, rows[walks, LABEL]).steps, return_index=True)
    return np.delete(rows, np.delete(walks, first), axis=0)
