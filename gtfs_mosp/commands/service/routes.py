"""This module makes the table `routes`, and the network's sums of it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.commands.service.day import ServiceDay, by_period, whole
from gtfs_mosp.commands.service.fleet import fewest_vehicles, most_at_once
from gtfs_mosp.commands.service.options import WHOLE_DAY, ServiceOptions
from gtfs_mosp.commands.service.record import ServiceRecord
from gtfs_mosp.common.arrays import Array, Index, offsets, ratio, spread
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.feed.stops import positions_of
from gtfs_mosp.feed.trips import HOUR
from gtfs_mosp.network.keys import group
from gtfs_mosp.network.runs import count_in
from gtfs_mosp.options.values import Span
from gtfs_mosp.results.geometry import Built, Lines
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.links import region_lines, route_columns
from gtfs_mosp.results.texts import texts

_NEVER = 2**30

_ONE_WAY_M = 2000
"""A route runs one way only if none of its runs ends this near to where any of them starts."""


class Routes:
    """This class measures the routes that run on a day. They are numbered in the feeds' order."""

    def __init__(self, day: ServiceDay, options: ServiceOptions) -> None:
        self._day, self._options = day, options
        region, series = day.region, day.series
        self._rows, self._route = np.unique(series.route, return_inverse=True)
        self._patterns, self._pattern = np.unique(series.pattern, return_inverse=True)
        self._modes = region.routes["mode"].take(self._rows).tolist()
        self._positions = positions_of(region.stops)

        patterns = region.patterns.take(self._patterns)
        self._pattern_route = self._rows.searchsorted(patterns.route)
        self._first = patterns.first_call.to_numpy()
        self._last = self._first + patterns.length.to_numpy() - 1
        self._metres = self._along(region.calls.length_m.to_numpy())
        stop = region.calls.stop.to_numpy()
        self._ends = stop[self._first][self._pattern], stop[self._last][self._pattern]
        self._speed = ratio(*self._supply(series["count"].to_numpy()))

        row, nth = spread(0, series["count"])
        starts = series.start.to_numpy()[row] + nth * series.headway.to_numpy()[row]
        self._runs = np.array([row, starts, starts + series.duration.to_numpy()[row]])
        self._runs_of = Index(self._route[row], len(self._rows))
        self._figures = {name: self._measure(name, span) for name, span in day.periods.items()}

    def _along(self, amounts: Array) -> Array:
        """Sum an amount of each link over the pattern of each series."""
        total = offsets(amounts)
        return (total[self._last] - total[self._first])[self._pattern]

    def _supply(self, counts: Array) -> tuple[Array, Array]:
        """Return each route's metres and seconds, given the runs of each series."""
        seconds = self._day.series.duration.to_numpy(np.int64)
        return self._sum(counts * self._metres), self._sum(counts * seconds)

    def _sum(self, amounts: Array) -> Array:
        return np.bincount(self._route, amounts, len(self._rows))

    def _measure(self, name: str, period: Span) -> pd.DataFrame:
        counts = count_in(self._day.series, period)
        rows = []
        for route in range(len(self._rows)):
            runs = self._runs[:, self._runs_of[route]]
            series, start, end = runs[:, (runs[1] >= period.start) & (runs[1] < period.end)]
            if len(series):
                fleet = most_at_once(start, end), self._vehicles(route, series, start, end)
                rows.append((start.min(), start.max(), end.max() - start.min(), *fleet))
            else:
                rows.append((np.nan, np.nan, np.nan, 0, 0))
        found = pd.DataFrame(rows, columns=["first", "last", "span", "peak_runs", "vehicles"])
        metres, seconds = self._supply(counts)
        length = found.span if name == WHOLE_DAY else period.end - period.start
        found = found.assign(
            runs=self._sum(counts).astype(np.int64),
            vehicle_hours=seconds / HOUR,
            vehicle_km=metres / 1000,
            headway=ratio(length, self._busiest(counts)),
        )
        prices = pd.DataFrame(list(map(self._options.prices, self._modes)), dtype=float)
        return found.assign(cost=(found[prices.columns] * prices).sum(axis=1, min_count=1))

    def _returns(self, series: Array) -> tuple[Array, Array, Array]:
        """Number the last and the first stops of some series, and give the metres between them."""
        termini, terminus = np.unique(self._ends[0][series], return_inverse=True)
        stops, last = np.unique(self._ends[1][series], return_inverse=True)
        here, there = (own.ravel() for own in np.meshgrid(stops, termini, indexing="ij"))
        metres = great_circle(self._positions[here], self._positions[there]) * self._options.detour
        return last, terminus, np.where(here == there, 0, metres).reshape(len(stops), -1)

    def _vehicles(self, route: int, series: Array, start: Array, end: Array) -> int:
        """Count the vehicles for some runs of a route. None drives empty to an unknown position."""
        last, terminus, metres = self._returns(series)
        empty = np.where(metres == 0, 0, ratio(metres, self._speed[route]))
        pause = np.ceil(np.round(np.fmin(empty, _NEVER) + 60 * self._options.layover, 6))
        ready = end[:, None] + pause.astype(np.int64)[last]
        return fewest_vehicles(start, terminus, np.maximum(ready, start[:, None] + 1))

    def _busiest(self, counts: Array) -> Array:
        """Count the runs over each route's busiest segment. A run that passes twice counts once."""
        stop = self._day.region.calls.stop.to_numpy()
        pattern, call = spread(self._first, self._last - self._first)
        once = group(pattern, stop[call], stop[call + 1])[0]
        pattern, call, route = pattern[once], call[once], self._pattern_route
        first, segment = group(route[pattern], stop[call], stop[call + 1])
        runs = np.bincount(segment, np.bincount(self._pattern, counts)[pattern])
        most = np.zeros(len(self._rows))
        np.maximum.at(most, route[pattern[first]], runs)
        return most

    def layer(self) -> Layer:
        day, parts = self._day, {}
        for name, own in self._figures.items():
            parts[name] = {
                **route_columns(day.region, self._rows),
                "route_long_name": texts(day.region.routes.route_long_name, self._rows),
                "runs": own.runs,
                "first_departure": day.clock_times(own["first"]),
                "last_departure": day.clock_times(own["last"]),
                "span_s": whole(own.span),
                "vehicle_hours": own.vehicle_hours,
                "vehicle_km": own.vehicle_km,
                "speed_kmh": ratio(own.vehicle_km, own.vehicle_hours),
                "headway_s": whole(own.headway),
                **{column: own[column] for column in ["peak_runs", "vehicles", "cost"]},
            }
        point = day.region.calls.point.to_numpy()
        first, last = point[self._first], point[self._last]
        lines = region_lines(day.region, first, first, last - first + 1, last)
        draw = partial(_route_shapes, lines, self._pattern_route, len(parts))
        return Layer(by_period(parts).slice, None if self._options.no_geometry else draw)

    def totals(self, name: str) -> dict[str, Any]:
        """Return the network's figures for a period. Its cost is NaN if any run's is unknown."""
        own, period = self._figures[name], self._day.periods[name]
        running, (_, start, end) = own[own.runs > 0], self._runs
        inside = (start >= period.start) & (start < period.end)
        hours, km = own.vehicle_hours.sum(), own.vehicle_km.sum()
        return {
            "routes": len(running),
            "runs": own.runs.sum(),
            "vehicle_hours": hours,
            "vehicle_km": km,
            "speed_kmh": ratio(km, hours),
            "peak_runs": most_at_once(start[inside], end[inside]),
            "vehicles": own.vehicles.sum(),
            "cost": running.cost.sum(skipna=False) if self._options.unit_costs else np.nan,
        }

    def report(self, record: ServiceRecord) -> None:
        """Record how much of the distance has no shape, and warn of figures that mislead."""
        calls, counts = self._day.region.calls, self._day.series["count"].to_numpy()
        straight = self._along((calls.length_m * calls.straight).to_numpy()) @ counts
        record.straight_share = round(float(straight / max(self._metres @ counts, 1)), 4)
        is_lost = np.isnan(self._positions[calls.stop, 0])
        if lost := int((self._sum(self._along(is_lost | np.roll(is_lost, -1))) > 0).sum()):
            record.warn(
                f"Stops of {counted(lost, 'route')} have no usable position, so those routes' "
                "distances, speeds and vehicles may be wrong."
            )
        vehicles, series = self._figures[WHOLE_DAY].vehicles, Index(self._route, len(self._rows))
        one_way = vehicles[[self._returns(series[n])[2].min() > _ONE_WAY_M for n in vehicles.index]]
        if (one_way - self._figures[WHOLE_DAY].peak_runs).sum() > vehicles.sum() / 10:
            record.warn(
                f"On {len(one_way):,} of {counted(len(vehicles), 'route')} all runs go one way, so "
                "their vehicles are taken to drive back empty. If they return as another route, "
                "fewer vehicles are needed."
            )
        modes, prices = list(dict.fromkeys(self._modes)), self._options.unit_costs
        if prices and (unpriced := [mode for mode in modes if not self._options.prices(mode)]):
            record.warn(
                f"--unit-costs has no price for {listed(unpriced)}, so the total cost is unknown. "
                f"Add one, such as {unpriced[0]}.hour=100, or choose --modes."
            )
        if absent := sorted({key.split(".")[0] for key in prices if "." in key} - {*modes}):
            record.warn(
                f"--unit-costs has a price for {listed(absent)}, but the routes that run are "
                f"{listed(modes)}."
            )


def _route_shapes(lines: Lines, route: Array, periods: int) -> Built:
    """Join the lines of each route's patterns, and repeat them for each period."""
    parts, pattern = shapely.get_parts(lines.shapes(slice(0, len(route))), return_index=True)
    order = np.argsort(route[pattern], kind="stable")
    shapes = np.full(route.max() + 1, None)
    if len(parts):
        shapely.multilinestrings(parts[order], indices=route[pattern][order], out=shapes)
    return Built(np.tile(shapes, periods), "MultiLineString")
