"""This module prices paths by GTFS Fares v1.

A path pays for its cheapest split into consecutive tickets, among the splits that through fares
allow (see `through.py`).
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.fares.tariff import CLOSED, FINISHED, UNBOUNDED, UNPRICED, Event, Move, Tariff
from gtfs_mosp.fares.through import ThroughFares, through_fares
from gtfs_mosp.fares.v1_rules import FareRules, Rides, Route
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.search.shared.tickets import START, STOP


class _Stop(NamedTuple):
    """A _Stop holds what the fares can tell about a stop."""

    zone: str
    station: int  # NONE unless some through fare has to be enforced


class _Ticket(NamedTuple):
    """A _Ticket is the state of a running ticket. Its fare is decided only when it ends.

    `unsplit` holds the rides since the start of each earlier ticket from which only transfers
    inside stations lead to this one. The ticket may not end where a through fare covers any of
    those.
    """

    rides: Rides
    unsplit: frozenset[Rides] = frozenset()


class _Split(NamedTuple):
    """This is the state of a rider whose ticket has ended where a through fare might go on."""

    station: int
    unsplit: frozenset[Rides]


class _Seated(NamedTuple):
    """This is the state of a rider whose ticket has ended with a trip, and who stays seated."""

    route: Route


class FaresV1(Tariff):
    """This tariff applies one feed's fare_attributes.txt and fare_rules.txt."""

    def __init__(
        self, region: Region, feed: int, currency: str, digits: int, split: bool, searched_s: int
    ) -> None:
        """With `split` tickets no through fare binds. Fares guide paths of up to `searched_s`."""
        self.currency, self.digits = currency, digits
        self._rules = rules = FareRules(region, feed, digits)
        self.tickets, self.routes, self.limits = rules.names, rules.routes, rules.limits
        self.follows_zones = rules.follows_zones
        self._saving = UNBOUNDED if rules.by_ends else rules.most_saved()
        # Without zones, a ticket is still valid if its first ride is left out.
        self.reboarding_can_pay = rules.by_ends or rules.follows_zones

        self._through, self._complete = (
            ThroughFares({}, set()) if split else through_fares(region, feed)
        )
        stops = region.stops
        own = (stops.feed == feed).to_numpy()
        zones = stops.zone_id.where(own & (rules.by_ends or rules.follows_zones), "")
        stations = stations_of(stops).where(own & bool(self._through), NONE)
        self.stops = list(map(_Stop, zones.tolist(), stations.tolist()))
        durations = (rules.fares[f].duration for fares in self._through.values() for f in fares)
        if min(durations, default=math.inf) < searched_s:
            self.inexact = "a through fare with a time limit can cost more than separate tickets"
        elif searched_s and rules.expiry_can_pay(searched_s):
            self.inexact = "a fare can run out before a cheaper one for more zones does"

    def board(self, state: _Ticket | _Split | None, event: Event) -> Iterator[Move]:
        rules, stop = self._rules, event.stop
        has_left = isinstance(state, _Split) and state.station != stop.station
        unsplit = self._might_be_through(
            rules.transfer(rides, event.route, stop.zone, event.elapsed)
            for rides in (state.unsplit if state and not has_left else ())
        )
        if any(rides.origin in self._complete for rides in unsplit):
            return  # This ticket could never end.
        if isinstance(state, _Ticket):
            rides = rules.transfer(state.rides, event.route, stop.zone, event.elapsed)
            if rules.can_go_on(rides):
                yield Move(_Ticket(rides, unsplit))
        elif rules.can_go_on(rides := rules.start(event.route, stop.zone)):
            timed = any(rules.fares[fare].is_timed for fare in rules.candidates(rides))
            yield Move(_Ticket(rides, unsplit), clock=START if timed else STOP, worth_waiting=timed)
        else:
            yield Move(UNPRICED, clock=STOP)

    def enter(self, state: _Ticket, stop: Any) -> _Ticket:
        return self._extended(state, stop.zone) if stop.zone else state

    def alight(self, state: _Ticket, event: Event) -> Iterator[Move]:
        rules, ticket = self._rules, self._extended(state, event.stop.zone)
        rides = rules.waiting(ticket.rides)
        unsplit = self._might_be_through(map(rules.waiting, ticket.unsplit))
        if payment := self._payment(ticket, event.stop.zone):
            if passed_on := unsplit | self._might_be_through([rides]):
                yield Move(FINISHED, *payment)
                yield Move(_Split(event.stop.station, passed_on), *payment)
            else:
                yield Move(CLOSED, *payment)
        if rules.can_go_on(rides):
            yield Move(_Ticket(rides, unsplit))

    def end_trip(self, state: _Ticket, event: Event) -> Iterator[Move]:
        yield Move(state)
        if payment := self._payment(self._extended(state, event.stop.zone), event.stop.zone):
            yield Move(_Seated(event.route), *payment, clock=STOP)

    def stay(self, state: _Ticket | _Seated, event: Event) -> Iterator[Move]:
        """Go on with the same ticket, or with a new one if no fare serves both routes."""
        if isinstance(state, _Ticket):
            yield Move(self._extended(state, event.stop.zone or None, event.route))
        elif not self._rules.share_a_fare(state.route, event.route):
            yield from self.board(CLOSED, event)

    def is_paid_up(self, state: _Ticket | _Split) -> bool:
        return isinstance(state, _Split)

    def saving(self, state: _Ticket | _Split) -> int:
        return 0 if isinstance(state, _Split) else self._saving

    def _extended(self, ticket: _Ticket, zone: str | None, route: Route | None = None) -> _Ticket:
        """Return a ticket after it has reached a zone or a route without a transfer."""
        extend = self._rules.extend
        unsplit = frozenset(extend(rides, zone, route) for rides in ticket.unsplit)
        return _Ticket(extend(ticket.rides, zone, route), unsplit)

    def _payment(self, ticket: _Ticket, zone: str) -> tuple[int, int] | None:
        """Return the price and the fare with which a ticket ends in a zone, if it may end there."""
        for rides in ticket.unsplit:
            through = self._through[rides.origin]
            for is_loose, _, fare in self._rules.valid(rides, zone):
                if not is_loose and zone in through.get(fare, ()):
                    return None
        best = min(self._rules.valid(ticket.rides, zone), default=None)
        return best and best[1:]

    def _might_be_through(self, all_rides: Iterable[Rides]) -> frozenset[Rides]:
        """Keep the rides that a through fare might yet cover."""
        return frozenset(
            rides
            for rides in all_rides
            if rides.origin in self._through
            and any(fare in self._through[rides.origin] for fare in self._rules.candidates(rides))
        )
