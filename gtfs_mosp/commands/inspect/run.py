"""The `inspect` command describes feeds, and lists their stops and routes."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.commands.inspect import InspectOptions
from gtfs_mosp.commands.result import Result
from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.feed.stops import PLATFORM, STATION
from gtfs_mosp.network.busy import busiest_window
from gtfs_mosp.network.region import Region
from gtfs_mosp.prepare.feeds import Feeds, open_feeds, with_loading
from gtfs_mosp.prepare.network import USUAL_WINDOW, warn_of_stop_zones
from gtfs_mosp.prepare.sources import Sources
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.feed_tables import route_table, stop_layer
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record

_PROBLEM_COLUMNS = ["source", "file", "kind", "action", "count", "message", "examples"]


@dataclass(eq=False, kw_only=True)
class InspectRecord(Record):
    """This record also has what `inspect` prints."""

    feeds: list[dict[str, Any]]
    suggested: dict[str, str] | None
    stops: list[dict[str, Any]] | None = None
    routes: list[dict[str, Any]] | None = None


@InspectOptions.document
def inspect_feeds(feeds: Sources | Feeds, **options: Any) -> Result:
    """Describe feeds and their faults, in the tables `feeds`, `problems` and `stops`.

    `stops="text"` narrows the stops to those that match, and `routes=True` adds the table `routes`.
    `run["suggested"]` has a good date and window to use.
    """
    chosen = InspectOptions.parse(with_loading(feeds, options))
    record = InspectRecord("inspect", options=chosen.resolved(), feeds=[], suggested=None)
    loaded = open_feeds(feeds, chosen, record, quiet=True)
    region, clock = loaded.region, loaded.busiest_day
    record.feeds = [
        _describe(region, n, loaded.coverage.dates(n)) for n in range(len(region.feeds))
    ]
    if clock:
        window = busiest_window(region, (region.trips.pattern != NONE).to_numpy(), clock)
        record.suggested = {"date": str(clock.date), "window": str(window or USUAL_WINDOW)}
    warn_of_stop_zones(region, record)

    layers = {
        "feeds": Layer.of(_flat(record.feeds, list(record.feeds[0]))),
        "problems": Layer.of(_flat(region.problems, _PROBLEM_COLUMNS)),
        "stops": stop_layer(region, chosen.stops),
    }
    if chosen.stops is not None:
        record.stops = layers["stops"].table.to_pylist()
    if chosen.routes:
        layers["routes"] = Layer.of(route_table(region, clock))
        record.routes = layers["routes"].table.to_pylist()
    record.counts = {name: layer.size for name, layer in layers.items()}
    return Result(layers, record)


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
