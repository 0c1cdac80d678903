"""This module makes the tables `segments` and `stops`, which count departures over all routes."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gtfs_mosp.commands.service.day import ServiceDay, by_period, whole
from gtfs_mosp.commands.service.options import WHOLE_DAY, ServiceOptions
from gtfs_mosp.commands.service.waits import measure_waits
from gtfs_mosp.common.arrays import Array, group_offsets, ratio
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.feed.trips import HOUR
from gtfs_mosp.network.keys import group, least
from gtfs_mosp.network.runs import count_in
from gtfs_mosp.results.geometry import Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.links import stop_to_stop
from gtfs_mosp.results.texts import TEXT, as_words, texts

_BRIEF_S = 3 * HOUR

_ROUNDED_KMH = 100
"""If the timetable gives some runs no time for a segment, a higher speed comes from rounding."""


class Segments:
    """This class measures the segments and the stops that are served on a day.

    A *link* is a pattern's way from one of its calls to the next. A segment has all the links
    between the same two stops.
    """

    def __init__(self, day: ServiceDay, options: ServiceOptions) -> None:
        self._day, self._options = day, options
        region, hops = day.region, day.hops
        link, self._call = pd.factorize(hops.call.to_numpy())
        stop = region.calls.stop.to_numpy()
        self._ends = stop[self._call], stop[self._call + 1]
        self._route = np.empty(len(self._call), np.int64)
        self._route[link] = day.series.route.to_numpy()[hops.series]
        self._boards = day.allows("pickup")[self._call]
        self._segment = group(*self._ends)[1]
        self._stops = np.union1d(*self._ends)
        self._stop = self._stops.searchsorted(self._ends[0])

        self._counts, self._seconds = {}, {}
        for name, period in day.periods.items():
            counts = count_in(hops, period).astype(np.int64)
            self._counts[name] = np.bincount(link, counts)
            self._seconds[name] = np.bincount(link, counts * hops.run_s.to_numpy())
        self._is_rounded = np.bincount(self._segment[link], hops.run_s.to_numpy() == 0) > 0
        self._busiest = least(self._segment, -self._counts[WHOLE_DAY])
        self._waits = measure_waits(self._segment[link], hops, len(self._busiest), day.periods)
        boards = self._boards[link]
        self._stop_waits = measure_waits(
            self._stop[link[boards]], hops[boards], len(self._stops), day.periods
        )

    def frequent_segments(self, period: str) -> Array:
        """Mark the segments whose mean wait, in whole seconds, is short enough."""
        return self._waits[period]["mean"].round().to_numpy() <= 30 * self._options.frequent

    def frequent_stops(self, period: str) -> Array:
        """Return the region's rows of the stops at which riders can board a frequent segment."""
        counts = self._counts[period]
        # A period may be so short that it falls between two departures.
        is_used = (counts > 0) | (np.bincount(self._segment, counts) == 0)[self._segment]
        is_frequent = self.frequent_segments(period)[self._segment]
        return np.unique(self._ends[0][self._boards & is_used & is_frequent])

    def count_brief(self) -> int:
        """Count the segments that are frequent over the day, but have service for few hours."""
        waits = self._waits[WHOLE_DAY]
        is_brief = waits["last"] - waits["first"] < _BRIEF_S
        return int((is_brief & self.frequent_segments(WHOLE_DAY)).sum())

    def segment_layer(self) -> Layer:
        region, parts = self._day.region, {}
        call, metres = self._call[self._busiest], region.calls.length_m.to_numpy()[self._call]
        ends = {"from": self._ends[0][self._busiest], "to": self._ends[1][self._busiest]}
        named = {
            f"{side}_{column}": texts(region.stops[column], stops)
            for column in ["stop_id", "stop_name"]
            for side, stops in ends.items()
        }
        for name, counts in self._counts.items():
            amounts = counts * metres, self._seconds[name]
            speed = 3.6 * ratio(*(np.bincount(self._segment, own) for own in amounts))
            parts[name] = {
                **named,
                **self._routes(self._segment, counts, len(call)),
                "mode": texts(region.routes["mode"], self._route[self._busiest]),
                "distance_m": metres[self._busiest],
                **self._frequency(name, self._segment, counts, self._waits[name]),
                "speed_kmh": np.where(self._is_rounded & (speed > _ROUNDED_KMH), np.nan, speed),
                "frequent": self.frequent_segments(name),
            }
        lines = stop_to_stop(region, np.tile(call, len(parts)))
        return Layer.of(by_period(parts), None if self._options.no_geometry else lines)

    def stop_layer(self) -> Layer:
        day, parts = self._day, {}
        points = points_of(day.region.stops)[self._stops]
        named = {key: texts(day.region.stops[key], self._stops) for key in ["stop_id", "stop_name"]}
        for name, waits in self._stop_waits.items():
            counts = self._counts[name] * self._boards
            parts[name] = {
                **named,
                **self._routes(self._stop, counts, len(waits)),
                **self._frequency(name, self._stop, counts, waits),
                "first_departure": day.clock_times(waits["first"]),
                "last_departure": day.clock_times(waits["last"]),
                "frequent": np.isin(self._stops, self.frequent_stops(name)),
                "lon": points[:, 0],
                "lat": points[:, 1],
            }
        shapes = None if self._options.no_geometry else Points(np.tile(points, (len(parts), 1)))
        return Layer.of(by_period(parts), shapes)

    def _frequency(
        self, name: str, owner: Array, counts: Array, waits: pd.DataFrame
    ) -> dict[str, Any]:
        """Return the departures and waits of the stops or segments that own the links."""
        departures, period = np.bincount(owner, counts, len(waits)), self._day.periods[name]
        served = np.fmax(waits["last"] - waits["first"], HOUR).to_numpy()
        length = served if name == WHOLE_DAY else period.end - period.start
        return {
            "departures": departures.astype(np.int64),
            "per_hour": departures * HOUR / length,
            "mean_wait_s": whole(waits["mean"]),
            "longest_wait_s": whole(waits.longest),
        }

    def _routes(self, owner: Array, counts: Array, owners: int) -> dict[str, pa.Array]:
        """List the routes that depart on each owner's links, the most frequent first."""
        used, columns = counts > 0, {}
        for column, joint in [("route_id", ","), ("route_name", ", ")]:
            number, words = self._day.region.routes[column].factorize()
            own, word = owner[used], number[self._route[used]]
            first, pair = group(own, word)
            first = first[np.lexsort((-np.bincount(pair, counts[used]), own[first]))]
            items = as_words(words).take(word[first])
            lists = pa.LargeListArray.from_arrays(group_offsets(own[first], owners), items)
            columns[f"{column}s"] = pc.binary_join(lists, pa.scalar(joint, TEXT))
        return columns
