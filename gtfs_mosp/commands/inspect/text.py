"""This module words what `inspect` found in feeds."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from gtfs_mosp.commands.inspect.run import InspectRecord
from gtfs_mosp.common.text import Screen
from gtfs_mosp.results.layers import Layer


def inspection_lines(
    _: Mapping[str, Layer], record: InspectRecord, screen: Screen
) -> Iterator[str | tuple[str, str]]:
    """Yield the stops and the routes that were asked for, or else the facts of each feed."""
    if "json" in screen.switches:
        yield json.dumps(record.written(), indent=2)
        return
    if record.stops is not None:
        yield from _stops(record.stops, screen) or ["No stop matches."]
    if record.routes is not None:
        yield from _routes(record.routes, record.suggested, screen)
    if record.stops is record.routes is None:
        yield from _feeds(record)


def _routes(
    routes: list[dict[str, Any]], suggested: Mapping[str, str] | None, screen: Screen
) -> Iterator[str]:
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
    yield from screen.table(rows, {"id", "name", "mode", "hours"})
    if suggested:
        yield f"Runs and the hours in which they start are those of {suggested['date']}."


def _stops(stops: list[dict[str, Any]], screen: Screen) -> list[str]:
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
    return screen.table(rows, {"id", "name", "kind", "lat,lon"})


def _feeds(record: InspectRecord) -> Iterator[str | tuple[str, str]]:
    for feed in record.feeds:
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
        yield feed["name"], "bold"
        for name, fact in facts.items():
            yield f"  {name:<10} {fact}"
        problems = [problem for problem in record.problems if problem["source"] == feed["name"]]
        yield f"  {'problems':<10} {len(problems) or 'none'}"
        for problem in problems:
            where = problem["file"] and f"{problem['file']}: "
            yield f"    {problem['action']:<8} {where}{problem['message']} ({problem['count']:,})"
            for example in problem["examples"]:
                yield f"               {example}", "dim"
        yield ""
    if record.suggested:
        yield "A busy period to use: --date {date} --window {window}".format(**record.suggested)
