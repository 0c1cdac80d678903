"""This module words a result of `assign` for the terminal, and its totals for the page too."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from gtfs_mosp.commands.assign.flows import named_links
from gtfs_mosp.commands.assign.parking_views import NOUNS, Circles, circles_of
from gtfs_mosp.common.text import Screen, counted, listed, wrapped
from gtfs_mosp.fares.tariff import minor_digits
from gtfs_mosp.options import vehicle_criteria
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.figures import number, percent, route_labels
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record

_BUSIEST, _FULLEST, _STATIONS = 15, 5, 3
_CAUSES = {
    "no_path": "no path",
    "same_place": "both ends at one place",
    "unknown_place": "an unknown place",
    "bad_time": "a time that cannot be used",
}
_WAYS = {"bike": "cycle ride", "drive": "drive"}
_KINDS = {
    "walk_only": "but only walk",
    "bike_only": "but only cycle",
    "drive_only": "but only drive",
    "bike_and_ride": "cycle and ride",
    "drive_and_ride": "drive and ride",
    "unknown_fare": "of unknown fare",
}


def riders(value: Any) -> str:
    """Write a number of trips or riders. They may be fractions, and a few never read as 0."""
    if pd.isna(value) or value >= 100:
        return number(value, 0)
    return f"{value:.3g}" if value >= 0.01 or not value else "under 0.01"


def heading(record: Record) -> str:
    """Name the time, the model, the scenarios, and which riders are selected."""
    model = "" if "model" in record.period else f"{record.options['model']} model"
    scenarios = record.scenario_names and f"scenario {record.scenario_names}"
    link, routes = (",".join(record.options.get(key, ())) for key in ["through", "through_route"])
    where = " ".join(filter(None, [link and f"through {link}", routes and f"on {routes}"]))
    selected = where and f"with riders {where} selected"
    return ", ".join(filter(None, [record.period, model, scenarios, selected]))


def totals(layers: Mapping[str, Layer], record: Record) -> dict[str, str]:
    """Return the figures of the whole network, by their labels."""
    own = layers["totals"].table.to_pylist()[0]
    rows = {"Trips": riders(own["trips"]), "Loaded": riders(own["loaded_trips"])}
    counts = {f"Not loaded: {words}": cause for cause, words in _CAUSES.items()}
    counts |= {f"Loaded, {words}": kind for kind, words in _KINDS.items()}
    rows |= {label: riders(n) for label, key in counts.items() if (n := own.get(f"{key}_trips"))}
    rows |= {"Boardings": riders(own["boardings"]), "Passenger-km": riders(own["passenger_km"])}
    rows["Revenue"] = _revenue(own, record)
    if own.get("park_fees"):
        rows["Parking fees"] = f"{_money(own['park_fees'], record)} {record.currency or ''}".strip()
    if pd.notna(own["time_s"]):
        rows["Mean time"] = f"{own['time_s'] / 60:,.1f} min"
        rows["Mean transfers"] = number(own["transfers"], 2)
        rows["Mean walk"] = f"{number(own['walk_m'], 0)} m"
        for name in vehicle_criteria(record.options):
            rows[f"Mean {_WAYS[name]}"] = f"{number(own[f'{name}_m'], 0)} m"
    return rows | ({"Selected riders": riders(own["selected"])} if "selected" in own else {})


def assign_brief(layers: Mapping[str, Layer], record: Record) -> str:
    """Return the totals in a line."""
    own = totals(layers, record)
    return (
        f"{own['Loaded']} of {own['Trips']} trips loaded: {own['Boardings']} boardings, "
        f"{own['Passenger-km']} passenger-km, revenue {own['Revenue']}"
    )


def assign_lines(layers: Mapping[str, Layer], record: Record, screen: Screen) -> Iterator[str]:
    """Yield the totals, the busiest routes, and the fullest link and runs."""
    yield from wrapped(f"Riders on {heading(record)}", screen.width)
    figures = totals(layers, record)
    for label, value in figures.items():
        yield f"  {label:{max(map(len, figures))}}  {value}"
    routes, links = to_frame(layers["routes"].table), named_links(layers["links"])
    routes["label"] = route_labels(routes)
    labels = dict(zip(routes.route_id, routes.label, strict=True))
    yield from _route_lines(routes, record, screen)
    for link in _fullest(links, "riders", "load")[:1].itertuples():
        is_known = pd.notna(link.load)
        among = " with a capacity" * (is_known and links.load[links.riders > 0].hasnans)
        yield from wrapped(
            f"The {'fullest' if is_known else 'busiest'} link{among} is {link.from_stop_name} "
            f"to {link.to_stop_name} on {labels[link.route_id]}, with {riders(link.riders)} riders"
            + (f" in {percent(link.load)} of its places." if is_known else "."),
            screen.width,
        )
    for sentence in _parking(circles) if (circles := circles_of(layers)) else ():
        yield from wrapped(sentence, screen.width)
    if "runs" in layers:
        yield from _run_lines(to_frame(layers["runs"].table), links, labels, screen)


def _parking(circles: Circles) -> Iterator[str]:
    """Say how many vehicles are left and fetched, and where most are."""
    for mode, rows in circles.rows.groupby("mode"):
        for column, word in circles.counts.items():
            if len(used := rows[rows[column] > 0]):
                top = used.nlargest(_STATIONS, column)
                most = listed(list(top[column].map(riders) + " at " + top["name"]))
                where = counted(len(used), "place") + (", with" if len(used) > len(top) else ":")
                yield f"{riders(used[column].sum())} {NOUNS[mode]} are {word} at {where} {most}."


def _revenue(own: Mapping[str, Any], record: Record) -> str:
    if pd.isna(own["revenue"]):
        return "not known"
    amount = f"{_money(own['revenue'], record)} {record.currency or ''}".strip()
    return amount + " from known fares" * bool(own["unknown_fare_trips"])


def _money(amount: Any, record: Record) -> str:
    return number(amount, minor_digits(record.currency or "", []))


def _route_lines(routes: pd.DataFrame, record: Record, screen: Screen) -> Iterator[str]:
    routes = routes.sort_values("boardings", ascending=False, kind="stable")
    shown = routes if "all" in screen.switches else routes[:_BUSIEST]
    columns = {
        "boardings": shown.boardings.map(riders),
        "passenger-km": shown.passenger_km.map(riders),
        "revenue": shown.revenue.map(lambda amount: _money(amount, record)),
        "peak riders": shown.peak_riders.map(riders),
        "peak load": shown.peak_load.map(percent),
    }
    yield from _table(columns, shown.label, "route", screen)
    if len(routes) > len(shown):
        yield f"... and {len(routes) - len(shown):,} more; see --all."


def _run_lines(
    runs: pd.DataFrame, links: pd.DataFrame, labels: Mapping[str, str], screen: Screen
) -> Iterator[str]:
    shown = _fullest(runs, "peak_riders", "peak_load")[:_FULLEST]
    names = dict(zip(links.from_stop_id, links.from_stop_name, strict=True))
    columns = {
        "starts": shown.departure.map(lambda moment: moment[11:16]),
        "peak riders": shown.peak_riders.map(riders),
        "peak load": shown.peak_load.map(percent),
    }
    where = [
        f"{labels[run.route_id]}, on leaving {names[run.peak_from_stop_id]} (trip {run.trip_id})"
        for run in shown.itertuples()
    ]
    title = "fullest runs" if shown.peak_load.notna().any() else "busiest runs"
    yield from _table(columns, where, title, screen)


def _fullest(rows: pd.DataFrame, count: str, load: str) -> pd.DataFrame:
    """Return the rows that have riders, the fullest first, and then those without a capacity."""
    return rows[rows[count] > 0].sort_values([load, count], ascending=False, kind="stable")


def _table(columns: Mapping[str, pd.Series], last: Any, title: str, screen: Screen) -> list[str]:
    """Lay out a table after an empty line, without the columns in which nothing is known."""
    known = {name: list(cells) for name, cells in columns.items() if set(cells) - {"-"}}
    lines = screen.table(pd.DataFrame({**known, title: list(last)}).to_dict("records"))
    return ["", *lines] if lines else []
