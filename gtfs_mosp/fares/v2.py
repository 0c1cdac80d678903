"""This module prices paths by GTFS Fares v2.

Legs are joined, matched to products, and then linked by transfer rules.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, pick
from gtfs_mosp.fares.tariff import CLOSED, FINISHED, UNBOUNDED, Event, Move, Tariff, minor_units
from gtfs_mosp.fares.v2_legs import End, LegRules, least_prices, timeframe_periods
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span
from gtfs_mosp.search.shared.tickets import KEEP, START, START_AT_BOARDING, STOP

_ADDS, _ADDS_TO_BOTH, _REPLACES = range(3)
"""The values of fare_transfer_type."""


class _Rule(NamedTuple):
    """A _Rule is a row of fare_transfer_rules.txt."""

    from_group: str
    to_group: str
    most: float  # consecutive transfers
    limit: float
    clock: int  # how the limit's clock starts; STOP without one
    ends_on_arrival: bool
    kind: int
    product: str


class _Stop(NamedTuple):
    """A _Stop holds what the rules can tell about a stop. Its `zone` is a time zone."""

    areas: frozenset[str]
    zone: str
    stop: int  # this and its station are NONE unless legs can be joined
    station: int


class _TransferRight(NamedTuple):
    """A _TransferRight says which transfers the last leg entitles the rider to."""

    group: str
    paid: int | None  # its price, if it started its run of transfers and a rule may replace that
    transfers: int  # in a row within the group
    clock: int
    only: bool | None  # whether the next leg must (or must not) be of the same group


class _Leg(NamedTuple):
    """A _Leg is the state of a rider on board: the fare leg so far, of one or more rides."""

    right: _TransferRight | None
    elapsed: float  # on boarding
    first_network: str
    network: str  # of the latest ride
    start: End


class _OffBoard(NamedTuple):
    """This is the state of a rider off board, whose last leg may be joined with the next."""

    right: _TransferRight | None
    joining: _Leg | None
    left: tuple[str, _Stop] | None  # the network and stop, if some join starts there


class FaresV2(Tariff):
    """This tariff applies one feed's Fares v2 tables.

    A rider may decline transfer rules that are discounts, and pay afresh; others bind.
    """

    def __init__(
        self,
        region: Region,
        feed: int,
        products: pd.DataFrame,
        digits: int,
        clock: Clock,
        span: Span,
    ) -> None:
        def own(table: pd.DataFrame) -> pd.DataFrame:
            return table[table.feed == feed]

        self.currency, self.digits = products.currency.iloc[0], digits
        self._prices = {
            name: minor_units(price, digits) for name, price in least_prices(products).items()
        }
        self.tickets = list(self._prices)
        legs, timeframes = own(region.fare_leg_rules), own(region.timeframes)
        self._legs = LegRules(legs)
        self._joins = list(own(region.fare_leg_join_rules).itertuples())
        self._rules = [
            _rule(row)
            for row in own(region.fare_transfer_rules).itertuples()
            if row.product in {"", *self._prices}
        ]
        self.routes = list(
            region.routes.network_id.astype(object).where(region.routes.feed == feed, None)
        )
        self.stops = self._classify_stops(region, feed)
        self.periods = timeframe_periods(
            region, timeframes, {stop.zone for stop in self.stops}, clock, span
        )

        self.limits = {int(rule.limit) for rule in self._rules if rule.clock != STOP}
        self.two_clocks = any(rule.clock == START_AT_BOARDING for rule in self._rules)
        self._worth_waiting = bool(self.limits) or len(self.periods) > 1
        self.depends_on_arrival = any(rule.clock == START for rule in self._rules) or (
            len(self.periods) > 1 and bool((legs.to_timeframe != "").any())
        )
        self.can_fall = min(self._prices.values()) < 0 or any(
            r.kind == _REPLACES for r in self._rules
        )
        self._groups: dict[str, list[int]] = {}
        for group, name in zip(legs.group, legs["product"], strict=True):
            if name in self._prices:
                self._groups.setdefault(group, []).append(self._prices[name])
        self._binding = {group for group in self._groups if self._can_cost_more(group)}
        self.inexact = self._why_inexact()

    def board(self, state: _OffBoard | None, event: Event) -> Iterator[Move]:
        right, joining, left = state or (None, None, None)
        if bool(joining) != bool(
            left and any(self._joins_at(j, *left, event) for j in self._joins)
        ):
            return
        if joining:
            leg = joining._replace(network=event.route)
            mixed = leg._replace(first_network="") if leg.first_network != event.route else leg
            yield Move(mixed, boarded=KEEP, worth_waiting=self._worth_waiting)
        elif not right or right.group in self._binding or self._in_time(right, event.elapsed):
            leg = _Leg(
                right, event.elapsed if right else 0, event.route, event.route, self._end(event)
            )
            yield Move(leg, boarded=START, worth_waiting=self._worth_waiting)

    def alight(self, state: _Leg, event: Event) -> Iterator[Move]:
        left = (state.network, event.stop)
        can_join = any(self._joins_at(join, *left, None) for join in self._joins)
        if can_join:
            yield Move(_OffBoard(None, state, left), boarded=KEEP)
        for group, name in self._legs.match(state.first_network, state.start, self._end(event)):
            if name in self._prices:
                for paid, ticket, rule in self._payments(state, group, name, event.elapsed):
                    for after, clock in self._after(
                        state.right, rule, group, paid, left if can_join else None
                    ):
                        yield Move(after, paid, self.tickets.index(ticket), clock)

    def is_paid_up(self, state: _OffBoard) -> bool:
        return not state.joining

    def saving(self, state: _OffBoard) -> int:
        """Return the most that a state off board can save over a new ticket.

        With one rule for each pair of groups, a new ticket gives all rights that any has.
        """
        if not state.joining and not state.right:
            return 0
        is_simple = len({rule[:2] for rule in self._rules}) == len(self._rules)
        if (
            state.joining
            or self._binding
            or not is_simple
            or any(r.kind == _REPLACES for r in self._rules)
        ):
            return UNBOUNDED
        return max(0, *self._prices.values()) - min(0, *self._prices.values())

    def _classify_stops(self, region: Region, feed: int) -> list[_Stop]:
        stops = region.stops
        areas = (
            region.stop_areas[region.stop_areas.feed == feed]
            .groupby("stop")
            .area.agg(frozenset)
            .to_dict()
        )
        # A platform keeps its station's time, whatever it says itself.
        zones = pick(stops.timezone, np.where(stops.parent == NONE, stops.index, stops.parent), "")
        return [
            _Stop(
                areas.get(stop) or areas.get(parent) or frozenset(),
                zone or region.feeds[feed]["timezone"],
                *((stop, stop if parent == NONE else parent) if self._joins else (NONE, NONE)),
            )
            for stop, (parent, zone) in enumerate(zip(stops.parent, zones, strict=True))
        ]

    def _end(self, event: Event) -> End:
        """Return the areas and timeframes in which an event takes place."""
        return End(
            event.stop.areas,
            frozenset(name for zone, name in event.period if zone == event.stop.zone),
        )

    def _joins_at(self, join: Any, network: str, left: _Stop, boarding: Event | None) -> bool:
        """Tell whether a rule joins a leg that ended there to this boarding, or if None to any."""
        if join.from_network != network or join.from_stop not in (NONE, left.stop, left.station):
            return False
        if boarding is None:
            return True
        wanted = left.station if join.to_stop == NONE else join.to_stop
        return join.to_network == boarding.route and wanted in (
            boarding.stop.stop,
            boarding.stop.station,
        )

    def _between(self, from_group: str, to_group: str) -> list[_Rule]:
        """Return the transfer rules from one leg group to another.

        A blank group stands for those that its column never names.
        """
        sides = [
            group if any(rule[side] == group for rule in self._rules) else ""
            for side, group in enumerate([from_group, to_group])
        ]
        return [rule for rule in self._rules if list(rule[:2]) == sides]

    def _leaving(self, group: str) -> list[_Rule]:
        """Return the transfer rules from a leg group to any group."""
        return [rule for other in self._groups for rule in self._between(group, other)]

    def _in_time(self, right: _TransferRight, elapsed: float) -> bool:
        """Tell whether any transfer that a right allows is still within its time limit."""
        return any(elapsed <= rule.limit for rule in self._leaving(right.group))

    def _payments(
        self, leg: _Leg, group: str, name: str, elapsed: float
    ) -> Iterator[tuple[int, str, _Rule | None]]:
        """Yield the ways to pay for a leg: how much, with which product, and by which rule."""
        right, rules = leg.right, []
        if right and right.only in (None, group == right.group):
            rules = self._between(right.group, group)
            if group == right.group:
                tier = min((rule.most for rule in rules if rule.most > right.transfers), default=0)
                rules = [rule for rule in rules if rule.most == tier]
            rules = [
                rule
                for rule in rules
                if rule.clock in (STOP, right.clock)
                and (elapsed if rule.ends_on_arrival else leg.elapsed) <= rule.limit
            ]
            for rule in rules:
                yield self._cost(rule, right.paid, self._prices[name]), rule.product or name, rule
        if not right or (not rules and right.group in self._binding):
            yield self._prices[name], name, None

    def _cost(self, rule: _Rule, replaced: int | None, fresh: int) -> int:
        """Return what a leg adds to the fare under a transfer rule.

        `replaced` was paid for the leg before, and `fresh` is this leg's price without a transfer.
        """
        extra = (
            fresh
            if rule.kind == _ADDS_TO_BOTH
            else -(replaced or 0)
            if rule.kind == _REPLACES
            else 0
        )
        return self._prices.get(rule.product, 0) + extra

    def _after(
        self,
        before: _TransferRight | None,
        used: _Rule | None,
        group: str,
        paid: int,
        left: tuple[str, _Stop] | None,
    ) -> Iterator[tuple[Any, int]]:
        """Yield the states that may follow a paid leg, each with what happens to the clock."""
        binds = group in self._binding
        yield (FINISHED if left or binds else CLOSED), STOP
        if left and not binds:
            yield _OffBoard(None, None, left), STOP
        rules = self._leaving(group)
        replaceable = paid if not used and any(rule.kind == _REPLACES for rule in rules) else None
        only = None
        if used and before and before.group == group and (within := self._between(group, group)):
            counted = any(rule.most < math.inf for rule in within)
            timed = any(rule.clock != STOP for rule in within)
            # Within a group the count goes on, and so does the clock of the first leg.
            if binds or any(rule.most > before.transfers + 1 for rule in within):
                right = _TransferRight(
                    group,
                    None,
                    (before.transfers + 1) * counted,
                    before.clock,
                    None if binds else True,
                )
                yield _OffBoard(right, None, left), KEEP if timed else STOP
            if binds:
                return
            rules, only = (
                [r for other in self._groups.keys() - {group} for r in self._between(group, other)],
                False,
            )
        for clock in sorted({rule.clock for rule in rules} - {STOP}) or [STOP] * bool(rules):
            yield _OffBoard(_TransferRight(group, replaceable, 0, clock, only), None, left), clock

    def _can_cost_more(self, group: str) -> bool:
        """Tell whether a transfer from this leg group can cost more than a new ticket."""
        return any(
            self._cost(rule, min(self._groups[group]) if rule.kind == _REPLACES else 0, min(prices))
            > min(prices)
            for other, prices in self._groups.items()
            for rule in self._between(group, other)
        )

    def _why_inexact(self) -> str | None:
        """Return the reason why the search may not be exact with these rules, if there is one."""
        for group in self._groups:
            if group in self._binding and any(rule.clock != STOP for rule in self._leaving(group)):
                return (
                    f"a transfer with a time limit from {group!r} can cost more than a new ticket"
                )
            if len({rule.clock for rule in self._between(group, group)} - {STOP}) > 1:
                return f"the transfers within leg group {group!r} are timed from different moments"
        return None


def _rule(row: Any) -> _Rule:
    """Convert a row of fare_transfer_rules.txt.

    duration_limit_type 0 runs from departure to arrival, and 1 to departure. Types 2 and 3 run from
    arrival.
    """
    timed = row.duration != NONE
    return _Rule(
        row.from_group,
        row.to_group,
        math.inf if row.transfers == NONE else row.transfers,
        row.duration if timed else math.inf,
        (START_AT_BOARDING if row.duration_type < 2 else START) if timed else STOP,
        row.duration_type in (0, 3),
        row.type,
        row.product,
    )
