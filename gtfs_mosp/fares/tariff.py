"""This module defines what all tariffs share: each is an automaton over a path's events."""

import math
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.search.shared.tickets import KEEP, STOP

CLOSED = None
"""The state with no ticket running. All others are the tariff's own hashable values."""

FINISHED = "finished"
"""A state in which a path may end, but not go on."""

UNPRICED = "unpriced"
"""The state on board a ride that no ticket covers. It makes the path's fare unknown."""

UNBOUNDED = 2**29
_MOST_MINOR_UNITS = 2**24 * 4

_DIGITS = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF",
    3: "BHD IQD JOD KWD LYD OMR TND",
}


class Event(NamedTuple):
    """An Event tells a tariff where and when a rider boards, alights or stays seated.

    Routes, stops and periods appear as the tariff's own classes of them. `elapsed` and `metres` are
    rounded up to the next of its limits and distances, or to infinity.
    """

    route: Any
    stop: Any
    period: Any
    elapsed: float
    metres: float


class Move(NamedTuple):
    """A Move is one way to answer an event: the next state, the payment, and what clocks do.

    It is `worth_waiting` if boarding a later run could make it worth more.
    """

    state: Hashable
    paid: int = 0
    ticket: int = NONE  # its row in `Tariff.tickets`; NONE leaves it to a later move to name
    clock: int = KEEP
    boarded: int = STOP  # a second clock, for when the first may have to start at this boarding
    worth_waiting: bool = False


class Tariff:
    """A Tariff prices a path event by event. Each kind of tariff is a subclass.

    Amounts are whole minor units. The defaults describe a tariff that looks at nothing.
    """

    currency: str
    digits: int
    tickets: Sequence[str] = ()
    routes: Sequence[Hashable]
    """The class of each route of the region; None for one that the tariff does not price."""
    stops: Sequence[Hashable] | None = None
    periods: Sequence[tuple[float, Hashable]] = ((-math.inf, None),)
    """The start of each period on the network's clock, and its class."""
    limits: Iterable[int] = ()
    distances: Iterable[int] = ()
    cap: int | None = None
    follows_zones = False
    two_clocks = False
    depends_on_arrival = False
    """Whether arriving later can lower the fare."""
    can_fall = False
    """Whether a move can pay something back."""
    reboarding_can_pay = True
    """Whether leaving a vehicle and boarding it again might ever lower the fare."""
    inexact: str | None = None

    def board(self, state: Any, event: Event) -> Iterable[Move]:
        """Return the moves that a rider in this state may make on boarding."""
        raise NotImplementedError

    def alight(self, state: Any, event: Event) -> Iterable[Move]:
        """Return the moves that a rider in this state may make on alighting.

        Without a move to a state that may end the path, its fare is unknown.
        """
        raise NotImplementedError

    def enter(self, state: Any, stop: Hashable) -> Hashable:
        """Return the state after riding into another class of stop."""
        return state

    def end_trip(self, state: Any, event: Event) -> Iterable[Move]:
        """Return the moves of a rider who stays seated at the end of a trip. `stay` follows."""
        return [Move(state, boarded=KEEP)]

    def stay(self, state: Any, event: Event) -> Iterable[Move]:
        """Return the moves of a seated rider when the vehicle starts its next trip."""
        return [Move(state, boarded=KEEP)]

    def is_paid_up(self, state: Any) -> bool:
        """Tell whether a state off board counts as CLOSED on the routes of other tariffs."""
        return False

    def saving(self, state: Any) -> int:
        """Return the most that any way onward from a state off board saves over CLOSED."""
        return UNBOUNDED


def minor_digits(currency: str, amounts: Iterable[Decimal]) -> int:
    """Return the currency's decimals by ISO 4217, or more if its prices have more."""
    usual = next((digits for digits, codes in _DIGITS.items() if currency in codes.split()), 2)
    return min(
        4, max([usual, *(-int(amount.normalize().as_tuple().exponent) for amount in amounts)])
    )


def minor_units(amount: Decimal, digits: int) -> int:
    """Convert an amount to whole minor units, such as cents, and refuse one that is too large."""
    units = round(amount.scaleb(digits))
    if abs(units) > _MOST_MINOR_UNITS:
        raise InputError(f"A price of {amount} is too large. Use a tariff file in a larger unit.")
    return units


def one_currency(currencies: Iterable[str]) -> str:
    """Return the currency that all fares share, or raise an error if they have several."""
    found = sorted(set(currencies))
    if len(found) > 1:
        raise InputError(
            f"The fares are in {' and '.join(found)}, which cannot be added. "
            "Give one tariff for the whole region with --fares FILE.toml."
        )
    return found[0]
