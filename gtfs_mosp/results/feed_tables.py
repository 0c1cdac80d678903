"""This module lists the routes and the stops of a region, for `Feeds` and `inspect`."""

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.feed.stops import STATION, points_of
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import find_series, last_starts
from gtfs_mosp.options.values import clock_text
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.texts import texts


def route_table(region: Region, clock: Clock | None) -> pa.Table:
    """List the routes with their trips, and with their runs on the clock's service day."""
    routes, usable = region.routes, (region.trips.pattern != NONE).to_numpy()
    day = pd.DataFrame(columns=["route", "start", "last", "count"], dtype=np.int64)
    if clock:
        day = find_series(region, usable, clock, None)
        day["last"] = last_starts(day)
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


def stop_layer(region: Region, matching: str | None = None) -> Layer:
    """List the stops and stations, or those that match a text, with the routes that call there."""
    stops = region.stops[region.stops.location_type <= STATION]
    stops = stops if matching is None else region.gazetteer.search(matching)
    route = region.patterns.route.repeat(region.patterns.length).to_numpy()
    calls = pd.DataFrame(
        {"stop": region.calls.stop, "route": region.routes.route_name.to_numpy()[route]}
    )
    calls = pd.concat([calls, calls.assign(stop=region.stops.parent.to_numpy()[calls.stop])])
    routes = calls[calls.stop.isin(stops.index)].drop_duplicates().sort_values("route")
    names = routes.groupby("stop").route.agg(", ".join)
    columns = {
        "stop_id": stops.stop_id,
        "stop_name": stops.stop_name,
        "kind": texts(["stop", "station"], stops.location_type.to_numpy()),
        "station_id": texts(region.stops.stop_id, stops.parent.to_numpy()),
        "routes": names.reindex(stops.index, fill_value="").astype("str"),
        "lon": stops.lon,
        "lat": stops.lat,
    }
    return Layer.of(make_table(columns), Points(points_of(stops)))
