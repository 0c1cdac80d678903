"""This module prints what `inspect` found in feeds."""

from collections.abc import Mapping
from typing import Any

from gtfs_mosp.cli.terminal import show, show_table


def show_inspection(run: Mapping[str, Any]) -> None:
    """Print the stops and the routes that were asked for, or else the facts of each feed."""
    if "stops" in run:
        _show_stops(run["stops"])
    if "routes" in run:
        _show_routes(run["routes"], run["suggested"])
    if not run.keys() & {"stops", "routes"}:
        _show_feeds(run)


def _show_routes(routes: list[dict[str, Any]], suggested: Mapping[str, str] | None) -> None:
    rows = [
        {
            "id": route["route_id"],
            "name": route["route_name"],
            "mode": route["mode"],
            "runs": f"{route['runs']:,}",
            "hours": f"{route['first_departure']}-{route['last_departure']}" * bool(route["runs"]),
            "long name": route["route_long_name"],
        }
        for route in routes
    ]
    show_table(rows, {"id", "name", "mode", "hours"})
    if suggested:
        show(f"Runs and the hours in which they start are those of {suggested['date']}.")


def _show_stops(stops: list[dict[str, Any]]) -> None:
    if not stops:
        show("No stop matches.")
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
    show_table(rows, {"id", "name", "kind", "lat,lon"})


def _show_feeds(run: Mapping[str, Any]) -> None:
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
        show(feed["name"], "bold")
        for name, fact in facts.items():
            show(f"  {name:<10} {fact}")
        problems = [problem for problem in run["problems"] if problem["source"] == feed["name"]]
        show(f"  {'problems':<10} {len(problems) or 'none'}")
        for problem in problems:
            where = problem["file"] and f"{problem['file']}: "
            show(f"    {problem['action']:<8} {where}{problem['message']} ({problem['count']:,})")
            for example in problem["examples"]:
                show(f"               {example}", "dim")
        show("")
    if run["suggested"]:
        show("A busy period to use: --date {date} --window {window}".format(**run["suggested"]))
