"""This module prices paths by GTFS Fares v2.

Legs are joined, matched to products, and then linked by transfer rules. In a feed without join
rules, through fares (see `through.py`) join the rides that they cover.
"""

from collections.abc import Iterator
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.fares.tariff import CLOSED, FINISHED, UNBOUNDED, Event, Move, Tariff, minor_units
from gtfs_mosp.fares.through import in_stations, stops_served
from gtfs_mosp.fares.v2_legs import End, LegRules, least_prices, timeframe_periods
from gtfs_mosp.fares.v2_transfers import Right, TransferRules
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import Span
from gtfs_mosp.search.shared.tickets import KEEP, START, START_AT_BOARDING, STOP


class _Stop(NamedTuple):
    """A _Stop holds what the rules can tell about a stop. Its `zone` is a time zone."""

    areas: frozenset[str]
    zone: str
    stop: int  # this and its station are NONE unless legs can be joined here
    station: int


class _Leg(NamedTuple):
    """A _Leg is the state of a rider on board: the fare leg so far, of one or more rides.

    `unsplit` holds the start of each earlier leg from which only transfers inside stations lead to
    this one. The leg may not end where a through fare from any of those ends.
    """

    right: Right | None
    elapsed: float  # on boarding
    first_network: str
    network: str  # of the latest ride
    start: End
    unsplit: frozenset[End]
    is_through: bool = False  # whether its rides are joined only if a through fare covers them


class _Alighted(NamedTuple):
    """This is where a ride has ended, if the next ride might join it."""

    network: str
    stop: _Stop
    unsplit: frozenset[End]


class _OffBoard(NamedTuple):
    """This is the state of a rider off board, whose last leg is either paid or `joining`."""

    right: Right | None
    joining: _Leg | None
    alighted: _Alighted | None


class _Seated(NamedTuple):
    """This is the state of a seated rider, should the vehicle go on in another network."""

    network: str
    state: Any  # as if the rider had alighted


class FaresV2(Tariff):
    """This tariff applies one feed's Fares v2 tables."""

    def __init__(
        self,
        region: Region,
        feed: int,
        products: pd.DataFrame,
        digits: int,
        clock: Clock,
        span: Span,
        *,
        split_tickets: bool,
    ) -> None:
        def own(table: pd.DataFrame) -> pd.DataFrame:
            return table[table.feed == feed]

        self.currency, self.digits = products.currency.iloc[0], digits
        self._prices = {
            name: minor_units(price, digits) for name, price in least_prices(products).items()
        }
        self.tickets = list(self._prices)
        legs = own(region.fare_leg_rules)
        self._legs = LegRules(legs)
        self._joins = list(own(region.fare_leg_join_rules).itertuples())
        self._transfers = TransferRules(own(region.fare_transfer_rules), legs, self._prices)
        self.routes = list(
            region.routes.network_id.astype(object).where(region.routes.feed == feed, None)
        )
        self._through = {} if split_tickets or self._joins else self._through_origins(legs)
        self.stops = self._classify_stops(region, feed)
        self.periods = timeframe_periods(
            region, own(region.timeframes), {stop.zone for stop in self.stops}, clock, span
        )

        self._ends = {network: self._ends_of(region, feed, network) for network in self._through}

        rules = self._transfers.rules
        self.limits = {int(rule.limit) for rule in rules if rule.clock != STOP}
        self.two_clocks = any(rule.clock == START_AT_BOARDING for rule in rules)
        self._worth_waiting = bool(self.limits) or len(self.periods) > 1
        self.depends_on_arrival = any(rule.clock == START for rule in rules) or (
            len(self.periods) > 1 and bool((legs.to_timeframe != "").any())
        )
        self.can_fall = min(self._prices.values()) < 0 or self._transfers.can_replace
        self.inexact = self._transfers.why_inexact()

    def board(self, state: _OffBoard | None, event: Event) -> Iterator[Move]:
        right, joining, alighted = state or (None, None, None)
        meets = alighted is not None and self._meets(alighted, event)
        if joining:
            if meets:
                first = joining.first_network if joining.first_network == event.route else ""
                leg = joining._replace(first_network=first, network=event.route)
                yield Move(leg, boarded=KEEP, worth_waiting=self._worth_waiting)
        elif meets and self._joins:
            return  # A join rule leaves the rider no choice.
        elif not right or self._transfers.is_of_use(right, event.elapsed):
            unsplit = alighted.unsplit if alighted and meets else frozenset()
            if any(self._covers_all(event.route, start) for start in unsplit):
                return  # This leg could never end.
            elapsed = event.elapsed if right else 0
            leg = _Leg(
                right, elapsed, event.route, event.route, _end(event.stop, event.period), unsplit
            )
            yield Move(leg, boarded=START, worth_waiting=self._worth_waiting)

    def alight(self, state: _Leg, event: Event) -> Iterator[Move]:
        end = _end(event.stop, event.period)
        alighted = _Alighted(state.network, event.stop, frozenset())
        might_be_through = event.stop.station != NONE and not state.start.areas.isdisjoint(
            self._through.get(state.network, ())
        )
        can_join = might_be_through or any(self._joins_from(j, alighted) for j in self._joins)
        if can_join:
            joining = state._replace(is_through=might_be_through)
            yield Move(_OffBoard(None, joining, alighted), boarded=KEEP)
        if (state.is_through and not self._covers(state.network, state.start, end)) or any(
            self._covers(state.network, start, end) for start in state.unsplit
        ):
            return
        unsplit = state.unsplit | {state.start} if might_be_through else state.unsplit
        yield from self._pay(
            state, event, alighted._replace(unsplit=unsplit) if can_join or unsplit else None
        )

    def end_trip(self, state: _Leg, event: Event) -> Iterator[Move]:
        """Keep the leg open, or end it as if the rider transferred. The next network decides."""
        yield Move(state, boarded=KEEP)
        for move in self.alight(state, event):
            if move.state != FINISHED:
                yield move._replace(state=_Seated(state.network, move.state))

    def stay(self, state: _Leg | _Seated, event: Event) -> Iterator[Move]:
        if isinstance(state, _Leg) and state.network == event.route:
            yield Move(state, boarded=KEEP)
        elif isinstance(state, _Seated) and state.network != event.route:
            yield from self.board(state.state, event)

    def is_paid_up(self, state: _OffBoard) -> bool:
        return not state.joining

    def saving(self, state: _OffBoard) -> int:
        return UNBOUNDED if state.joining else self._transfers.saving if state.right else 0

    def _pay(self, leg: _Leg, event: Event, alighted: _Alighted | None) -> Iterator[Move]:
        """Yield a move for each way to pay for a leg that ends, and each state that may follow."""
        transfers, elapsed = self._transfers, (leg.elapsed, event.elapsed)
        for group, name, _, transfer_only in self._legs.match(
            leg.first_network, leg.start, _end(event.stop, event.period)
        ):
            if name not in self._prices:
                continue
            binds = group in transfers.binding
            for paid, product, rule in transfers.payments(leg.right, group, name, elapsed):
                if transfer_only and not rule:
                    continue
                ticket = self.tickets.index(product)
                yield Move(FINISHED if alighted or binds else CLOSED, paid, ticket, STOP)
                if alighted and not binds:
                    yield Move(_OffBoard(None, None, alighted), paid, ticket, STOP)
                for right, clock in transfers.rights(leg.right, rule, group, paid):
                    yield Move(_OffBoard(right, None, alighted), paid, ticket, clock)

    def _through_origins(self, legs: pd.DataFrame) -> dict[str, set[str]]:
        """Return by network the areas in which through fares start.

        A network has none if transfer rules say what a transfer within it costs.
        """
        origins = {}
        for network in set(self.routes) - {None}:
            own = legs[legs.network.isin([network, ""])]
            areas = set(own.from_area[own.to_area != ""]) - {""}
            if areas and not self._transfers.any_within(set(own.group)):
                origins[str(network)] = areas
        return origins

    def _covers(self, network: str, start: End, end: End) -> bool:
        """Tell whether the rider can buy a through fare between two ends."""
        matches = (one for one in self._legs.match(network, start, end) if not one.transfer_only)
        return any(match.names_both_areas and match.product in self._prices for match in matches)

    def _covers_all(self, network: str, start: End) -> bool:
        """Tell whether through fares cover every way onward within a network."""
        return all(self._covers(network, start, end) for end in self._ends[network])

    def _ends_of(self, region: Region, feed: int, network: str) -> set[End]:
        """Return all the areas and timeframes in which a leg of a network can end."""
        routes = (region.routes.feed == feed) & (region.routes.network_id == network)
        stops: set[Any] = set(compress(self.stops or (), stops_served(region, routes)))
        return {_end(stop, period) for stop in stops for _, period in self.periods}

    def _meets(self, alighted: _Alighted, boarding: Event) -> bool:
        """Tell whether a boarding joins the ride before, or may do so under a through fare."""
        stop = boarding.stop
        if not self._joins:
            return (
                alighted.network == boarding.route and alighted.stop.station == stop.station != NONE
            )
        return any(
            self._joins_from(join, alighted)
            and join.to_network == boarding.route
            and (alighted.stop.station if join.to_stop == NONE else join.to_stop)
            in (stop.stop, stop.station)
            for join in self._joins
        )

    @staticmethod
    def _joins_from(join: Any, alighted: _Alighted) -> bool:
        """Tell whether a join rule starts where a ride has ended."""
        places = NONE, alighted.stop.stop, alighted.stop.station
        return join.from_network == alighted.network and join.from_stop in places

    def _classify_stops(self, region: Region, feed: int) -> list[_Stop]:
        stops, listed = region.stops, region.stop_areas[region.stop_areas.feed == feed]
        areas = listed.groupby("stop").area.agg(frozenset).to_dict()
        can_join: Array = (
            in_stations(region) if self._through else np.full(len(stops), bool(self._joins))
        ) & (stops.feed == feed).to_numpy()
        # A platform keeps its station's time, whatever it says itself.
        stations = stations_of(stops).to_numpy()
        zones = stops.timezone.to_numpy()[stations]
        return [
            _Stop(
                areas.get(stop) or areas.get(station) or frozenset(),
                zone or region.feeds[feed]["timezone"],
                *((stop, station) if can_join[stop] else (NONE, NONE)),
            )
            for stop, (station, zone) in enumerate(zip(stations.tolist(), zones, strict=True))
        ]


def _end(stop: _Stop, period: Any) -> End:
    """Return the areas of a stop, and the timeframes that hold there in a period."""
    return End(stop.areas, frozenset(name for zone, name in period if zone == stop.zone))
