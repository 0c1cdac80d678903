"""This module prints results as text in the terminal."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.table import Table

from gtfs_mosp.cli.terminal import console, escaped
from gtfs_mosp.commands.report import describe_estimate
from gtfs_mosp.explorer.data import describe_period
from gtfs_mosp.fares.costs import cost_column
from gtfs_mosp.fares.tariff import minor_digits

if TYPE_CHECKING:
    from gtfs_mosp.commands.result import Result

_MOST_ROWS = 40


def show_result(result: "Result", folder: Path) -> None:
    """Print the front if there is just one, and then say what was written."""
    counts = result.run["counts"]
    if "estimate" in result.run:
        _print(describe_estimate(result.run))
        return
    if counts.get("summary") == 1 and counts.get("paths"):
        paths = result._layers["paths"].table[:_MOST_ROWS].to_pylist()
        if result.run["command"] == "solve":
            hidden = ["path_id", "origin_id", "destination_id", "link_ids", "path"]
            rows = [
                {k: v for k, v in path.items() if k not in hidden} | {"path": path["path"]}
                for path in paths
            ]
        else:
            ends = (
                paths[0][f"{end}_name"] or paths[0][f"{end}_id"]
                for end in ["origin", "destination"]
            )
            _print(f"{' to '.join(ends)}, {describe_period(result.run['options'])}")
            rows = [_path_row(path, result.run["options"]) for path in paths]
        _table(rows, counts["paths"])
    elif counts.get("summary") == 1 and counts.get("fronts"):
        _table(result._layers["fronts"].table[:_MOST_ROWS].to_pylist(), counts["fronts"])
    written = ", ".join(f"{name} ({counts[name]:,})" for name in result.tables if name in counts)
    _print(f"{folder} holds {written}.")


def show_outcomes(outcomes: list[dict[str, Any]]) -> None:
    names = ["name", "command", "status", "output"]
    _table([{name: job[name] for name in names} for job in outcomes], len(outcomes), names)


def _path_row(path: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Choose and format the columns that are printed for a path."""
    row = {
        name: path[column][11:16]
        for name, column in [("leave", "departure"), ("arrive", "arrival")]
        if column in path
    }
    row |= {
        "minutes": f"{path['time_s'] / 60:.1f}",
        "transfers": path["transfers"],
        "walk m": path["walk_m"],
    }
    optional = {
        "distance": ("ride km", path["distance_m"] / 1000),
        "wait": ("wait min", path["wait_s"] / 60),
        "in_vehicle": ("ride min", path["in_vehicle_s"] / 60),
    }
    row |= {
        title: f"{value:.1f}"
        for name, (title, value) in optional.items()
        if name in options["criteria"]
    }
    if "fare" in path:
        fare, currency = path["fare"], path["currency"]
        digits = minor_digits(currency, [Decimal(str(fare or 0)).normalize()])
        row[f"fare {currency}"] = "?" if fare is None else f"{fare:,.{digits}f}"
    for name in options["costs"]:
        column = cost_column(name)
        row[column.replace("_", " ")] = f"{path[column]:,.1f}"
    return row | {"lines": path["routes"] or "(on foot)"}


def show_stops(stops: list[dict[str, Any]]) -> None:
    if not stops:
        _print("No stop matches.")
        return
    rows = [
        {
            "id": stop["stop_id"],
            "name": stop["stop_name"],
            "kind": stop["kind"],
            "lat,lon": "" if stop["lat"] is None else f"{stop['lat']:.5f},{stop['lon']:.5f}",
            "lines": stop["routes"],
        }
        for stop in stops
    ]
    _table(rows, len(rows), text={"id", "name", "kind", "lat,lon"})


def show_feeds(run: Mapping[str, Any]) -> None:
    for feed in run["feeds"]:
        trips = "{trips:,}, {trips_with_shapes:,} with shapes, {trips_with_frequencies:,} repeating"
        facts = {
            "agencies": "; ".join(feed["agencies"]),
            "dates": f"{feed['first_date']} to {feed['last_date']}"
            if feed["first_date"]
            else "no service on any date",
            "time zone": feed["timezone"],
            "routes": ", ".join(f"{count:,} {mode}" for mode, count in feed["modes"].items()),
            "stops": f"{feed['stops']:,}, and {feed['stations']:,} stations",
            "trips": trips.format(**feed),
            "fares": " and ".join(f"Fares {version}" for version in feed["fares"]) or "none",
            "tables": ", ".join(feed["files"]),
        }
        _print(feed["name"], "bold")
        for name, fact in facts.items():
            _print(f"  {name:<10} {fact}")
        problems = [problem for problem in run["problems"] if problem["source"] == feed["name"]]
        _print(f"  {'problems':<10} {len(problems) or 'none'}")
        for problem in problems:
            where = problem["file"] and f"{problem['file']}: "
            _print(f"    {problem['action']:<8} {where}{problem['message']} ({problem['count']:,})")
            for example in problem["examples"]:
                _print(f"               {example}", "dim")
        _print("")
    if run["suggested"]:
        _print("A busy period to use: --date {date} --window {window}".format(**run["suggested"]))


def _print(text: str, style: str | None = None) -> None:
    console().print(escaped(text), style=style, soft_wrap=True)


def _table(rows: list[dict[str, Any]], total: int, text: Iterable[str] = ()) -> None:
    """Print rows with numbers aligned right. The last column is text, and only it wraps."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    *names, last = rows[0]
    for name in names:
        table.add_column(escaped(name), justify="left" if name in text else "right", no_wrap=True)
    table.add_column(last, overflow="fold")
    for row in rows:
        table.add_row(*map(escaped, row.values()))
    out = console()
    for line in out.render_lines(table, pad=False):
        _print("".join(segment.text for segment in line).rstrip())
    if total > len(rows):
        _print(f"... and {total - len(rows):,} more")
