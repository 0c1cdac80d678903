"""This module words a comparison of two results of `assign` for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from gtfs_mosp.commands.assign.parking_views import parking_changes
from gtfs_mosp.commands.assign.text import riders
from gtfs_mosp.common.text import Screen, counted, wrapped
from gtfs_mosp.comparison.parts import route_name
from gtfs_mosp.comparison.record import SIDES, CompareRecord
from gtfs_mosp.results.columns import plain, to_frame
from gtfs_mosp.results.figures import number, route_labels
from gtfs_mosp.results.layers import Layer

Row = Mapping[str, Any]

ENDS = [*SIDES, "change"]
TOTALS = {
    "trips": ("Trips", 1, 0),
    "loaded_trips": ("Trips loaded", 1, 0),
    "bike_only_trips": ("Trips that only cycle", 1, 0),
    "bike_and_ride_trips": ("Trips that cycle and ride", 1, 0),
    "drive_only_trips": ("Trips that only drive", 1, 0),
    "drive_and_ride_trips": ("Trips that drive and ride", 1, 0),
    "boardings": ("Boardings", 1, 0),
    "passenger_km": ("Passenger-km", 1, 0),
    "revenue": ("Revenue", 1, 0),
    "park_fees": ("Parking fees", 1, 0),
    "time_s": ("Mean time, min", 60, 2),
    "transfers": ("Mean transfers", 1, 2),
    "cost_s": ("Mean cost, min", 60, 2),
}
"""The label of each total that is listed, how much of its column makes one, and its digits."""

_OF_ROUTES = ["boardings", "passenger_km", "revenue"]
_SHOWN_ROUTES = 15
_TARIFF = ["fares", "rider_category", "fare_media", "split_tickets"]


def overview(layers: Mapping[str, Layer]) -> dict[str, Any]:
    """Return the totals, and the routes whose figures changed, the most in boardings first."""
    routes = plain(layers["routes"].table)
    figures = [f"{name}_{end}" for name in _OF_ROUTES for end in ENDS]
    rows = routes.select(["route_id", "route_name", "status", *figures]).to_pylist()
    for row, label in zip(rows, route_labels(to_frame(routes)), strict=True):
        row["route_name"] = label
    changes = [f"{name}_change" for name in _OF_ROUTES]
    changed = [row for row in rows if row["status"] != "kept" or any(row[n] for n in changes)]
    changed.sort(key=lambda row: [-abs(row[name] or 0) for name in changes])
    found = {"totals": layers["totals"].table.to_pylist()[0], "routes": changed}
    return found | ({"parking": parking_changes(layers["parking"])} if "parking" in layers else {})


def change_lines(record: CompareRecord, width: int) -> Iterator[str]:
    """Yield the routes that changed most, the totals, and what riders gain and lose."""
    screen, routes = Screen(width), record.overview["routes"]
    has_revenue = any(record.overview["totals"][f"revenue_{side}"] is not None for side in SIDES)
    yield f"\nThe figures of {counted(len(routes), 'route')} changed"
    yield from screen.table([_route_cells(row, has_revenue) for row in routes[:_SHOWN_ROUTES]])
    if len(routes) > _SHOWN_ROUTES:
        yield f"... and {len(routes) - _SHOWN_ROUTES:,} more, which the table routes has."
    yield ""
    rows = [
        dict(zip([*ENDS, "in all"], [*own, label], strict=True)) for label, *own in totals(record)
    ]
    yield from screen.table(rows)
    yield ""
    for sentence in findings(record):
        yield from wrapped(sentence, width, hang=2)


def totals(record: CompareRecord) -> Iterator[list[str]]:
    """Yield the label of each total that is known, and its values before, after and as a change."""
    for name, (label, size, digits) in TOTALS.items():
        values = [record.overview["totals"].get(f"{name}_{end}") for end in ENDS]
        if any(values) if name == "park_fees" else values[:2] != [None, None]:
            is_money = name in ("revenue", "park_fees")
            unit = f", {record.currency}" if is_money and record.currency else ""
            cells = zip(values, ["", "", "+"], strict=True)
            yield [label + unit, *(number(own and own / size, digits, sign) for own, sign in cells)]


def findings(record: CompareRecord) -> Iterator[str]:
    """Yield what riders gain and lose, in whole sentences."""
    total = record.overview["totals"]
    if total["trips_gained"] or total["trips_lost"]:
        yield (
            f"{_trips(total['trips_gained'])} gained a path, and {_trips(total['trips_lost'])} "
            "lost theirs. Hours leave them out."
        )
    yield _hours(total)
    if total["hours_saved"] is not None and total["trips_without_hours"]:
        yield (
            f"Hours leave out {_trips(total['trips_without_hours'])} that both results load, whose "
            "pairs have an unknown cost, or a path for more of the window on one side."
        )
    yield from _fares(total, *(side.options for side in record.sides))
    yield from record.overview.get("parking", ())


def _fares(total: Row, old: Row, new: Row) -> Iterator[str]:
    more, less = total["trips_paying_more"], total["trips_paying_less"]
    if more or less:
        yield (
            f"The mean fare rises between places that have {_trips(more)}, and falls between "
            f"those that have {riders(less)}."
        )
    unknown = [total[f"unknown_fare_trips_{side}"] for side in SIDES]
    if any(unknown) and total["revenue_change"] is not None:
        yield (
            f"Revenue leaves out {_trips(unknown[0])} of unknown fare before, and "
            f"{riders(unknown[1])} after. Where both fares are known, it changes by "
            f"{number(total['known_revenue_change'], 2, '+')}."
        )
    is_repriced = any(old[name] != new[name] for name in _TARIFF)
    if (more or less or is_repriced) and "fare" not in old["criteria"] + new["criteria"]:
        yield (
            "Fare is not a criterion, so nobody chooses a path by its price, and cost and hours "
            "leave out what riders pay. To count it, add fare to --criteria and --worth."
        )


def _hours(total: Row) -> str:
    hours = total["hours_saved"]
    groups = [
        f"{_trips(trips)} {word} off, by {60 * total[f'hours_{word}_off'] / trips:,.1f} min"
        for word in ["better", "worse"]
        if (trips := total[f"trips_{word}_off"])
    ]
    if hours is None:
        return "The hours that riders save are not known."
    if not (groups or round(hours, 1)):
        return "Riders' cost in minutes is unchanged."
    who = f", with {' on average, and '.join(groups)} on average" if groups else ""
    verb = "save" if hours >= 0 else "lose"
    return f"Riders {verb} {abs(hours):,.1f} hours of cost{who}."


def _route_cells(row: Row, has_revenue: bool) -> dict[str, str]:
    cells = {
        "boardings before": number(row["boardings_before"], 0),
        "after": number(row["boardings_after"], 0),
        "change": number(row["boardings_change"], 0, "+"),
        "passenger-km": number(row["passenger_km_change"], 0, "+"),
    }
    if has_revenue:
        cells["revenue"] = number(row["revenue_change"], 0, "+")
    return cells | {"route": route_name(row)}


def _trips(count: float) -> str:
    return f"{riders(count)} trip{'s' * (count != 1)}"
