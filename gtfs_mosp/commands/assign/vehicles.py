"""This module makes the tables `links`, `routes`, `stops` and `runs` from the loads."""

import datetime as dt
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from gtfs_mosp.commands.assign.choices import link_routes
from gtfs_mosp.commands.assign.options import AssignOptions
from gtfs_mosp.common.arrays import NONE, Array, pick, ratio, spread
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.inputs.pairs import OK
from gtfs_mosp.network.clock import Clock, local_time
from gtfs_mosp.network.keys import group, least
from gtfs_mosp.network.runs import count_in, find_hops, find_series, runs_before, without_repeats
from gtfs_mosp.network.selection import usable_trips
from gtfs_mosp.network.services import services
from gtfs_mosp.options.values import Span
from gtfs_mosp.prepare.pair_search import PairSearch
from gtfs_mosp.results.columns import make_table, with_nulls
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.links import route_columns, stop_to_stop
from gtfs_mosp.results.texts import as_words, texts
from gtfs_mosp.routing.departures import departure_span


class Vehicles:
    """This class sets the loads beside the service. A *link* is a route's way to its next stop."""

    def __init__(
        self, pairs: PairSearch[AssignOptions], loads: pd.DataFrame, places: Array
    ) -> None:
        """Count each link's departures. `places` is the capacity of each route's vehicles."""
        self._options, self._places = pairs.options, places
        self._region = region = pairs.query.prepared.region
        self._is_priced, self._zone = bool(pairs.query.prepared.fares), pairs.query.clock.zone
        self._route, self._stop = link_routes(region), region.calls.stop.to_numpy()
        first, self._link = group(self._route, self._stop, np.roll(self._stop, -1))
        self._loads, self._count = loads.assign(link=self._link[loads.call]), len(first)

        runs_at, departures, runs = np.zeros(len(self._stop)), np.zeros(self._count), []
        for clock, period in _periods(pairs):
            series, hops = self._service(clock, period)
            counts = self._departures(hops, clock, period)
            runs_at += np.bincount(hops.call, count_in(hops, period), len(runs_at))
            departures += np.bincount(self._link[hops.call], counts, self._count)
            if self._options.timetabled:
                runs.append(_runs_in(series, clock, period))
        self._runs = runs
        self._links = self._list_links(runs_at, departures)

    def _service(self, clock: Clock, period: Span) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the series and the hops of all runs that the riders of a period can take."""
        region, options = self._region, self._options
        span = Span(period.start, period.end + options.max_seconds * options.timetabled)
        series = find_series(region, usable_trips(region, options), clock, span)
        same = services(region, common_lines=False)
        series = without_repeats(region, series, same, by_vehicle=True)[0]
        return series, find_hops(region, series)

    def _departures(self, hops: pd.DataFrame, clock: Clock, period: Span) -> Array:
        """Count each hop's departures in the period.

        On a timetable, a link with riders has instead those from its first with riders to its last.
        """
        region, loads = self._region, self._loads
        is_today = loads.day == clock.date.toordinal()
        loads = loads[is_today & (loads.trip != NONE) & (loads.riders > 0)]
        trips = region.trips.take(loads.trip)
        nth = loads.call - region.patterns.first_call.to_numpy()[trips.pattern]
        leaves = loads.start + region.times.departure.to_numpy()[trips.first_time.to_numpy() + nth]
        ends = leaves.groupby(loads.link).agg(["min", "max"])
        start, end = np.full(self._count, period.start), np.full(self._count, period.end)
        start[ends.index], end[ends.index] = ends["min"], ends["max"] + 1
        link = self._link[hops.call]
        return count_in(hops, Span(start[link], end[link]))

    def _list_links(self, runs_at: Array, departures: Array) -> pd.DataFrame:
        """List the links that run, by route and along its patterns, each with a `call` of it."""
        loads, patterns = self._loads, self._region.patterns
        pattern, call = spread(patterns.first_call, patterns.length - 1)
        riders, selected = (
            np.bincount(loads.link, loads[x], self._count) for x in ["riders", "selected"]
        )
        link, runs = self._link[call], pd.Series(runs_at[call]).groupby(pattern)
        if not self._options.timetabled:
            # While service starts up, riders come on runs that reach a link after the window.
            earlier = np.zeros(self._count)
            np.maximum.at(earlier, link, runs.cummax())
            is_starting = (riders > 0) & ((earlier > departures + 1) | (departures == 0))
            departures = np.where(is_starting, earlier, departures)
        order = np.lexsort((call, -runs.transform("max"), self._route[call]))
        is_listed = ~pd.Index(link[order]).duplicated() & (departures + riders > 0)[link[order]]
        call = call[order][is_listed]
        link, route = self._link[call], self._route[call]
        columns = {"riders": riders[link], "selected": selected[link], "call": call, "route": route}
        links = pd.DataFrame(columns).assign(departures=departures[link].astype(np.int64))
        return links.assign(load=ratio(links.riders, links.departures * self._places[route]))

    def links(self) -> Layer:
        region, links, options = self._region, self._links, self._options
        call, figures = links.call.to_numpy(), ["riders", "departures", "load"]
        columns = {
            **route_columns(region, links.route.to_numpy()),
            **self._ends("", call, ["id", "name"]),
            "distance_m": region.calls.length_m.to_numpy()[call],
            **{name: links[name].to_numpy() for name in figures + ["selected"] * options.selects},
        }
        lines = None if options.no_geometry else stop_to_stop(region, call)
        return Layer.of(_table(columns), lines)

    def routes(self) -> Layer:
        peaks, loads = self._links.groupby("route")[["riders", "load"]].max(), self._loads
        kilometres = loads.riders * self._region.calls.length_m.to_numpy()[loads.call] / 1000
        sums = loads.assign(km=kilometres).groupby(self._route[loads.call]).sum()
        sums = sums.reindex(peaks.index, fill_value=0.0)
        is_known = ((sums.priced > 0) | (sums.riders == 0)) & self._is_priced
        columns = {
            "boardings": sums.boardings,
            "passenger_km": sums.km,
            "revenue": sums.revenue.where(is_known),
            "peak_riders": peaks.riders,
            "peak_load": peaks.load,
        }
        return Layer.of(_table(route_columns(self._region, peaks.index.to_numpy()) | columns))

    def stops(self) -> Layer:
        stops, loads, call = self._region.stops, self._loads, self._links.call.to_numpy()
        served = np.union1d(self._stop[call], self._stop[call + 1])
        columns: dict[str, Any] = {
            key: texts(stops[key], served) for key in ["stop_id", "stop_name"]
        }
        for name in ["boardings", "alightings", "transfers"]:
            sums = np.bincount(self._stop[loads.call], loads[name], len(stops))
            columns[name] = sums[served].astype(float)
        points = points_of(stops)[served]
        columns |= {"lon": points[:, 0], "lat": points[:, 1]}
        return Layer.of(_table(columns), None if self._options.no_geometry else Points(points))

    def runs(self) -> Layer:
        """List the runs that are under way in the period or have riders, by route and time."""
        region, loads = self._region, self._loads
        zero = {day: Clock(dt.date.fromordinal(day), self._zone).zero for day in loads.day.unique()}
        loads = loads.assign(start=loads.start + loads.day.map(zero).astype(np.int64))
        calls = loads.groupby(["trip", "start", "call"], as_index=False)[
            ["riders", "boardings"]
        ].sum()
        calls = pd.concat([calls, *self._runs], ignore_index=True)
        route = region.trips.route.to_numpy()[calls.trip]
        run = group(route, calls.start, calls.trip)[1]
        top = least(run, -calls.riders.to_numpy())
        peaks, route, zone = calls.take(top), route[top], ZoneInfo(self._zone)
        columns = {
            "trip_id": texts(region.trips.trip_id, peaks.trip.to_numpy()),
            **{name: texts(region.routes[name], route) for name in ["route_id", "route_name"]},
            "departure": as_words([local_time(n, zone).isoformat() for n in peaks.start.tolist()]),
            "boardings": np.bincount(run, calls.boardings).astype(float),
            "peak_riders": peaks.riders,
            "peak_load": peaks.riders / self._places[route],
            **self._ends("peak_", peaks.call.to_numpy(), ["id"]),
        }
        return Layer.of(_table(columns))

    def _ends(self, prefix: str, call: Array, kinds: list[str]) -> dict[str, Any]:
        """Name the stops of the links that leave some calls, of which any may be NONE."""
        stops = {"from": pick(self._stop, call), "to": pick(np.roll(self._stop, -1), call)}
        return {
            f"{prefix}{end}_stop_{kind}": texts(self._region.stops[f"stop_{kind}"], stop)
            for kind in kinds
            for end, stop in stops.items()
        }


def _periods(pairs: PairSearch[AssignOptions]) -> Iterator[tuple[Clock, Span]]:
    """Yield each day with riders, and its window or else the time that their paths may take."""
    options, clock, schedule = pairs.options, pairs.query.clock, pairs.schedule
    if options.window and not schedule:
        yield clock, clock.span(options.window)
    elif not schedule:
        start = departure_span(options, clock).start
        yield clock, Span(start, start + options.max_seconds + 1)
    else:
        rows = np.flatnonzero(pairs.status == OK)
        day = np.array([slot.clock.date.toordinal() for slot in schedule.slots])[
            schedule.slot[rows]
        ]
        for number, starts in pd.Series(schedule.start[rows]).groupby(day):
            own = Clock(dt.date.fromordinal(number), clock.zone)
            yield own, Span(int(starts.min()), int(starts.max()) + options.max_seconds + 1)


def _runs_in(series: pd.DataFrame, clock: Clock, period: Span) -> pd.DataFrame:
    """List the runs that are under way in a period as empty ones, with a Unix time to `start`."""
    low = runs_before(series, period.start - series.duration + 1)
    row, nth = spread(low, (runs_before(series, period.end) - low).clip(0))
    start = clock.zero + series.start.to_numpy()[row] + nth * series.headway.to_numpy()[row]
    runs = pd.DataFrame({"trip": series.trip.to_numpy()[row], "start": start})
    return runs.assign(call=NONE, riders=0.0, boardings=0.0)


def _table(columns: dict[str, Any]) -> pa.Table:
    return make_table({name: with_nulls(column) for name, column in columns.items()})
