"""This module words a result of `access` for the terminal."""

from collections.abc import Iterator, Mapping

import numpy as np

from gtfs_mosp.commands.access.indicators import Residents, indicators
from gtfs_mosp.commands.access.measures import AccessRecord, measures_of
from gtfs_mosp.common.text import MOST_ROWS, Screen
from gtfs_mosp.results.layers import Layer


def access_lines(
    layers: Mapping[str, Layer], record: AccessRecord, screen: Screen
) -> Iterator[str]:
    """Yield each measure of the only origin, or how it is spread over the people or the origins."""
    zones, measures = layers["zones"].table, measures_of(record.measures)
    people = zones["population"].to_numpy() if "population" in zones.column_names else None
    income = zones["income"].to_numpy() if "income" in zones.column_names else None
    residents = Residents(np.ones(len(zones)) if people is None else people, income)
    rows = []
    for measure in measures[:MOST_ROWS]:
        values = zones[measure.name].to_numpy()
        spread = indicators(values, residents, is_time=bool(measure.nearest)).iloc[0]
        middle = {"mean": spread["mean"], "median": spread["p50"]}
        row = {name: _rounded(value, 0 if value >= 100 else 1) for name, value in middle.items()}
        row["with none"] = f"{spread['share_none']:.0%}"
        row |= {"Gini": _rounded(spread["gini"], 2)} if people is not None else {}
        row |= {"Palma": _rounded(spread["palma"], 2)} if income is not None else {}
        row = row if len(zones) > 1 else {"value": row["mean"]}
        rows.append({**row, "measure": measure.name})
    if len(zones) > 1:
        whom = f"the {people.sum():,.0f} people of " if people is not None else ""
        yield f"Access for {whom}{len(zones):,} origins"
    yield from screen.table(rows)
    if len(measures) > len(rows):
        yield f"... and {len(measures) - len(rows):,} more measures."


def _rounded(value: float, digits: int) -> str:
    return "-" if np.isnan(value) else f"{value:,.{digits}f}"
