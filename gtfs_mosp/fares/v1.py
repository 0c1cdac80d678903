"""This module prices paths by GTFS Fares v1.

A path pays for its cheapest split into consecutive tickets.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.fares.tariff import CLOSED, UNBOUNDED, Event, Move, Tariff, minor_units
from gtfs_mosp.network.region import Region
from gtfs_mosp.search.shared.tickets import KEEP, START


class _Fare(NamedTuple):
    """A _Fare is a row of fare_attributes.txt, with infinity where it sets no limit."""

    price: int
    transfers: float
    duration: float
    agency: int


class _Ticket(NamedTuple):
    """A _Ticket is the state of a running ticket.

    Its fare is decided only when it ends. It remembers only what some rule looks at.
    """

    origin: str
    routes: frozenset[tuple[int, int]]
    zones: frozenset[str]
    transfers: int
    elapsed: float  # at the last boarding


class FaresV1(Tariff):
    """This tariff applies one feed's fare_attributes.txt and fare_rules.txt.

    A rule is the rows of a fare with one route, origin and destination; a blank means any.

    A fare is valid if each ride has a rule. If any ride has only rules with `contains_id`, the
    zones visited must be exactly those that such rules name. Where no fare is valid that way,
    they may be fewer.
    """

    def __init__(self, region: Region, feed: int, currency: str, digits: int) -> None:
        self.currency, self.digits = currency, digits
        fares = region.fare_attributes[region.fare_attributes.feed == feed]
        self.tickets = list(fares.fare_id)
        unlimited = fares.astype({"transfers": float, "duration": float})
        unlimited = unlimited.replace({"transfers": NONE, "duration": NONE}, math.inf)
        self._fares = [
            _Fare(minor_units(Decimal(row.price), digits), row.transfers, row.duration, row.agency)
            for row in unlimited.itertuples()
        ]
        self.limits = sorted(
            {int(f.duration) for f in self._fares if f.transfers and f.duration < math.inf}
        )
        self._counts = any(0 < fare.transfers < math.inf for fare in self._fares)

        rules = region.fare_rules[region.fare_rules.feed == feed]
        rows = [
            *zip(
                *(
                    rules[c].tolist()
                    for c in ["route", "fare", "origin", "destination", "contains"]
                ),
                strict=True,
            )
        ]
        rows += [
            (NONE, fare, "", "", "") for fare, ruled in enumerate(fares.has_rules) if not ruled
        ]
        own: dict[int, set[tuple[int, str, str, str]]] = defaultdict(set)
        for route, *rule in rows:
            own[route].add(tuple(rule))
        alike: dict[frozenset[Hashable], int] = {}
        representative = {
            route: alike.setdefault(frozenset(own[route]), route) for route in own.keys() - {NONE}
        }
        self.routes = [
            (representative.get(route, NONE), agency) if source == feed else None
            for route, (source, agency) in enumerate(
                zip(region.routes.feed, region.routes.agency, strict=True)
            )
        ]

        # The zones of each fare's rule, where "" stands for a row that names none.
        self._rules: dict[tuple[int, str, str], dict[int, set[str]]] = {}
        self._starting: dict[tuple[int, str], set[int]] = {}
        for route in {NONE, *alike.values()}:
            for fare, origin, destination, zone in own[route]:
                self._rules.setdefault((route, origin, destination), {}).setdefault(
                    fare, set()
                ).add(zone)
                self._starting.setdefault((route, origin), set()).add(fare)
        self._by_origin = any(origin for _, origin in self._starting)
        self.follows_zones = bool((rules.contains != "").any())
        by_ends = self._by_origin or bool((rules.destination != "").any())
        if by_ends or self.follows_zones:
            self.stops = list(region.stops.zone_id.where(region.stops.feed == feed, ""))
        self._saving = UNBOUNDED if by_ends else self._most_saved()

    def board(self, state: _Ticket | None, event: Event) -> Iterator[Move]:
        if state is CLOSED:
            ticket = _Ticket(event.stop if self._by_origin else "", frozenset(), frozenset(), 0, 0)
        else:
            transfers = state.transfers + 1 if self._counts else 1
            elapsed = next((limit for limit in self.limits if limit >= event.elapsed), math.inf)
            ticket = state._replace(transfers=transfers, elapsed=elapsed)
        ticket = self._visiting(ticket._replace(routes=ticket.routes | {event.route}), event.stop)
        if fares := self._candidates(ticket):
            timed = any(
                f.transfers and f.duration < math.inf for f in map(self._fares.__getitem__, fares)
            )
            starts = timed and state is CLOSED
            yield Move(ticket, clock=START if starts else KEEP, worth_waiting=starts)

    def enter(self, state: _Ticket, stop: Hashable) -> _Ticket:
        return self._visiting(state, str(stop)) if stop else state

    def stay(self, state: _Ticket, event: Event) -> _Ticket:
        return self.enter(state._replace(routes=state.routes | {event.route}), event.stop)

    def alight(self, state: _Ticket, event: Event) -> Iterator[Move]:
        ticket = self._visiting(state, event.stop)
        if valid := list(self._valid(ticket, event.stop or "")):
            _, price, fare = min(valid)
            yield Move(CLOSED, price, fare)
        onward = ticket._replace(elapsed=0)
        if self._candidates(onward._replace(transfers=ticket.transfers + 1 if self._counts else 1)):
            yield Move(onward._replace(transfers=ticket.transfers * self._counts))

    def saving(self, state: _Ticket) -> int:
        return self._saving

    def _visiting(self, ticket: _Ticket, zone: str) -> _Ticket:
        """Add a zone to those that a ticket has visited, if any rule looks at them."""
        return ticket._replace(zones=ticket.zones | {zone}) if self.follows_zones else ticket

    def _allows(self, fare: int, ticket: _Ticket) -> bool:
        """Tell whether a ticket keeps to a fare's agency, transfers and duration."""
        _, transfers, duration, agency = self._fares[fare]
        in_agency = agency == NONE or all(agency == own for _, own in ticket.routes)
        return in_agency and ticket.transfers <= transfers and ticket.elapsed <= duration

    def _candidates(self, ticket: _Ticket) -> list[int]:
        """Return the fares that the ticket might yet turn out to be."""
        each = [
            set().union(
                *(
                    self._starting.get(key, ())
                    for key in product({route, NONE}, {ticket.origin, ""})
                )
            )
            for route, _ in ticket.routes
        ]
        return [fare for fare in set.intersection(*each) if self._allows(fare, ticket)]

    def _valid(self, ticket: _Ticket, destination: str) -> Iterator[tuple[bool, int, int]]:
        """Yield for each valid fare whether it names unvisited zones, its price and its row."""
        each = []
        for route, _ in ticket.routes:
            zones: dict[int, set[str]] = defaultdict(set)
            for key in product({route, NONE}, {ticket.origin, ""}, {destination, ""}):
                for fare, named in self._rules.get(key, {}).items():
                    zones[fare] |= named
            each.append(zones)
        for fare in set(each[0]).intersection(*each[1:]):
            named = set().union(*(zones[fare] for zones in each if "" not in zones[fare]))
            if self._allows(fare, ticket) and (not named or ticket.zones <= named):
                yield bool(named) and ticket.zones != named, self._fares[fare].price, fare

    def _most_saved(self) -> int:
        """Return the most that a running ticket can save over a new one.

        A fare that is valid for a whole ticket is valid for its last rides alone, unless the zones
        of its rules depend on the route. But a dearer fare that fits them exactly goes first.
        """
        zoned = [
            (key[0], fare, zones)
            for key, fares in self._rules.items()
            for fare, zones in fares.items()
        ]
        if any(route != NONE and zones != {""} for route, _, zones in zoned):
            return UNBOUNDED
        gaps = [
            self._fares[other].price - self._fares[fare].price
            for _, fare, zones in zoned
            for _, other, fewer in zoned
            if "" not in zones and ("" in fewer or fewer < zones)
        ]
        return max([0, *gaps])
