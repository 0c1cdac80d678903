"""This module words a comparison of two results of `service` for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from gtfs_mosp.commands.service.options import WHOLE_DAY
from gtfs_mosp.commands.service.text import FIGURES
from gtfs_mosp.common.text import MOST_ROWS, Screen, counted
from gtfs_mosp.comparison.parts import route_name
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.results.columns import has_text, plain, to_frame
from gtfs_mosp.results.figures import number, percent, route_labels
from gtfs_mosp.results.layers import Layer

_FIGURES = {column: own for column, own in FIGURES.items() if column != "speed_kmh"}


def overview(layers: Mapping[str, Layer]) -> dict[str, Any]:
    """Return the totals of each period, and the routes that changed that day, the most first."""
    changes, routes = [f"{name}_change" for name in _FIGURES], plain(layers["routes"].table)
    day = routes.filter(has_text(routes, "period", [WHOLE_DAY]))
    rows = day.select(["route_id", "route_name", "status", *changes]).to_pylist()
    for row, label in zip(rows, route_labels(to_frame(day)), strict=True):
        row["route_name"] = label
    changed = [row for row in rows if any(row[name] for name in changes)]
    changed.sort(key=lambda row: -abs(row["vehicle_hours_change"]))
    return {"totals": plain(layers["totals"].table).to_pylist(), "routes": changed}


def change_lines(record: CompareRecord, width: int) -> Iterator[str]:
    """Yield the change of each route, then the day's totals, and then each period's change."""
    (day, *periods), routes = record.overview["totals"], record.overview["routes"]
    has_cost = any(day[f"cost_{side}"] is not None for side in ["before", "after"])
    figures = {name: own for name, own in _FIGURES.items() if has_cost or name != "cost"}

    def cells(row: Mapping[str, Any], end: str) -> dict[str, str]:
        sign = "+" * (end == "change")
        return {
            title: number(row[f"{name}_{end}"], digits, sign)
            for name, (title, digits) in figures.items()
        }

    screen, shown = Screen(width), routes[:MOST_ROWS]
    yield f"\nOver the whole day, the figures of {counted(len(routes), 'route')} changed"
    yield from screen.table([{**cells(row, "change"), "route": route_name(row)} for row in shown])
    if len(routes) > len(shown):
        yield f"... and {len(routes) - len(shown):,} more, which the table routes has."
    rows = [{**cells(day, end), "in all": f"day, {end}"} for end in ["before", "after", "change"]]
    rows += [{**cells(row, "change"), "in all": f"{row['period']}, change"} for row in periods]
    yield ""
    yield from screen.table(rows)
    for row in periods or [day]:
        if row.get("share_near_change") is not None:
            before, after = (percent(row[f"share_near_{end}"], 1) for end in ["before", "after"])
            yield (
                f"Near frequent service ({row['period']}): {before} of people before, "
                f"and {after} after."
            )
