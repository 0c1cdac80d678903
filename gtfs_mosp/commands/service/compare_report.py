"""This module gives a comparison of two results of `service` its part in a report."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from gtfs_mosp.common.text import listed
from gtfs_mosp.comparison.parts import (
    MOST_ROUTES,
    Figure,
    Listing,
    Part,
    first_of,
    route_name,
)
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.results.figures import number, percent
from gtfs_mosp.results.layers import Layer

_SHORT_DAY_H = 5
_COLUMNS = {"runs": "Runs", "vehicle_hours": "Hours", "vehicles": "Vehicles", "cost": "Cost"}


def part(layers: Mapping[str, Layer], record: CompareRecord, measure: str | None) -> Part:
    """Give the day's cost and vehicles. Without prices, the vehicle hours stand for the cost."""
    day, routes = record.overview["totals"][0], record.overview["routes"]
    has_cost = day["cost_change"] is not None
    name, title = ("cost", "Operating cost") if has_cost else ("vehicle_hours", "Vehicle hours")
    figures = [
        Figure(title, "a day", day[f"{name}_before"], day[f"{name}_change"], "less", axis="cost"),
        Figure("Vehicles", "at the peak", day["vehicles_before"], day["vehicles_change"], "less"),
    ]
    columns = {name: title for name, title in _COLUMNS.items() if has_cost or name != "cost"}
    rows = [
        [label, *(number(row[f"{name}_change"], 0, "+") for name in columns)]
        for label, row in [*((route_name(r), r) for r in routes[:MOST_ROUTES]), ("All routes", day)]
    ]
    listing = Listing(first_of(len(routes), "routes"), ["Route", *columns.values()], rows)
    key = (
        f"{title} and vehicles are for the service that the feeds list on "
        f"{record.sides[0].options['date']}, which runs {record.overview['day_before']}. "
        "They leave out the building of lines and depots, spare vehicles, and runs to a depot."
    )
    if (hours := day["vehicle_hours_before"] / (day["vehicles_before"] or math.nan)) < _SHORT_DAY_H:
        key += f" A vehicle works only {hours:.1f} hours, so the feeds may lack part of the day."
    texts = [key], list(_findings(record.overview["totals"])), [listing] * bool(routes)
    # A map of frequencies would repeat that of the plan's changes.
    return Part(1, "Service and cost", figures, *texts, _assumptions(record), None)


def _findings(totals: list[dict[str, Any]]) -> Iterator[str]:
    day, *periods = totals

    def moves(name: str) -> str:
        old, new = (number(day[f"{name}_{side}"], 0) for side in ["before", "after"])
        return f"{old} as before" if old == new else f"{new} in place of {old}"

    hours, vehicles = moves("vehicle_hours"), moves("vehicles")
    yield f"The day's vehicle hours are {hours}, and its vehicles {vehicles}."
    if day["cost_change"] is not None:
        yield f"The day's operating cost is {moves('cost')}."
    for row in periods or [day]:
        if row.get("population_near_change"):
            old, new = (percent(row[f"share_near_{side}"], 1) for side in ["before", "after"])
            yield (
                f"{new} of people live near frequent service ({row['period']}), in place of {old}."
            )


def _assumptions(record: CompareRecord) -> list[str]:
    new = record.sides[1].options
    prices = listed([f"{price:,.12g} per {_unit(key)}" for key, price in new["unit_costs"].items()])
    return [
        *[f"Service costs {prices}, in the money in which these were given."] * bool(prices),
        f"A vehicle rests for {new['layover']:g} minutes after each run. Service is frequent if it "
        f"comes at least every {new['frequent']:g} minutes.",
    ]


def _unit(key: str) -> str:
    """Word a key of `--unit-costs`, such as `rail.hour`."""
    owner, _, unit = key.rpartition(".")
    return f"{unit} of {owner}" if owner else unit
