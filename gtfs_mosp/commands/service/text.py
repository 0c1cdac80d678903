"""This module words a result of `service` for the terminal."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from gtfs_mosp.commands.service.options import ORDERS, WHOLE_DAY
from gtfs_mosp.commands.service.record import ServiceRecord
from gtfs_mosp.common.text import MOST_ROWS, Screen, counted, wrapped
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.figures import number, percent, route_labels
from gtfs_mosp.results.layers import Layer

FIGURES = {
    "runs": ("runs", 0),
    "vehicle_hours": ("hours", 1),
    "vehicle_km": ("km", 0),
    "speed_kmh": ("km/h", 1),
    "vehicles": ("vehicles", 0),
    "cost": ("cost", 0),
}
"""This maps each printed column to its title, and its digits after the point."""

_SHOWN_PERIODS = 4
_STRAIGHT_SHARE = 0.05


def service_brief(layers: Mapping[str, Layer], record: ServiceRecord) -> str:
    """Return the totals of the day in a line."""
    day = layers["totals"].table[:1].to_pylist()[0]
    cost = "" if day["cost"] is None else f", at a cost of {day['cost']:,.0f}"
    return (
        f"{record.options['date']}: {counted(day['runs'], 'run')}, {day['vehicle_hours']:,.1f} "
        f"hours, {day['vehicle_km']:,.0f} km and {counted(day['vehicles'], 'vehicle')}{cost}"
    )


def service_lines(
    layers: Mapping[str, Layer], record: ServiceRecord, screen: Screen
) -> Iterator[str]:
    """Yield the routes of the day in the order of `--sort`, and then the totals of each period."""
    options, totals = record.options, layers["totals"].table.to_pylist()
    date = dt.date.fromisoformat(options["date"])
    yield f"Service on {date:%A} {date}, {record.periods[WHOLE_DAY]}"
    yield from _route_lines(to_frame(layers["routes"].table), record, screen)
    yield ""
    rows = []
    for own in totals:
        row = _figures(own, record) | {"frequent stops": f"{own['frequent_stops']:,}"}
        row |= {"near one": percent(own["share_near"], 1)} if "share_near" in own else {}
        rows.append(row | {"total of": own["period"]})
    yield from screen.table(rows)
    wait = options["frequent"] / 2
    note = f"A frequent stop has a mean wait of at most {wait:g} minutes in one direction."
    if len(totals) == 1:
        note += " That is over its whole day; see --periods, such as am=07:00-09:00."
    if "share_near" in totals[0]:
        note += (
            f" Of the {totals[0]['population']:,.0f} people, those who can walk to such a stop in "
            f"{options['max_access']:,g} m are near one."
        )
    if record.straight_share >= _STRAIGHT_SHARE:
        note += (
            f" For {percent(record.straight_share)} of the km there is no usable shape, so they "
            "are straight lines, and too short."
        )
    yield from wrapped(note, screen.width)


def _route_lines(routes: pd.DataFrame, record: ServiceRecord, screen: Screen) -> Iterator[str]:
    """Yield the table of routes. It has the headway of the first few periods, or else the day's."""
    order, periods = record.options["sort"], list(record.periods)[1:][:_SHOWN_PERIODS]
    minutes = routes.pivot(index="route_id", columns="period", values="headway_s") / 60
    day = routes[routes.period == WHOLE_DAY].sort_values(
        ORDERS[order],
        ascending=order in ("route", "headway"),
        kind="stable",
        key=(lambda names: names.map(_in_natural_order)) if order == "route" else None,
    )
    shown, rows = day if "all" in screen.switches else day[:MOST_ROWS], []
    labels = route_labels(day)
    for index, own in shown.iterrows():
        row = _figures(own, record)
        for name in [WHOLE_DAY] * (order == "headway" or not periods) + periods:
            title = "headway" if name == WHOLE_DAY else f"{name} headway"
            row[title] = number(minutes.loc[own.route_id, name], 1)
        rows.append(row | {"route": labels[index]})
    yield from screen.table(rows)
    more = f"... and {len(day) - len(shown):,} more; see --all. " * (len(day) > len(shown))
    yield from wrapped(f"{more}Headways are minutes. See --sort for another order.", screen.width)


def _figures(own: Any, record: ServiceRecord) -> dict[str, str]:
    return {
        title: number(own[column], digits)
        for column, (title, digits) in FIGURES.items()
        if column != "cost" or record.options["unit_costs"]
    }


def _in_natural_order(name: str) -> str:
    """Return a key by which route 9 comes before route 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())
