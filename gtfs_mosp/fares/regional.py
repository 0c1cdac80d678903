"""This module prices paths by a tariff that the user writes, which may span all feeds."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.modes import MODES
from gtfs_mosp.fares.documents import Section
from gtfs_mosp.fares.tariff import CLOSED, Event, Move, Tariff, minor_digits, minor_units
from gtfs_mosp.network.region import Region
from gtfs_mosp.options.values import among, strings
from gtfs_mosp.search.shared.tickets import KEEP, START, STOP

Ids = Annotated[tuple[str, ...], BeforeValidator(strings)]
Modes = Annotated[tuple[str, ...], BeforeValidator(among(MODES))]
Amount = Annotated[Decimal, BeforeValidator(str), Field(ge=0)]

_FARTHEST_M = 3_000_000


class BaseFare(Section):
    """A BaseFare is the price of boarding the routes that match its modes, agencies and routes."""

    name: str
    price: Amount
    modes: Modes | None = Field(None, min_length=1)
    agencies: Ids | None = Field(None, min_length=1)
    routes: Ids | None = Field(None, min_length=1)


class Pair(Section):
    """A Pair says what a transfer between two fares costs.

    It gives a `price`, a `discount` on the next fare, or a `total` for both.
    """

    from_: Ids | None = Field(None, alias="from", min_length=1)
    to: Ids | None = Field(None, min_length=1)
    price: Amount | None = None
    discount: Amount | None = None
    total: Amount | None = None

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if sum(amount is not None for amount in (self.price, self.discount, self.total)) != 1:
            raise ValueError("give one of price, discount and total")
        return self


class Transfers(Section):
    """This section says how many transfers a ticket allows, for how long, and at what price."""

    count: int | None = Field(None, ge=0)
    minutes: float | None = Field(None, ge=0, le=100_000)
    timed_from: Literal["first boarding", "last alighting"] = "first boarding"
    pairs: tuple[Pair, ...] = (Pair(price=Decimal(0)),)


class Band(Section):
    """A Band charges its `price` for each `every_km` that is begun beyond `beyond_km`."""

    beyond_km: Amount
    every_km: Amount = Field(ge=0.1)
    price: Amount


def _currency_code(text: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise ValueError("should be a code of three letters, such as EUR")
    return text.upper()


class TariffFile(Section):
    """A TariffFile is a whole tariff as the user wrote it."""

    currency: Annotated[str, AfterValidator(_currency_code)]
    fares: tuple[BaseFare, ...] = Field(min_length=1)
    transfers: Transfers = Transfers(count=0)
    distance: tuple[Band, ...] = ()
    cap: Amount | None = None


class _Ticket(NamedTuple):
    """A _Ticket is the state of a running ticket: its latest fare and the transfers made."""

    fare: int  # of the latest ride
    transfers: int


class RegionalTariff(Tariff):
    """This tariff applies a user's tariff file to a region.

    A ticket is a base fare, its transfers, and a charge on the distance of all its rides.
    """

    def __init__(self, region: Region, file: TariffFile) -> None:
        pairs, self._transfers = file.transfers.pairs, file.transfers
        amounts = [pair.price for pair in pairs]
        amounts += [*(fare.price for fare in file.fares), *(band.price for band in file.distance)]
        amounts += [file.cap, *(pair.discount for pair in pairs), *(pair.total for pair in pairs)]
        self.currency = file.currency
        self.digits = minor_digits(file.currency, filter(None, amounts))
        self.cap = None if file.cap is None else self._units(file.cap)
        self._prices = [self._units(fare.price) for fare in file.fares]
        names = [fare.name for fare in file.fares]
        self.tickets = [*names, *(f"{name} (transfer)" for name in names)]
        self.routes = _first_matches(region, file.fares)
        self._transfer_prices = dict(self._price_pairs(pairs, names))

        minutes = file.transfers.minutes
        self._limit = math.inf if minutes is None else round(60 * minutes)
        self.limits = (
            [int(self._limit)] if minutes is not None and file.transfers.count != 0 else []
        )
        self.depends_on_arrival = (
            bool(self.limits) and file.transfers.timed_from == "last alighting"
        )
        self.can_fall = min(self._transfer_prices.values(), default=0) < 0
        self._steps = dict(self._distance_steps(file.distance))
        self.distances = list(self._steps)
        earns_its_price = any(
            self.saving(_Ticket(fare, 0)) > price for fare, price in enumerate(self._prices)
        )
        self.reboarding_can_pay = (
            bool(self._steps) or self.can_fall or self.depends_on_arrival or earns_its_price
        )

    def board(self, state: _Ticket | None, event: Event) -> Iterator[Move]:
        fare: int = event.route
        if state is CLOSED:
            ticket, paid, name = _Ticket(fare, 0), self._prices[fare], fare
        elif (state.fare, fare) in self._transfer_prices and event.elapsed <= self._limit:
            ticket = _Ticket(fare, state.transfers + (self._transfers.count is not None))
            paid, name = self._transfer_prices[state.fare, fare], len(self._prices) + fare
        else:
            return
        timed = bool(self.limits) and self._goes_on(ticket)
        clock = STOP if self.depends_on_arrival or not timed else START if state is CLOSED else KEEP
        yield Move(ticket, paid, name, clock, worth_waiting=timed and clock != KEEP)

    def alight(self, state: _Ticket, event: Event) -> Iterator[Move]:
        yield Move(
            CLOSED, sum(price for metres, price in self._steps.items() if metres < event.metres)
        )
        if self._goes_on(state):
            yield Move(state, clock=START if self.depends_on_arrival else KEEP)

    def saving(self, state: _Ticket) -> int:
        """Return the most that a transfer saves over a new ticket.

        After a new ticket for the next ride, all is as good or better.
        """
        onward = [
            self._prices[b] - price
            for (a, b), price in self._transfer_prices.items()
            if a == state.fare
        ]
        return max([0, *onward])

    def _goes_on(self, ticket: _Ticket) -> bool:
        """Tell whether a ticket allows another transfer."""
        has_some_left = self._transfers.count is None or ticket.transfers < self._transfers.count
        return has_some_left and any(before == ticket.fare for before, _ in self._transfer_prices)

    def _units(self, amount: Decimal) -> int:
        return minor_units(amount, self.digits)

    def _price_pairs(
        self, pairs: tuple[Pair, ...], names: list[str]
    ) -> Iterator[tuple[tuple[int, int], int]]:
        """Yield the price of a transfer between each two fares.

        The first pair that names both fares decides, so it is yielded last.
        """
        for name in (name for pair in pairs for name in [*(pair.from_ or ()), *(pair.to or ())]):
            if name not in names:
                raise InputError(
                    f"The tariff has no fare {name!r} to transfer with.{suggest(name, names)}"
                )
        for pair in reversed(pairs):
            for a, b in np.ndindex(len(names), len(names)):
                if names[a] in (pair.from_ or names) and names[b] in (pair.to or names):
                    if pair.total is not None:
                        yield (a, b), self._units(pair.total) - self._prices[a]
                    elif pair.discount is not None:
                        yield (a, b), max(0, self._prices[b] - self._units(pair.discount))
                    else:
                        yield (a, b), self._units(pair.price or Decimal(0))

    def _distance_steps(self, bands: tuple[Band, ...]) -> Iterator[tuple[int, int]]:
        """Yield each distance past which another step is paid, and its price."""
        ordered = sorted(bands, key=lambda band: band.beyond_km)
        ends = [*(round(1000 * band.beyond_km) for band in ordered), _FARTHEST_M]
        for band, start, end in zip(ordered, ends, ends[1:], strict=False):
            for metres in range(start, end, round(1000 * band.every_km)):
                yield metres, self._units(band.price)


def _first_matches(region: Region, fares: tuple[BaseFare, ...]) -> list[int | None]:
    """Return the first fare that matches each route, or None for a route that none matches.

    A scenario's new line has the fare of the route that it is like, unless a fare names it.
    """
    routes = region.routes
    chosen, named = np.full(len(routes), NONE), np.zeros(len(routes), bool)
    for number, fare in enumerate(fares):
        matches = routes["mode"].isin(fare.modes or routes["mode"]).to_numpy(copy=True)
        if fare.routes:
            matches &= routes.index.isin(
                [row for text in fare.routes for row in _routes(region, text)]
            )
            named |= matches
        if fare.agencies:
            matches &= np.logical_or.reduce(
                [_routes_of_agency(region, text) for text in fare.agencies]
            )
        if fare.routes and matches.any() and (chosen[matches] != NONE).all():
            raise InputError(
                f"Earlier fares of the tariff take all the routes of {fare.name!r}. Put it first."
            )
        chosen[matches & (chosen == NONE)] = number
    chosen = np.where(named | (routes.fare_like == NONE), chosen, pick(chosen, routes.fare_like))
    if (chosen == NONE).all():
        modes = ", ".join(dict.fromkeys(routes["mode"]))
        raise InputError(
            "The tariff matches no route. Check its modes, agencies and routes; "
            f"the feeds have {modes}."
        )
    return [None if number == NONE else number for number in chosen.tolist()]


def _routes(region: Region, text: str) -> list[int]:
    if rows := region.find_routes(text):
        return rows
    raise InputError(
        f"The tariff names the route {text!r}, which matches no route.{region.suggest_route(text)}"
    )


def _routes_of_agency(region: Region, text: str) -> Array:
    """Mark the routes of an agency.

    An agency goes by its id, with or without its feed's name, or by its name.
    """
    agencies = region.agencies
    named = (
        (agencies.agency_id == text)
        | agencies.agency_id.str.endswith(f":{text}")
        | (agencies.agency_name == text)
    )
    if not named.any():
        raise InputError(
            f"The tariff names the agency {text!r}, which matches no route. "
            f"The feeds have {', '.join(agencies.agency_id)}."
        )
    return pick(named, region.routes.agency, False)
