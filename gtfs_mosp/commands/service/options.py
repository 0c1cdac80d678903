"""This module defines the options of `service`."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gtfs_mosp.common.errors import suggest
from gtfs_mosp.common.modes import MODES, SYNONYMS
from gtfs_mosp.options import DayOptions, Locating, groups, values
from gtfs_mosp.options.base import Options
from gtfs_mosp.options.values import Span

WHOLE_DAY = "day"

UNITS = {"hour": "vehicle_hours", "km": "vehicle_km", "vehicle": "vehicles"}
"""This maps each unit that can have a price to the column that counts it."""

ORDERS = {
    "route": "route_name",
    "runs": "runs",
    "hours": "vehicle_hours",
    "km": "vehicle_km",
    "speed": "speed_kmh",
    "headway": "headway_s",
    "vehicles": "vehicles",
    "cost": "cost",
}
"""This maps each value of `--sort` to its column of `routes`."""

_MOST_PRICE = 1e15


def _periods(value: str | Iterable[str] | Mapping[str, str | Sequence[str]]) -> dict[str, Any]:
    """Parse text such as `am=07:00-09:00`. A period without a name is named by its times."""
    periods: dict[str, Any] = {}
    for given, hours in values.named(value):
        try:
            span = str(values.parse_window(hours))
        except ValueError as error:
            raise ValueError(
                f"in {given or hours!r}, {error}. An example is am=07:00-09:00"
            ) from None
        if (name := given or span).lower() == WHOLE_DAY:
            raise ValueError(f"{WHOLE_DAY!r} is always the whole service day. Choose another name")
        if name.lower() in map(str.lower, periods):
            raise ValueError(f"two periods are named {name!r}")
        periods[name] = span
    return periods


def _unit_costs(
    value: str | Iterable[str] | Mapping[str, float | Mapping[str, float]],
) -> dict[str, float]:
    """Parse text such as `hour=95,rail.hour=400`."""
    prices: dict[str, float] = {}
    for given, amount in values.named(value):
        if not given:
            raise ValueError("write UNIT=PRICE with a point for decimals, as in hour=95,km=1.2")
        *modes, unit = (word.strip() for word in re.split("[.:]", given.lower(), maxsplit=1))
        modes = [SYNONYMS.get(mode, mode) for mode in modes]
        if unit not in UNITS:
            raise ValueError(
                f"{unit!r} is not a unit. Price hour, km or vehicle, or for one mode write "
                f"rail.hour=400.{suggest(unit, UNITS)}"
            )
        if modes and modes[0] not in MODES:
            raise ValueError(
                f"{modes[0]!r} is not one of the modes {', '.join(MODES)}."
                + suggest(modes[0], MODES)
            )
        try:
            price = float(str(amount))
        except ValueError:
            price = math.nan
        if price < 0:
            raise ValueError(f"the price of {given!r} is negative. Give 0 or more")
        if not price <= _MOST_PRICE:
            raise ValueError(f"the price of {given!r} is not a usable number. Write it as 95.5")
        if (key := ".".join([*modes, unit])) in prices:
            raise ValueError(f"{key!r} has two prices")
        prices[key] = price
    return prices


def _order(value: str) -> str:
    """Take the name of a column, too."""
    word = str(value).strip().lower()
    return {column: name for name, column in ORDERS.items()}.get(word, word)


class Supplying(Options):
    """These options say how service is measured and priced."""

    periods: Annotated[dict[str, values.Window], BeforeValidator(_periods), values.REPEATS] = Field(
        {}, title="NAME=HH:MM-HH:MM", description="Parts of the day to measure too, with commas."
    )
    layover: float = Field(
        5, ge=0, le=1440, title="MINUTES", description="How long a vehicle rests after a run."
    )
    unit_costs: Annotated[dict[str, float], BeforeValidator(_unit_costs), values.REPEATS] = Field(
        {},
        title="UNIT=PRICE",
        description="Prices per hour, km and vehicle, such as hour=95,km=1.2,rail.hour=400.",
    )
    frequent: float = Field(
        15, gt=0, le=1440, title="MINUTES", description="The longest headway that is frequent."
    )
    population: str | None = Field(
        None,
        title="COLUMN",
        description="The origins' column of people, to count those near a frequent stop.",
    )
    max_access: float = groups.Searching.fields["max_access"]  # type: ignore[assignment]
    no_connections: bool = Field(False, description="Leave out `connections`, the slowest table.")
    sort: Annotated[
        Literal["route", "runs", "hours", "km", "speed", "headway", "vehicles", "cost"],
        BeforeValidator(_order),
    ] = Field("hours", title="|".join(ORDERS), description="The order of the printed routes.")


class ServiceOptions(Locating, DayOptions, Supplying, groups.Period):
    """These are the options of `service`."""

    window: values.Window | None = Field(
        None, title="HH:MM-HH:MM", description="One more period, which is named by its times."
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.sort == "cost" and not self.unit_costs:
            raise ValueError("--sort cost needs prices. Give --unit-costs, such as hour=95")
        return self

    @property
    def named_periods(self) -> dict[str, Span]:
        """These are the periods that the user asked for, by the wall clock."""
        return self.periods | ({str(self.window): self.window} if self.window else {})

    def prices(self, mode: str) -> dict[str, float]:
        """Return the price of each unit that has one for a mode, by the column that counts it."""
        found = {
            column: self.unit_costs.get(f"{mode}.{unit}", self.unit_costs.get(unit))
            for unit, column in UNITS.items()
        }
        return {column: price for column, price in found.items() if price is not None}
