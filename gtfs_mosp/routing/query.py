"""A query: it calls the search for one origin after another, and turns each outcome into paths."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gtfs_mosp.common.arrays import NONE, Array, offsets
from gtfs_mosp.common.errors import FrontTooLargeError
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.options import PathOptions
from gtfs_mosp.options.values import Span
from gtfs_mosp.routing import legs, pricing
from gtfs_mosp.routing.answers import BYTES_PER_LEG, Answer, new_records, summarise
from gtfs_mosp.routing.backward import latest_times
from gtfs_mosp.routing.departures import departure_span, useful_departures
from gtfs_mosp.routing.effort import Penalty
from gtfs_mosp.routing.egress import Egress
from gtfs_mosp.routing.last_rides import last_rides
from gtfs_mosp.routing.percentiles import Minutes
from gtfs_mosp.routing.prepared import PreparedNetwork
from gtfs_mosp.routing.ranking import Ranking
from gtfs_mosp.routing.shortlist import Shortlist
from gtfs_mosp.routing.steps import SECONDS, Approaches, StepTable
from gtfs_mosp.search.entry import search, should_specialise
from gtfs_mosp.search.grouped import Durations, can_search, fronts_of, search_group
from gtfs_mosp.search.grouped.memory import Lanes, Origins
from gtfs_mosp.search.shared.fronts import Fronts
from gtfs_mosp.search.shared.network import Found, SearchNetwork
from gtfs_mosp.search.shared.tickets import UNKNOWN_FARE
from gtfs_mosp.search.shared.transit import NEVER, TIME, Request, Starts
from gtfs_mosp.search.shared.workspace import OverMemoryError, Workspace


def shortlist_of(prepared: PreparedNetwork, options: PathOptions) -> Shortlist:
    units = {name: float(prepared.unit(name)) for name in options.worth}
    return Shortlist.of(vars(options), in_window=options.in_window, units=units)


class Query:
    """A prepared network with a time, origins and destinations.

    Threads may share it, each with a `Workspace` of its own.
    """

    def __init__(
        self,
        prepared: PreparedNetwork,
        clock: Clock,
        options: PathOptions,
        origins: Places,
        egress: Egress,
        outbound: Approaches | None = None,  # the steps from the origins, if they are known
    ) -> None:
        self.prepared, self.clock, self.options = prepared, clock, options
        self.origins, self.destinations, self.egress = origins, egress.places, egress
        self.span = departure_span(options, clock) if options.timetabled else Span(0, 1)
        given = origins, egress.places, egress.inbound, egress.targets.ends.bags
        self._access = prepared.footways.starts(*given, outbound)
        self._ranking = Ranking(prepared, options, self.span)
        self._request = self._make_request()
        self.specialised = should_specialise(prepared.arrays, self._request, len(origins))

    @property
    def can_board(self) -> Array:
        """Per origin, whether a step leads from it to any entry."""
        boards = self._access.bag < self._request.first_destination
        return np.diff(offsets(boards)[self._access.first]) > 0

    @cached_property
    def shortlist(self) -> Shortlist:
        """The rule of the shortlist, for values in the units of the search."""
        return shortlist_of(self.prepared, self.options)

    @cached_property
    def in_lanes(self) -> bool:
        """This is true if `durations` can search, for any departure that the query allows."""
        options = self.options
        is_plain = "time" in options.criteria and options.slack is None and options.arrive is None
        latest = self.span.end + options.max_seconds
        return is_plain and not options.tolerance and can_search(self.prepared.arrays, latest)

    @property
    def answers_in_lanes(self) -> bool:
        """This is true if one lane gives an origin's fronts. A window needs many."""
        return not self.options.in_window and self.in_lanes

    def durations(
        self, origins: ArrayLike, departures: ArrayLike, workspace: Workspace, waits: ArrayLike = 1
    ) -> Durations:
        """Search from up to 64 origins at once, each at its own departure. This needs `in_lanes`.

        Each argument may be one number for all lanes. In the headway model, every departure is 0.
        """
        request, given = self._request, np.broadcast_arrays(origins, departures, waits)
        origins, departures, waits = (np.array(own, np.int64, ndmin=1) for own in given)
        limits = request.max_time, request.max_boardings, request.counts_boardings
        with self.within_memory(origins[0]):
            lanes, targets = Lanes(origins, departures, waits, *limits), self.egress.targets
            return search_group(self.prepared.arrays, targets, self._origins, lanes, workspace)

    def answer_pairs(
        self, found: Durations, origins: Array, lane: Array, destination: Array
    ) -> Answer:
        """Answer pairs of a lane and a destination, in the order of the lanes of these origins."""
        fronts = fronts_of(found, lane, destination, self.options.criteria)
        answer, fronts, _ = self._summarise(0, np.ones(len(lane), bool), fronts)
        answer.pairs[:, 0], answer.pairs[:, 1] = origins[lane], destination
        by_lane = np.split(fronts.counts, lane.searchsorted(range(1, len(origins))))
        boardings = np.split(fronts.values[-1], np.cumsum([own.sum() for own in by_lane]))[:-1]
        return answer._replace(rides=np.array([own.sum() for own in boardings]))

    def wanted(self, origins: Sequence[int] | Array) -> Array:
        """Mark, for each of some origins, the destinations that are not that origin itself."""
        return np.array([self._elsewhere(origin) for origin in origins])

    def leaving_at(self, moment: int) -> "Query":
        """Return the query of riders who are ready at one moment of the window.

        The network must be prepared for single departures, and not for a profile.
        """
        query, span = copy(self), Span(moment, moment + 1)
        options = self.options.model_copy(
            update={"window": None, "depart": self.clock.wall(moment)}
        )
        vars(query).update(
            options=options,
            span=span,
            shortlist=shortlist_of(self.prepared, options),
            _ranking=Ranking(self.prepared, options, span),
            _request=self._request._replace(departures=np.array([moment], np.int32)),
        )
        return query

    def narrow(self) -> None:
        """Have a search for one destination skip the stops from which too few rides are left."""
        network, request = self.prepared.arrays, self._request
        has_own_way = network.times_only or network.only_ties
        is_unfit = len(network.runs.sequel) or self.options.tolerance
        if request.target != NONE and not (has_own_way or is_unfit):
            corridor = last_rides(network, self.egress.targets.ends, request.max_boardings)
            self._request = request._replace(corridor=corridor)

    def search_backward(self) -> Array:
        """Return the least seconds to the only destination, by most boardings and by origin.

        It needs the headway model or a time to arrive by, and heeds no criterion but time. Later
        searches skip the stops and times from which it found that the destination is too far.
        """
        request, steps = self._request, self._access
        deadline = request.deadline if request.arrive_by else request.max_time
        given = self.prepared.arrays, self.egress.targets.ends, deadline, request.max_boardings
        latest = latest_times(*given)
        left = np.minimum(np.arange(request.max_boardings, -1, -1), len(latest) - 1)
        self._request = request._replace(corridor=latest.astype(np.int32)[left])
        seconds = np.full((len(latest), len(self.origins)), NEVER, np.int64)
        for least, times in zip(seconds, latest, strict=True):
            np.minimum.at(least, steps.group, steps.rows[:, SECONDS] + deadline - times[steps.bag])
        return seconds

    def answer(self, origin: int, workspace: Workspace) -> Answer:
        """Find the fronts from one origin, with as much detail as the options ask for."""
        with self.within_memory(origin):
            return self._answer(origin, workspace)

    @contextmanager
    def within_memory(self, origin: int) -> Iterator[None]:
        """Turn a search that outgrows its memory into an error that says how to narrow it."""
        try:
            yield
        except (OverMemoryError, MemoryError):
            options = self.options
            raise FrontTooLargeError(
                f"The paths from {self.origins.ids[origin]!r} need more than "
                f"{options.max_memory:g} MB. Narrow the search with {options.narrowing}; "
                "or raise --max-memory."
            ) from None

    def starts(self, origin: int, wanted: Array | None = None) -> Starts:
        """Give one origin as the search takes it. By default all other places are `wanted`."""
        steps = self._first_steps(origin)
        cost = self.prepared.dimensions.costs(steps, first=True)
        return Starts(steps.bag, cost, self._elsewhere(origin) if wanted is None else wanted)

    def fronts(
        self, starts: Starts, workspace: Workspace, penalty: Penalty | None = None
    ) -> tuple[Found, Fronts]:
        """Run the search, and pick each destination's front from what it found."""
        request = self._request_from(starts)
        if penalty:
            longest = request.max_time + penalty.seconds * self.options.max_transfers
            found = self._search(
                starts, request._replace(max_time=longest), workspace, penalty.network
            )
            penalty.refund(found.rows)
        else:
            found = self._search(starts, request, workspace)
        return found, found.fronts or self._ranking.fronts(found.rows, starts.wanted)

    def window_rows(self, starts: Starts, workspace: Workspace) -> Iterator[Array]:
        """Yield the rows of the journeys that leave in the window, and then just after it.

        Each array lies in the workspace, and is overwritten by the next.
        """
        for request in (self._request_from(starts), self._request_after_window):
            yield self._search(starts, request, workspace).rows

    def journeys(self, starts: Starts, workspace: Workspace) -> Array:
        """Return the rows of the journeys of a window, or of those that are in time to arrive.

        Unlike a front for a time to arrive by, they include those that leave and arrive earlier.
        """
        request = self._request_from(starts)._replace(arrive_by=False)
        return self._search(starts, request, workspace).rows

    def walks(self, starts: Starts) -> tuple[Array, Array]:
        """Return the destinations that an origin reaches without transit, and each way's vector."""
        direct = starts.bag >= self._request.first_destination
        bags = starts.bag[direct] - self._request.exits
        return self.egress.targets.ends.destination[bags], starts.cost[direct]

    def with_itineraries(
        self, answer: Answer, origin: int, found: Found, chosen: Array, workspace: Workspace
    ) -> Answer:
        """Add the legs and the fares of the chosen rows to an answer."""
        prepared, runs = self.prepared, self.prepared.arrays.runs
        # Each ride has a label and may follow a walk; any path may end with another walk.
        rides = len(found.labels) if len(runs.sequel) else min(answer.rides[0], len(found.labels))
        more = bool(prepared.footways.vehicles)  # A step by vehicle may be two legs.
        tree = new_records((2 + more) * rides + (1 + more) * len(chosen), legs.LEG)
        paths = new_records(len(chosen), legs.PATH)
        tables = self._first_steps(origin), prepared.footways.transfers, self.egress.table
        steps = legs.StepRows(*(table.rows for table in tables))
        until = -NEVER if self.options.arrive is None else self.span.end - 1
        given = found.labels, found.rows, chosen, origin, steps, prepared.calls, runs, until
        nodes, leg_count = legs.fill_legs(*given, paths, tree)
        answer = answer._replace(paths=paths, legs=tree[:nodes], leg_count=leg_count)
        if more:
            paths["wait_s"] -= legs.by_vehicle(answer.legs, paths["leg"], answer.legs["duration_s"])
        if prepared.fares:
            bags = self._request.first_destination + len(self.destinations)
            bills = pricing.find_bills(prepared.fares, workspace, bags, answer.legs, paths["leg"])
            if prepared.fees.any():
                fees = prepared.fees[answer.legs["park"]]
                pricing.add_fees(bills.fares, legs.by_vehicle(answer.legs, paths["leg"], fees))
            answer = answer._replace(bills=bills)
        return answer

    def _request_from(self, starts: Starts) -> Request:
        """Return the request, with the moments at which it is worth leaving this origin."""
        request = self._request
        if not request.no_wait:
            return request
        given = self.prepared.arrays, starts, self.span, request.arrive_by
        moments, catches = useful_departures(*given)
        return request._replace(departures=moments, catches=catches)

    @property
    def _request_after_window(self) -> Request:
        """One who sets out late in the window may do best by a run that leaves after it."""
        departures = np.array([self.span.end], np.int32)
        return self._request._replace(departures=departures, no_wait=False, every_start=False)

    def _answer(self, origin: int, workspace: Workspace) -> Answer:
        options, starts = self.options, self.starts(origin)
        found, fronts = self.fronts(starts, workspace)
        answer, fronts, marks = self._summarise(origin, starts.wanted, fronts)
        if options.itineraries:
            answer = answer._replace(shortlisted=marks)
            if 2 * answer.rides[0] * BYTES_PER_LEG > options.memory_limit:
                raise OverMemoryError
            answer = self.with_itineraries(answer, origin, found, fronts.rows, workspace)
        if options.in_window:
            percentiles = self._percentiles(starts, found, workspace)[starts.wanted]
            answer = answer._replace(figures=np.hstack([answer.figures, percentiles]))
        return answer

    def _summarise(
        self, origin: int, wanted: Array, fronts: Fronts
    ) -> tuple[Answer, Fronts, Array]:
        """Return an answer without itineraries, the fronts that it has, and their shortlists."""
        fronts = self.shortlist.cut(fronts) if self.options.shortlist else fronts
        answer = summarise(origin, wanted, fronts, len(self.options.criteria))
        if self.options.detail == "fronts":
            vectors = fronts.values[:-1, : fronts.counts.sum()]
            return answer._replace(vectors=vectors), fronts, answer.shortlisted
        marks, totals = self.shortlist.mark(fronts.values, fronts.counts)
        return answer._replace(n_shortlisted=totals[wanted]), fronts, marks

    @cached_property
    def _origins(self) -> Origins:
        first, bag, rows = self._access
        return Origins(first, bag, np.ascontiguousarray(rows[:, SECONDS]))

    def _search(
        self,
        starts: Starts,
        request: Request,
        workspace: Workspace,
        network: SearchNetwork | None = None,
    ) -> Found:
        network, targets = network or self.prepared.arrays, self.egress.targets
        found = search(network, targets, starts, request, workspace, specialised=self.specialised)
        return found._replace(rows=self._ranking.affordable(found.rows))

    def _make_request(self) -> Request:
        """Give the options as the search takes them."""
        prepared, options, network = self.prepared, self.options, self.prepared.arrays
        tolerances = [prepared.tolerance(name) for name in prepared.dimensions.tolerated]
        fare_can_fall = prepared.searched_fares and prepared.searched_fares.can_fall
        has_target = len(self.destinations) == 1 and not fare_can_fall
        # The kernel measures slack from the fastest path, which may cost too much.
        prunes_by_slack = (
            not (options.slack is None or options.is_profile) and options.max_fare is None
        )
        return Request(
            exits=network.exits,
            first_destination=network.first_destination,
            departures=np.array([self.span.start], np.int32),
            no_wait=options.is_profile,
            catches=np.empty((0, 3), np.int32),
            every_start=prepared.dimensions.sorts_out_starts,
            arrive_by=options.arrive is not None,
            deadline=NEVER if options.arrive is None else self.span.end - 1,
            max_time=options.max_seconds,
            max_boardings=options.max_transfers + 1,
            counts_boardings="transfers" in options.criteria,
            target=network.first_destination if has_target else NONE,
            slack=options.slack_seconds if prunes_by_slack else NONE,
            slack_at_stops=not options.timetabled,
            tolerances=np.array(tolerances, np.int64),
            bounds=self._bounds(),
            corridor=np.empty((0, 0), np.int32),
        )

    def _bounds(self) -> Array:
        """Give the largest budgets in the units of the search. Only a fare may ever fall again."""
        prepared, fares, rows = self.prepared, self.prepared.searched_fares, []
        for name, amount in self.options.bounds.items():
            most = min(math.floor(Fraction(str(amount)) / prepared.unit(name)) + 1, 2**62)
            if name != "fare":
                rows.append([prepared.dimensions.find(name), most, 2**62])
            elif fares and not fares.can_fall and (fares.cap is None or fares.cap > most):
                rows.append([prepared.dimensions.find(name), most, UNKNOWN_FARE])
        return np.array(rows, np.int64).reshape(-1, 3)

    def _elsewhere(self, origin: int) -> Array:
        """Mark the destinations that are not the origin itself, and share no stop with it."""
        origins, destinations = self.origins, self.destinations
        wanted, stops = np.ones(len(destinations), bool), origins.stops_of(origin)
        if len(stops):
            wanted[destinations.members(stops)[1]] = False
        else:
            same = destinations.find_point(origins.ids[origin], origins.points[origin])
            if same is not None:
                wanted[same] = False
        return wanted

    def _first_steps(self, origin: int) -> StepTable:
        first, bag, rows = self._access
        own = slice(first[origin], first[origin + 1])
        return StepTable(first, bag[own], rows[own])

    def _percentiles(self, starts: Starts, found: Found, workspace: Workspace) -> Array:
        """Work out each destination's percentiles of travel time over the window."""
        minutes = Minutes(self.span, len(self.destinations))
        minutes.add(found.rows)
        minutes.add(self._search(starts, self._request_after_window, workspace).rows)
        walked_to, costs = self.walks(starts)
        return minutes.percentiles(self.options, walked_to, costs[:, TIME])
