"""cafein, set up to answer the same questions as gtfs-mosp."""

import datetime as dt

import numpy as np
import pandas as pd

from benchmarks.rival import RIDES, SETTING
from gtfs_mosp.common.arrays import running_total, spread
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.runs import find_series
from gtfs_mosp.options.values import Span
from gtfs_mosp.streets.straight import StraightLines
from tests.kit.feeds import hms


def write_plain_feed(feeds, date, folder):
    """One day's runs as one feed, with all times given and no rules or stations."""
    region = feeds._store.region
    clock = Clock(dt.date.fromisoformat(date), region.feeds[0]["timezone"])
    series = find_series(region, (region.trips.pattern >= 0).to_numpy(), clock, Span(0, 2 * 86_400))
    series = series[series.day == clock.date.toordinal()]
    row, nth = spread(0, series["count"])
    runs = series.take(row).reset_index(drop=True)
    run, position = spread(0, runs.length)
    start = (runs.start + nth * runs.headway).to_numpy()[run]
    times = region.times.take(runs.first_time.to_numpy()[run] + position).add(start, axis=0)
    texts = np.array([hms(second) for second in range(times.departure.max() + 1)], object)
    stop = region.calls.stop.to_numpy()[
        region.patterns.first_call.to_numpy()[runs.pattern][run] + position
    ]
    stops = region.stops[region.stops.location_type == 0]
    ids = region.stops.stop_id.str.replace(":", "_")
    # Without these distances cafein would add a detour of its own to each hop.
    called = region.stops[["lon", "lat"]].to_numpy()[stop]
    hops = StraightLines(1).metres(np.roll(called, 1, axis=0), called) * (position > 0)
    basic = {"tram": 0, "metro": 1, "rail": 2, "ferry": 4}
    tables = {
        "agency": {
            "agency_id": ["a"],
            "agency_name": "a",
            "agency_url": "https://example.org",
            "agency_timezone": clock.zone,
        },
        "stops": {
            "stop_id": ids[stops.index],
            "stop_name": stops.stop_name,
            "stop_lat": stops.lat,
            "stop_lon": stops.lon,
            "zone_id": stops.zone_id,
        },
        "routes": {
            "route_id": region.routes.index,
            "agency_id": "a",
            "route_short_name": region.routes.route_name,
            "route_type": region.routes["mode"].map(basic).fillna(3).astype(int),
        },
        "calendar_dates": {"service_id": ["s"], "date": date.replace("-", ""), "exception_type": 1},
        "trips": {"trip_id": runs.index, "route_id": runs.route, "service_id": "s"},
        "stop_times": {
            "trip_id": run,
            "stop_id": ids.to_numpy()[stop],
            "stop_sequence": position,
            "arrival_time": texts[times.arrival],
            "departure_time": texts[times.departure],
            "shape_dist_traveled": running_total(hops.astype(int), run),
        },
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.txt", index=False)

    points = stops[["lon", "lat"]].to_numpy()
    start, end, metres = StraightLines(1).within(points, points, SETTING["max_walk"])
    ids = ids[stops.index].to_numpy()
    walks = pd.DataFrame(
        {"start": ids[start], "end": ids[end], "seconds": metres, "metres": metres.astype(float)}
    )
    walks[start != end].to_parquet(folder / "walks.parquet")
    return folder


def expected_fronts(network, walks, origin, departure):
    """Per stop, the (seconds, transfers) front by cafein.

    It does not walk before the first ride, so it is asked from each stop near the origin.
    """
    near = walks[walks.start == origin]
    fronts = {stop: [(seconds, 0)] for stop, seconds in zip(near.end, near.seconds, strict=True)}
    for transfers in range(RIDES):
        best = {}
        for start, walk_s in [(origin, 0), *zip(near.end, near.seconds, strict=True)]:
            ready = departure + dt.timedelta(seconds=walk_s)
            for stop, seconds in network.travel_times_from_stop(
                start, ready, transfers + 1
            ).items():
                if stop != start:
                    best[stop] = min(best.get(stop, np.inf), walk_s + seconds)
        for stop, seconds in best.items():
            front = fronts.setdefault(stop, [])
            if not front or seconds < front[-1][0]:
                front[:] = [*(pair for pair in front if pair[1] < transfers), (seconds, transfers)]
    return {stop: sorted(front) for stop, front in fronts.items() if stop != origin}


def found_fronts(table):
    fronts = {}
    for stop, seconds, transfers in table[["destination_id", "time_s", "transfers"]].itertuples(
        index=False
    ):
        fronts.setdefault(stop, []).append((seconds, transfers))
    return fronts
