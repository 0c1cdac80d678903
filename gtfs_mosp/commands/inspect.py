"""The `inspect` command describes feeds, and lists their stops and routes."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.commands.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.commands.report import Report
from gtfs_mosp.commands.result import Result
from gtfs_mosp.commands.service import USUAL_WINDOW, warn_of_stop_zones
from gtfs_mosp.commands.sources import Sources
from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.feed.stops import PLATFORM, STATION, points_of
from gtfs_mosp.feed.trips import DAY
from gtfs_mosp.network.busy import busiest_window
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_series
from gtfs_mosp.options import InspectOptions
from gtfs_mosp.options.values import Span, clock_text
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import texts

_PROBLEM_COLUMNS = ["source", "file", "kind", "action", "count", "message", "examples"]


@InspectOptions.document
def inspect_feeds(feeds: Sources | Feeds, **options: Any) -> Result:
    """Describe feeds and their faults, in the tables `feeds`, `problems` and `stops`.

    `stops="text"` narrows the stops to those that match, and `routes=True` adds the table `routes`.
    `run["suggested"]` has a good date and window to use.
    """
    chosen, report = InspectOptions.parse(with_loading(feeds, options)), Report("inspect")
    loaded = open_feeds(feeds, chosen, report, quiet=True)
    region, coverage = loaded._region, loaded._coverage
    facts = [_describe(region, feed, coverage.dates(feed)) for feed in range(len(region.feeds))]
    suggested = clock = None
    if len(coverage.days):
        clock = Clock(coverage.busiest(), region.feeds[0]["timezone"])
        window = busiest_window(region, (region.trips.pattern != NONE).to_numpy(), clock)
        suggested = {"date": str(clock.date), "window": str(window or USUAL_WINDOW)}
    warn_of_stop_zones(region, report)

    stops = region.stops[region.stops.location_type <= STATION]
    if chosen.stops is not None:
        stops = region.gazetteer.search(chosen.stops)
    tables = {
        "feeds": _flat(facts, list(facts[0])),
        "problems": _flat(region.problems, _PROBLEM_COLUMNS),
        "stops": _stop_table(region, stops),
    }
    report.options = chosen.resolved()
    report.facts = {"feeds": facts, "suggested": suggested}
    if chosen.stops is not None:
        report.facts["stops"] = tables["stops"].to_pylist()
    if chosen.routes:
        tables["routes"] = _route_table(region, clock)
        report.facts["routes"] = tables["routes"].to_pylist()
    run = report.record({name: len(table) for name, table in tables.items()})
    shapes = {"stops": Points(points_of(stops))}
    return Result({name: Layer.of(table, shapes.get(name)) for name, table in tables.items()}, run)


def _describe(region: Region, number: int, dates: tuple[dt.date, dt.date] | None) -> dict[str, Any]:
    """Return one feed's row of the `feeds` table."""
    feed = region.feeds[number]
    agencies, stops, routes = (
        t[t.feed == number] for t in (region.agencies, region.stops, region.routes)
    )
    trips = region.trips[(region.trips.feed == number) & (region.trips.pattern != NONE)]
    straight = np.add.reduceat(region.calls.straight.to_numpy(int), region.patterns.first_call)
    shaped = (straight < region.patterns.length - 1).to_numpy()[trips.pattern]
    fares = {"v1": region.fare_attributes, "v2": region.fare_leg_rules}
    return {
        "name": feed["name"],
        "agencies": list(agencies.agency_name),
        "timezone": feed["timezone"],
        "first_date": dates and str(dates[0]),
        "last_date": dates and str(dates[1]),
        "modes": {mode: int(count) for mode, count in routes["mode"].value_counts().items()},
        "stops": int((stops.location_type == PLATFORM).sum()),
        "stations": int((stops.location_type == STATION).sum()),
        "routes": len(routes),
        "trips": len(trips),
        "trips_with_shapes": int(shaped.sum()),
        "trips_with_frequencies": int(trips.template.sum()),
        "fares": [version for version, table in fares.items() if (table.feed == number).any()],
        "files": feed["files"],
    }


def _flat(records: list[dict[str, Any]], columns: list[str]) -> pa.Table:
    """Make a table of records, with each list in them joined into one text."""
    frame = pd.DataFrame(records, columns=columns)
    frame = frame.map(lambda cell: "; ".join(cell) if isinstance(cell, list | dict) else cell)
    kinds = {
        name: "int64" if name == "count" else "str" for name in frame if frame[name].dtype == object
    }
    return make_table(dict(frame.astype(kinds).items()))


def _route_table(region: Region, clock: Clock | None) -> pa.Table:
    """List the routes with their trips, and with their runs on the clock's service day."""
    routes, usable = region.routes, (region.trips.pattern != NONE).to_numpy()
    day = pd.DataFrame(columns=["route", "start", "last", "count"], dtype=np.int64)
    if clock:
        day = find_series(region, usable, clock, Span(-DAY, 3 * DAY))
        day = day[day.day == clock.date.toordinal()]
        day["last"] = day.start + (day["count"] - 1) * day.headway
    runs = day.groupby("route").agg({"start": "min", "last": "max", "count": "sum"})

    def hours(seconds: pd.Series) -> pd.Series:
        words = [clock_text(clock.wall(moment) // 60 * 60) for moment in seconds] if clock else []
        return pd.Series(words, seconds.index, "str").reindex(routes.index)

    columns = {
        **{name: routes[name] for name in ["route_id", "route_name", "route_long_name", "mode"]},
        "agency": texts(region.agencies.agency_name, routes.agency.to_numpy()),
        "trips": np.bincount(region.trips.route[usable], minlength=len(routes)),
        "runs": runs["count"].reindex(routes.index, fill_value=0).astype(np.int64),
        "first_departure": hours(runs.start),
        "last_departure": hours(runs["last"]),
    }
    return make_table(columns)


def _stop_table(region: Region, stops: pd.DataFrame) -> pa.Table:
    """List stops and stations with the routes that call at each."""
    route = region.patterns.route.repeat(region.patterns.length).to_numpy()
    calls = pd.DataFrame(
        {"stop": region.calls.stop, "route": region.routes.route_name.to_numpy()[route]}
    )
    calls = pd.concat([calls, calls.assign(stop=region.stops.parent.to_numpy()[calls.stop])])
    routes = calls[calls.stop.isin(stops.index)].drop_duplicates().sort_values("route")
    columns = {
        "stop_id": stops.stop_id,
        "stop_name": stops.stop_name,
        "kind": texts(["stop", "station"], stops.location_type.to_numpy()),
        "station_id": texts(region.stops.stop_id, stops.parent.to_numpy()),
        "routes": routes.groupby("stop")
        .route.agg(", ".join)
        .reindex(stops.index, fill_value="")
        .astype("str"),
        "lon": stops.lon,
        "lat": stops.lat,
    }
    return make_table(columns)
