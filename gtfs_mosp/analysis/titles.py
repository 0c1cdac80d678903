"""This module puts budgets into words, for legends and titles."""

from collections.abc import Collection, Mapping

from gtfs_mosp.common.text import listed

NOUNS = {"bike": "bicycle", "drive": "car"}
VERBS = {"bike": "cycle", "drive": "drive"}
GERUNDS = {"bike": "cycling", "drive": "driving"}
"""These give the words for each kind of leg in the rider's own vehicle."""

_UNITS = {
    "time": "min",
    "walk": "m",
    "distance": "m",
    "wait": "s",
    "in_vehicle": "s",
    "emissions": "g",
}

_PHRASES = {
    "time": "{} min",
    "transfers": "{} transfers",
    "walk": "{} m on foot",
    "distance": "{} m of riding",
    "wait": "{} s of waiting",
    "in_vehicle": "{} s on board",
    "fare": "a fare of {}",
    "emissions": "{} g of emissions",
}


def budget_units(currency: str | None, ridden: Collection[str] = ()) -> dict[str, str]:
    """Return the unit of each budget that has one. `ridden` are the run's `vehicle_criteria`."""
    return _UNITS | dict.fromkeys(ridden, "m") | {"fare": currency or ""}


def describe_budgets(
    within: Mapping[str, float], currency: str | None = None, ridden: Collection[str] = ()
) -> str:
    """Return words such as `30 min, 1 transfer and a fare of 4.50 EUR`."""
    phrases = _PHRASES | {name: f"{{}} m of {GERUNDS[name]}" for name in ridden}
    return listed([_phrase(*budget, currency, phrases) for budget in within.items()])


def _phrase(name: str, amount: float, currency: str | None, phrases: Mapping[str, str]) -> str:
    if (name, amount) == ("transfers", 1):
        return "1 transfer"
    number = f"{amount:,.12g}"
    if name == "fare" and currency:
        number += "0" * (number[-2:-1] == ".") + f" {currency}"
    return phrases[name].format(number) if name in phrases else f"{name} of {number}"
