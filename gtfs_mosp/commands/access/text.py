"""This module words a result of `access` for the terminal."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from gtfs_mosp.commands.access.indicators import Residents, indicators
from gtfs_mosp.commands.access.measures import AccessRecord, measures_of
from gtfs_mosp.common.spelling import respell
from gtfs_mosp.common.text import MOST_ROWS, Screen, counted, wrapped
from gtfs_mosp.results.figures import percent
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.means import all_the_way, means, ridden_in


def access_lines(
    layers: Mapping[str, Layer], record: AccessRecord, screen: Screen
) -> Iterator[str]:
    """Yield each measure of the only zone, or how it is spread over the people or the zones."""
    zones, measures = layers["zones"].table, measures_of(record.measures)
    people = zones["population"].to_numpy() if "population" in zones.column_names else None
    income = zones["income"].to_numpy() if "income" in zones.column_names else None
    residents = Residents(np.ones(len(zones)) if people is None else people, income)
    rows, line = [], record.options["poverty_line"]
    for measure in measures[:MOST_ROWS]:
        values, is_time = zones[measure.name].to_numpy(), bool(measure.nearest)
        spread = indicators(values, residents, is_time=is_time, poverty_line=line).iloc[0]
        row = {"mean": figure(spread["mean"]), "median": figure(spread["p50"])}
        row["with none"] = percent(spread["share_none"])
        row |= {f"below {line:,.12g}": percent(spread["share_below"])} if line else {}
        row |= {"Gini": _rounded(spread["gini"], 2)} if people is not None else {}
        row |= {"Palma": _rounded(spread["palma"], 2)} if income is not None else {}
        row = row if len(zones) > 1 else {"value": row["mean"]}
        rows.append({**row, "measure": measure.name})
    first = measures[0]
    subject = "Inbound access" if first.inbound else "Access" + " per person" * bool(first.compete)
    if how := means(record.options):
        subject += f" {how}"
    if len(zones) > 1:
        whom = f"the {people.sum():,.0f} people of " if people is not None else ""
        yield f"{subject} for {whom}{counted(len(zones), first.role)}"
    elif how:
        yield subject
    yield from screen.table(rows)
    if len(measures) > len(rows):
        yield f"... and {len(measures) - len(rows):,} more measures."
    if included := all_the_way(record.options):
        yield from wrapped(included + _without_transit(record), screen.width)
    if people is not None and income is None and len(zones) > 1:
        yield respell("There is no Palma ratio without --income.")


def _without_transit(record: AccessRecord) -> str:
    """Say how to tell what transit adds, since a car alone reaches most of what is counted."""
    advice = (
        " Most of it may owe nothing to transit. To see what transit adds, compare it with a run "
        "that has --modes none."
    )
    return respell(advice) * ("drive" in ridden_in(record))


def figure(value: float | None, sign: str = "") -> str:
    """Write a value of access. One below 10 keeps three digits, so that a small one is not 0.0."""
    if value is None or math.isnan(value):
        return "-"
    size = abs(value)
    digits = min(2 - math.floor(math.log10(size)), 9) if 0 < size < 10 else int(size < 100)
    whole, point, fraction = f"{value:{sign},.{digits}f}".partition(".")
    return whole + point + (fraction.rstrip("0") or fraction[:1])


def _rounded(value: float, digits: int) -> str:
    return "-" if np.isnan(value) else f"{value:,.{digits}f}"
