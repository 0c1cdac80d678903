"""This module turns the user's own criteria into rates that the search can add exactly.

The paper's running attributes are given as rates, and its transfer attributes by mode.
"""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.modes import MODES, SYNONYMS, VEHICLES
from gtfs_mosp.fares.cost_files import CostRates
from gtfs_mosp.network.region import Region

PLACEHOLDER_EMISSIONS = {
    "default": 100,
    **dict.fromkeys(["tram", "metro", "rail", "monorail", "cable_tram", "funicular", "aerial"], 30),
    **{"trolleybus": 40, "coach": 40, "bus": 90, "ferry": 120, "taxi": 200, "air": 250},
}
"""Grams of CO2e per passenger-km. These are round placeholders, and come from no source."""

PLACEHOLDER_CAR_EMISSIONS = 170

OWN_MODES = len(VEHICLES) + 1
"""So many rates follow those of the routes."""

_RESERVED = re.compile(
    r"time|transfers|walk|distance|wait|in_vehicle|fare|currency|modes|routes|departure|arrival"
    r"|geometry|geom|fid|boardings|state|clock|boarded|barred|shortlisted|emissions_g"
    r"|(time|walk|wait|in_vehicle|distance)_[sm]|(path|origin|destination)_(id|name)"
)


@dataclass(frozen=True)
class Cost:
    """A Cost holds the rates of one of the user's criteria, for each route of a region.

    They are whole multiples of `unit`, the largest in which all sums are exact. Rates by route have
    three more entries, for driving, cycling and walking. So `~vehicle` finds those of a step.
    """

    column: str
    unit: Fraction
    per_metre: Array
    per_second: Array
    per_boarding: Array
    per_second_waited: int
    transfer: Array  # by the modes left and boarded

    def of(self, vehicle: Array | int, metres: Array | int, seconds: Array | int) -> Array:
        """Return the cost of going so far and for so long on foot, by bicycle or by car."""
        own = ~vehicle
        used = self.per_boarding[own] * (seconds > 0)
        return self.per_metre[own] * metres + self.per_second[own] * seconds + used

    def amounts(self, units: Array) -> Array:
        """Convert whole multiples of `unit` back to the user's own unit."""
        return np.multiply(units, self.unit.numerator, dtype=np.int64) / self.unit.denominator


def cost_column(name: str) -> str:
    """Return the name of a cost's column in results."""
    return "emissions_g" if name == "emissions" else name


def check_name(name: str, vehicles: Collection[str] = ()) -> None:
    """Refuse a cost's name if it is not lower_snake_case, or if it is reserved.

    The names of the modes in `vehicles` are reserved only while those are on.
    """
    endings = ["", "_m", "_s", "_only", "_and_ride"]
    taken = [VEHICLES[mode] + ending for mode in vehicles for ending in endings]
    is_reserved = _RESERVED.fullmatch(name) or (vehicles and name in [*taken, "park_fee"])
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or is_reserved:
        raise InputError(
            f"A cost cannot be called {name!r}. Use lower_snake_case, and a name of its own."
        )


def make_cost(name: str, spec: CostRates, region: Region) -> Cost:
    """Resolve a cost's rates for each route, and scale them to whole numbers."""
    waiting = spec.per_minute.get("wait", 0)
    per_km = _by_route(name, spec.per_km, region, ["walk"])
    per_minute = _by_route(name, spec.per_minute, region, ["walk", "wait"])
    by_first_mode = _by_mode(name, spec.transfer, {})
    rates = [
        [Fraction(rate) / 1000 for rate in per_km],
        [Fraction(rate) / 60 for rate in per_minute],
        list(map(Fraction, _by_route(name, spec.per_boarding, region, []))),
        [Fraction(waiting) / 60],
        [Fraction(rate) for row in by_first_mode for rate in _by_mode(name, row, 0)],
    ]
    distinct = {rate for group in rates for rate in group}
    scale = math.lcm(*(rate.denominator for rate in distinct))
    unit = Fraction(math.gcd(*(int(rate * scale) for rate in distinct)) or 1, scale)
    whole = [np.array([int(rate / unit) for rate in group], np.int64) for group in rates]
    column = cost_column(name)
    return Cost(column, unit, *whole[:3], int(whole[3][0]), whole[4].reshape(len(MODES), -1))  # type: ignore[call-arg, arg-type]


def _by_route(name: str, rates: Mapping[str, Any], region: Region, others: list[str]) -> list[Any]:
    """Return the rate of each route, followed by those of driving, cycling and walking.

    A route's own rate goes before its mode's, and that before the default.
    """
    rates = {SYNONYMS.get(key, key): rate for key, rate in rates.items()}
    chosen = [rates.get(mode, rates.get("default", 0)) for mode in region.routes["mode"]]
    for key in rates.keys() - {"default", *MODES, *others}:
        rows = region.find_routes(key)
        if not rows and key not in (*VEHICLES, *VEHICLES.values()):
            advice = suggest(key, ["default", *MODES, *VEHICLES, *others]) or region.suggest_route(
                key
            )
            raise InputError(
                f"The cost {name!r} names {key!r}, which is no mode and no route.{advice}"
            )
        for row in rows:
            chosen[row] = rates[key]
    own = [rates.get(mode, rates.get(kind, 0)) for mode, kind in reversed(VEHICLES.items())]
    return [*chosen, *own, rates.get("walk", 0) if "walk" in others else 0]


def _by_mode(name: str, table: Mapping[str, Any], otherwise: Any) -> list[Any]:
    """Return a table's value for each mode, else its default, else `otherwise`."""
    table = {SYNONYMS.get(key, key): value for key, value in table.items()}
    for key in table.keys() - {"default", *MODES}:
        raise InputError(
            f"A transfer of {name!r} names {key!r}, which is no mode.{suggest(key, MODES)}"
        )
    return [table.get(mode, table.get("default", otherwise)) for mode in MODES]
