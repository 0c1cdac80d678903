"""This module puts budgets into words, for legends and titles."""

from collections.abc import Mapping

from gtfs_mosp.common.text import listed

BUDGET_UNITS = {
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


def describe_budgets(within: Mapping[str, float]) -> str:
    """Return words such as `30 min, 1 transfer and a fare of 5`."""
    return listed([_phrase(name, amount) for name, amount in within.items()])


def _phrase(name: str, amount: float) -> str:
    if (name, amount) == ("transfers", 1):
        return "1 transfer"
    number = f"{amount:,.12g}"
    return _PHRASES[name].format(number) if name in _PHRASES else f"{name} of {number}"
