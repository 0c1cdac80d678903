"""This module words one entry of a printed front: a path, or the repeats of one itinerary."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from gtfs_mosp.analysis.titles import NOUNS, VERBS
from gtfs_mosp.fares.costs import cost_column
from gtfs_mosp.fares.tariff import minor_digits
from gtfs_mosp.options import CRITERIA, vehicle_criteria
from gtfs_mosp.results.means import with_own_vehicles
from gtfs_mosp.results.record import Record

Row: TypeAlias = Mapping[str, Any]

_FIGURES = {
    "time": ("minutes", 60, ".1f"),
    "transfers": ("transfers", 1, ".0f"),
    "walk": ("walk m", 1, ".0f"),
    "distance": ("ride km", 1000, ".1f"),
    "wait": ("wait min", 60, ".1f"),
    "in_vehicle": ("ride min", 60, ".1f"),
}
"""The title of each built-in criterion, what its column is divided by, and its format."""

_ALWAYS = ("time", "transfers", "walk")


class Entry(NamedTuple):
    """Paths that are printed as one, in the order in which they leave, and the first one's legs."""

    paths: list[Row]
    legs: list[Row]
    shortlisted: bool


def cells(entry: Entry, record: Record) -> dict[str, str]:
    """Return an entry's cells by their titles. Where its paths differ, a cell is a range."""
    paths, first, row = entry.paths, entry.paths[0], {}
    options = record.options
    if record.in_window:
        row["leave"] = _range(clock(path["departure"], options) for path in (first, paths[-1]))
        row["runs"] = "any" if first.get("routes") == "" else str(len(paths))
    elif "arrival" in first:
        row["leave"], row["arrive"] = (clock(first[n], options) for n in ["departure", "arrival"])
    if options["arrive"] and "arrival" in first:
        leaves, arrives = (dt.datetime.fromisoformat(first[n]) for n in ["departure", "arrival"])
        paths = [{**first, "time_s": (arrives - leaves).total_seconds()}]
    row |= figures(paths, record)
    if options["arrive"] and "arrival" not in first:
        row = {"minutes ahead" if title == "minutes" else title: v for title, v in row.items()}
    if "routes" not in first:
        return row | {"": ""}
    return row | {"lines": with_own_vehicles(first["routes"], first["modes"]) or "(on foot)"}


def figures(rows: Sequence[Row], record: Record, prefix: str = "") -> dict[str, str]:
    """Format the usual figures and the criteria of some rows, whose columns may have a prefix."""
    options, currency = record.options, rows[0].get("currency") or record.currency or ""
    shown = {
        CRITERIA[name]: form
        for name, form in _FIGURES.items()
        if name in (*_ALWAYS, *options["criteria"])
    }
    shown |= {f"{kind}_m": (f"{kind} m", 1, ".0f") for kind in vehicle_criteria(options)}
    # A fare includes the fee of a car park, so the fee is shown only for want of a fare.
    for column in [name for name in ["fare", "park_fee"] if prefix + name in rows[0]][:1]:
        fares = [Decimal(str(row[prefix + column] or 0)).normalize() for row in rows]
        title = f"{column.replace('_', ' ')} {currency}".strip()
        shown[column] = title, 1, f",.{minor_digits(currency, fares)}f"
    for column in map(cost_column, options["costs"]):
        shown[column] = column.replace("_", " "), 1, ",.1f"
    found = {}
    for column, (title, unit, form) in shown.items():
        if prefix + column in rows[0]:
            known = sorted(v for row in rows if (v := row[prefix + column]) is not None)
            found[title] = _range(format(v / unit, form) for v in known[:1] + known[-1:]) or "?"
    return found


def percentiles(pair: Row) -> dict[str, str]:
    """Format a summary row's percentiles as minutes. One that is out of reach is empty."""
    return {
        column.removesuffix("_time_s"): "" if seconds is None else f"{seconds / 60:.1f}"
        for column, seconds in pair.items()
        if re.fullmatch(r"p\d+_time_s", column)
    }


def itinerary(entry: Entry, options: Row) -> list[str]:
    """Say where the rider boards, transfers and alights, with the times if it is one path."""
    lines = []
    for leg in entry.legs:
        start, end = (leg[f"{n}_stop_name"] or leg[f"{n}_stop_id"] for n in ["from", "to"])
        if leg["kind"] in VERBS:
            lines += _by_vehicle(leg, start, end, len(entry.legs) > 1, options)
            continue
        if leg["kind"] == "walk":
            goal = f" to {end}" if end and end != start else ""
            if leg["distance_m"]:
                lines.append(f"walk {leg['distance_m']} m{goal}")
            elif goal and 0 < leg["leg_index"] < len(entry.legs) - 1:
                lines.append(f"change{goal}")
            continue
        verb = "stay on board as" if leg.get("stay_seated") else "ride"
        lines.append(f"{verb} {leg['route_name']} from {start} to {end}")
        if len(entry.paths) == 1 and "departure" in leg:
            lines[-1] += f", {clock(leg['departure'], options)} to {clock(leg['arrival'], options)}"
    return lines


def _by_vehicle(leg: Row, start: str, end: str, with_transit: bool, options: Row) -> list[str]:
    """Word a leg by bicycle or car, with the place at which that is left or fetched."""
    text = f"{VERBS[leg['kind']]} {leg['distance_m']} m" + f" to {end}" * bool(end)
    if not with_transit:
        return [text]
    if options["bike_on_board"]:
        return [text] * bool(leg["distance_m"])
    if leg["leg_index"]:
        return [f"fetch the {NOUNS[leg['kind']]} at {start}, and {text}"]
    return [f"{text}, and park there"]


def clock(moment: str, options: Row) -> str:
    """Write an ISO time as HH:MM, and mark another day than the one asked for: `00:15+1d`."""
    days = (dt.date.fromisoformat(moment[:10]) - dt.date.fromisoformat(options["date"])).days
    return moment[11:16] + (f"{days:+}d" if days else "")


def _range(ends: Iterable[str]) -> str:
    return "-".join(dict.fromkeys(ends))
