"""This module is the comparison of two results of `assign`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from gtfs_mosp.commands.assign.compare_maps import page, plot, style
from gtfs_mosp.commands.assign.compare_report import part
from gtfs_mosp.commands.assign.compare_riders import Pairs, pair_outcomes, total_outcomes
from gtfs_mosp.commands.assign.compare_text import change_lines, overview
from gtfs_mosp.commands.assign.compare_vehicles import match_parking, with_same_vehicles
from gtfs_mosp.commands.assign.record import AssignRecord
from gtfs_mosp.commands.assign.text import riders
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.comparison.differences import other_assumptions, unshared_tables
from gtfs_mosp.comparison.ids import match_routes, match_stops
from gtfs_mosp.comparison.record import SIDES, CompareRecord, Comparison
from gtfs_mosp.comparison.rows import joined_layer, pair_rows, side_by_side
from gtfs_mosp.options.usage import flag
from gtfs_mosp.options.vehicles import criteria_only_in
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Contents

_KEYS = {
    "pairs": ["origin_id", "destination_id"],
    "routes": ["route_id"],
    "links": ["route_id", "from_stop_id", "to_stop_id"],
    "stops": ["stop_id"],
    "runs": ["route_id", "trip_id", "departure"],
    "parking": ["place_id", "mode"],
    "totals": [],
}
"""The columns that tell the rows of each table apart."""

_DESCRIPTIONS = {
    *["pair_id", "route_name", "route_color", "mode", "distance_m", "lon", "lat"],
    *["stop_name", "from_stop_name", "to_stop_name", "place_name", "station_id", "station_name"],
}
_OF_PAIRS = {
    *["trips", "loaded_trips", "walk_only_trips", "unknown_fare_trips", "selected"],
    *["bike_only_trips", "bike_and_ride_trips", "drive_only_trips", "drive_and_ride_trips"],
}
_OPTIONAL = {"revenue", "load", "peak_load"}
_AMOUNTS = {
    *["boardings", "alightings", "transfers", "passenger_km", "peak_riders"],
    *["riders", "departures", "selected", *_OPTIONAL],
    *["vehicles_left", "vehicles_fetched", "park_fees"],
}
"""These are 0 on a side that lacks the route, link, stop, run or place to park."""

_ASSUMPTIONS = {
    "every figure": [
        *["window", "depart", "arrive", "max_time", "max_transfers", "max_access", "max_walk"],
        *["walk_speed", "detour", "streets", "min_transfer", "wheelchair"],
        *["access_mode", "egress_mode", "max_bike", "max_drive", "bike_speed", "traffic"],
        *["park_time", "bike_on_board"],
    ],
    "load": ["capacity"],
}


def _layers(
    results: Sequence[Contents], labels: Sequence[str], record: CompareRecord, geometry: bool
) -> dict[str, Layer]:
    results = with_same_vehicles(results)
    old, new = (cast(AssignRecord, one.record) for one in results)
    names = [name for name in _KEYS if all(name in one.layers for one in results)]
    if "runs" in names and old.options["date"] != new.options["date"]:
        names.remove("runs")
        record.warn("The results are of two dates, so the table 'runs' is left out.")
    frames = {name: [to_frame(one.layers[name].table) for one in results] for name in names}
    match, stops = match_stops(frames["stops"], " and ".join(labels))
    record.note_matches({"stops": match}, {})
    renamings = {"stop_id": stops, "route_id": match_routes(frames["routes"], record)}
    if "parking" in frames:
        renamings["place_id"] = match_parking(frames["parking"])
    unlike = _unlike_figures(old, new, record)

    is_one_demand = old.demand_digest == new.demand_digest
    rows, tables = {}, {}
    for name, sides in frames.items():
        keys = [] if name == "pairs" and is_one_demand else _KEYS[name]
        rows[name] = pair_rows(sides, keys, renamings)
        tables[name] = _columns(name, sides, rows[name], unlike)
    pairs, totals = tables["pairs"], tables["totals"]
    if not is_one_demand:
        _warn_of_demands(pairs, " and ".join(labels), record)
    pairs |= pair_outcomes(pairs)
    has_fees = any(side.options.get("park_at") for side in (old, new))
    outcomes = total_outcomes(pairs, has_hours="cost_s" not in unlike, has_fees=has_fees)
    totals |= {name: pd.Series([round(value, 9)], dtype=float) for name, value in outcomes.items()}
    for caution in [*_cautions(old, new, pairs, totals), *unshared_tables(results)]:
        record.warn(caution)
    layers = {
        name: joined_layer(own, _AMOUNTS, [r.layers[name] for r in results], rows[name], geometry)
        for name, own in tables.items()
    }
    record.overview = overview(layers)
    record.currency = None if "revenue" in unlike else new.currency or old.currency
    return layers


def _columns(
    name: str, sides: Sequence[pd.DataFrame], rows: np.ndarray, unlike: Sequence[str]
) -> dict[str, pd.Series]:
    """Join a table. Figures that are `unlike` on the two sides get no change."""
    about, amounts = {*_KEYS[name], *_DESCRIPTIONS}, _OF_PAIRS if name == "pairs" else _AMOUNTS
    has_status = name not in ("pairs", "totals")
    columns = side_by_side(sides, rows, about, amounts, optional=_OPTIONAL, has_status=has_status)
    for load in {"load_before", "peak_load_before"} & columns.keys():
        # A route without a capacity has no load, even on the side on which it does not run.
        other = load.replace("before", "after")
        columns[load] = columns[load].mask((columns["status"] == "added") & columns[other].isna())
        is_removed = columns["status"] == "removed"
        columns[other] = columns[other].mask(is_removed & columns[load].isna())
    for change in {f"{figure}_change" for figure in unlike} & columns.keys():
        columns[change] = columns[change] * np.nan
    return columns


def _unlike_figures(old: AssignRecord, new: AssignRecord, record: CompareRecord) -> list[str]:
    """Return the figures that mean something else on each side, and warn of them."""
    first, second = _definitions(old.options, new.options), _definitions(new.options, old.options)
    unlike = []
    if flags := [
        flag(name) for name in ["criteria", "worth", "model"] if first[name] != second[name]
    ]:
        unlike.append("cost_s")
        record.warn(
            f"The results differ in {listed(flags)}, so their cost_s cannot be compared, and there "
            "are no hours saved. Riders may also choose other paths for that reason alone."
        )
    if old.currency and new.currency and old.currency != new.currency:
        unlike += ["fare", "revenue", "park_fee", "park_fees"]
        record.warn(
            f"Fares are in {old.currency} before and in {new.currency} after, so fares and revenue "
            "have no change. Price both in one currency, with --fares."
        )
    if first["through"] != second["through"] and all(
        map(any, (first["through"], second["through"]))
    ):
        unlike.append("selected")
        record.warn("The results select riders in two ways, so selected has no change.")
    return unlike


def _definitions(options: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that say what `cost_s` and `selected` mean.

    A mode that the `other` result lacks would add nothing to its costs, at any rate.
    """
    criteria = {"time", *options["criteria"]} - criteria_only_in(options, other)
    return {
        "criteria": criteria,
        "worth": {name: own for name, own in options["worth"].items() if name in criteria},
        "model": options["model"],
        "through": [options["through"], options["through_route"]],
    }


def _warn_of_demands(pairs: Pairs, labels: str, record: CompareRecord) -> None:
    """Say how two demands are compared, or refuse them if they have no pair in common."""
    is_alone = pairs["status_before"].isna() | pairs["status_after"].isna()
    if is_alone.all():
        raise InputError(
            f"{labels} have no pair in common. Pairs of two demands are the same if they have the "
            "same origin_id and destination_id."
        )
    old, new = (pairs[f"trips_{side}"].sum() for side in SIDES)
    text = (
        f"The demands differ, with {old:,.0f} trips before and {new:,.0f} after, and so do riders "
        "and revenue. Hours saved follow the rule of half: each pair counts the mean of its trips."
    )
    if count := int(is_alone.sum()):
        text += f" They leave out {counted(count, 'pair')} that only one demand has."
    if pd.DataFrame({key: pairs[key] for key in _KEYS["pairs"]}).duplicated().any():
        text += " Rows with the same two ends are paired in their order."
    record.warn(text)


def _cautions(old: AssignRecord, new: AssignRecord, pairs: Pairs, totals: Pairs) -> Iterator[str]:
    """Say what, besides the service and its fares, makes the figures differ."""
    yield from other_assumptions(old, new, _ASSUMPTIONS)
    if pairs["unknown_fare_trips_change"].any() and totals["revenue_change"].notna().all():
        before, after = (riders(totals[f"unknown_fare_trips_{side}"][0]) for side in SIDES)
        yield (
            f"Revenue leaves out the trips of unknown fare, which are not the same on both sides: "
            f"{before} before, and {after} after. So part of its change is only in what is known. "
            "known_revenue_change in totals has the pairs whose fares both results know."
        )
    first, second = (
        {one["sha256"] for one in own.inputs if one["name"] in ("origins", "destinations")}
        for own in (old, new)
    )
    if first != second:
        yield (
            "The results have other files of --origins or --destinations. Pairs are matched by "
            "their ids, so check that those name the same places."
        )


COMPARISON = Comparison(_layers, change_lines, style, plot, page, part)
