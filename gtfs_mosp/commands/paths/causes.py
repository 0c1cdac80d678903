"""This module finds out why a search found no path, by lifting one limit at a time."""

import logging
import math
from collections.abc import Iterable, Iterator
from typing import Any

from gtfs_mosp.analysis.titles import GERUNDS
from gtfs_mosp.commands.paths.probes import FoundPath, Probes
from gtfs_mosp.commands.paths.unserved import Visits, describe_moment, nearest_served
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.inputs.places import Place, Places, gather
from gtfs_mosp.network.selection import usable_trips
from gtfs_mosp.options import Selection
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.values import Span
from gtfs_mosp.prepare.network import describe_span
from gtfs_mosp.prepare.store import FeedStore
from gtfs_mosp.routing.departures import departure_span
from gtfs_mosp.routing.query import Query
from gtfs_mosp.routing.steps import FROM_STOP, TO_STOP

log = logging.getLogger(__name__)

_MANY_STOP_TIMES = 1_000_000
_MANY_TRANSFERS = 20
_FURTHER_M = {"bike": 20_000, "drive": 100_000}
_VERBS = {True: "leaves", False: "reaches"}


class Diagnosis:
    """An origin from which no path leads to one destination, or no ride to any."""

    def __init__(
        self, feeds: FeedStore, query: Query, origin: int, destination: int | None
    ) -> None:
        self._probes, self._query, self._options = Probes(feeds, query), query, query.options
        self._origin, self._ends = _only(query.origins, origin), query.destinations
        self._sides = [(self._origin, True, query.can_board[origin])]
        if destination is not None:
            self._ends = _only(query.destinations, destination)
            self._sides.append((self._ends, False, query.egress.can_alight[destination]))

        options, is_large = query.options, len(query.prepared.region.times) > _MANY_STOP_TIMES
        # A whole day's timetable of a large region would take too long to build.
        hours = 8 if is_large and options.timetabled else 24
        self._lifted: dict[str, dict[str, Any]] = {
            "transfers": {"max_transfers": options.max_transfers + _MANY_TRANSFERS},
            "time": {"max_time": options.max_time + 60 * hours},
            "walk": {"max_walk": options.max_walk + 500, "max_access": options.max_access + 2000},
        }
        self._ridden = [VEHICLES[mode] for mode in options.vehicles]
        for kind, mode in zip(self._ridden, options.vehicles, strict=True):
            self._lifted[kind] = {f"max_{kind}": options.max_ride(mode) + _FURTHER_M[kind]}
        if options.max_fare is not None:
            self._lifted["fare"] = {"max_fare": None}
        self._filters = {
            name: field.default
            for name, field in Selection.fields.items()
            if getattr(options, name)
        }
        if options.park_at is not None:
            self._filters["park_at"] = None
        if is_large:
            log.info("Looking for the reason why %s has no path.", place_name(self._origin))

    def cause(self) -> str:
        """Return a sentence or two on why there is no path."""
        return next(filter(None, self._causes()))

    def _causes(self) -> Iterator[str | None]:
        """Test each possible cause, the most definite first, and yield its words if it holds."""
        yield self._hidden_by_ride()
        for name, default in self._filters.items():
            if path := self._try("time", {name: default}):
                yield f"The cause is {flag(name)}: without it there is a path {_by(path)}."
        if self._options.bike_on_board and (path := self._try("time", {"bike_on_board": False})):
            yield (
                "The cause is --bike-on-board, which needs trips that allow bicycles. With a "
                f"bicycle that is left at the stop, there is a path {_by(path)}."
            )
        yield from (self._unserved(*side) for side in self._sides)
        for name in ["fare", "transfers", "time"]:
            yield self._over_limits(name, self._lifted[name]) if name in self._lifted else None
        yield from (self._idle(place, boarding, place.stop) for place, boarding, _ in self._sides)
        yield self._after_window()
        yield from (self._over_limits(kind, self._lifted[kind]) for kind in self._ridden)
        yield self._over_limits("walk", self._lifted["walk"])
        lifted = {name: value for group in self._lifted.values() for name, value in group.items()}
        yield self._over_limits("walk", lifted)
        if self._filters and (path := self._try("walk", lifted | self._filters)):
            filters = " and ".join(map(flag, self._filters))
            yield f"Without {filters} there is a path {_by(path)}. {self._excess(path)}".strip()
        if self._ridden and not self._filters:
            yield from (
                self._nearest(at, way) for at, way, is_linked in self._sides if not is_linked
            )
        limits = [
            f"{lifted['max_transfers']} transfers",
            f"{lifted['max_time']:,.0f} minutes",
            f"walks of {lifted['max_walk']:,.0f} m",
            *(f"{lifted[f'max_{kind}']:,.0f} m of {GERUNDS[kind]}" for kind in self._ridden),
        ]
        yield f"No service links them at that time, even with {listed(limits)}."

    def _hidden_by_ride(self) -> str | None:
        """Say so if there are paths by transit, but cycling or driving all the way beats them."""
        free = [kind for kind in self._ridden if kind not in self._options.criteria]
        if not (free and len(self._ends) > 1 and self._try("time", {})):
            return None
        return (
            f"Transit is beaten by {listed([GERUNDS[kind] for kind in free], 'or')} all the way. "
            f"To keep both, add {listed(free)} to the --criteria."
        )

    def _try(self, by: str, changes: dict[str, Any]) -> FoundPath | None:
        return self._probes.best(by, self._origin, self._ends, changes)

    def _after_window(self) -> str | None:
        """Say when the next path sets out, if only the end of a timetable window rules it out."""
        window = self._options.window
        if not (self._options.in_window and window):
            return None
        if not (path := self._try("time", {"window": None, "depart": window.end})):
            return None
        leaves = describe_moment(self._query.clock, path.departure)
        return f"None sets out within --window. The path {_by(path)} leaves {leaves}."

    def _over_limits(self, by: str, changes: dict[str, Any]) -> str | None:
        path = self._try(by, changes)
        return path and self._excess(path)

    def _excess(self, path: FoundPath) -> str:
        """Say which limits a path passes, and by how much."""
        options, clock, needs = self._options, self._query.clock, {}
        if path.time_s > options.max_seconds:
            needs["max_time"] = f"takes {math.ceil(path.time_s / 60):,} minutes"
            if options.arrive is not None:
                needs["max_time"] += f", leaving {describe_moment(clock, path.departure)}"
            elif options.timetabled:
                needs["max_time"] += f", arriving {describe_moment(clock, path.arrival)}"
        if path.transfers > options.max_transfers:
            needs["max_transfers"] = f"has {counted(path.transfers, 'transfer')}"
        for name, metres in [("max_walk", path.walk_m), ("max_access", path.access_m)]:
            if metres > getattr(options, name):
                needs[name] = f"has a walk of {metres:,} m"
        for kind in self._ridden:
            if path.ridden_m[kind] > getattr(options, f"max_{kind}"):
                needs[f"max_{kind}"] = f"has {path.ridden_m[kind]:,} m of {GERUNDS[kind]}"
        if options.max_fare is not None and (path.fare is None or path.fare > options.max_fare):
            needs["max_fare"] = (
                "has no known fare" if path.fare is None else f"costs {path.fare:,.10g}"
            )
        if not needs:
            return ""
        return f"The path {_by(path)} {' and '.join(needs.values())}, but {self._limits(needs)}."

    def _limits(self, names: Iterable[str]) -> str:
        return " and ".join(f"{flag(n)} is {getattr(self._options, n):,.10g}" for n in names)

    def _unserved(self, place: Places, boarding: bool, is_linked: bool) -> str | None:
        """Explain a place that has no service within reach at the time, unless it has some."""
        prepared = self._query.prepared
        own, other = (FROM_STOP, TO_STOP) if boarding else (TO_STOP, FROM_STOP)
        if is_linked and not self._options.timetabled:
            return None
        in_reach = prepared.footways.approaches(place, own).rows[:, other]
        around = self._idle(place, boarding, in_reach)
        if is_linked and not around:
            return None
        if idle := self._idle(place, boarding, place.stop) or around:
            return idle
        # Filters may be what leaves the place without service, and any limit may cut a ride short.
        return None if self._filters or self._ridden else self._nearest(place, boarding)

    def _nearest(self, place: Places, boarding: bool) -> str:
        """Say how far from a place the nearest stop with service is."""
        prepared = self._query.prepared
        nodes = prepared.network.entries if boarding else prepared.network.exits
        nearest = nearest_served(prepared.region, nodes.stop.to_numpy(), place.points[0])
        limit = "max_walk" if len(place.stop) else "max_access"
        lacks = f"No vehicle {_VERBS[boarding]} {place_name(place)}. " * bool(len(place.stop))
        mode = self._options.access_mode if boarding else self._options.egress_mode
        limits = [limit, *([f"max_{VEHICLES[mode]}"] if mode in VEHICLES else [])]
        reach = f"in a straight line, and {self._limits(limits)}."
        return f"{lacks}{nearest} {reach}" if nearest else lacks.strip()

    def _idle(self, place: Places, boarding: bool, stops: Array) -> str | None:
        """Say when stops have service, if they have some, but none at the time asked for."""
        options, region, clock = self._options, self._query.prepared.region, self._query.clock
        if not len(stops):
            return None
        span = departure_span(options, clock)
        if options.depart is not None or (options.in_window and not boarding):
            span = Span(span.start, span.end + options.max_seconds)
        visits = Visits(region, usable_trips(region, options), clock, stops, boarding=boarding)
        if not visits.ever or visits.any_in(span):
            return None
        where = place_name(place) if stops is place.stop else f"the stops near {place_name(place)}"
        lacks = f"No vehicle {_VERBS[boarding]} {where}"
        return f"{lacks} {describe_span(options)} on {clock.date}. {visits.describe(span)}"


def _only(places: Places, index: int) -> Places:
    point = tuple(places.points[index].tolist())
    return gather([Place(places.ids[index], places.names[index], point, places.stops_of(index))])


def place_name(places: Places, index: int = 0) -> str:
    """Quote a place's name for a message, or its id if it has none."""
    return repr(places.names[index] or places.ids[index])


def _by(path: FoundPath) -> str:
    return f"by {' > '.join(path.routes)}" if path.routes else "on foot"
