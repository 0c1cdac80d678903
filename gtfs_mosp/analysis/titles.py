"""This module puts budgets into words, for legends and titles."""

from collections.abc import Mapping

from gtfs_mosp.common.text import listed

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


def budget_units(currency: str | None) -> dict[str, str]:
    """Return the unit of each budget that has one."""
    return _UNITS | {"fare": currency or ""}


def describe_budgets(within: Mapping[str, float], currency: str | None = None) -> str:
    """Return words such as `30 min, 1 transfer and a fare of 4.50 EUR`."""
    return listed([_phrase(name, amount, currency) for name, amount in within.items()])


def _phrase(name: str, amount: float, currency: str | None) -> str:
    if (name, amount) == ("transfers", 1):
        return "1 transfer"
    number = f"{amount:,.12g}"
    if name == "fare" and currency:
        number += "0" * (number[-2:-1] == ".") + f" {currency}"
    return _PHRASES[name].format(number) if name in _PHRASES else f"{name} of {number}"
