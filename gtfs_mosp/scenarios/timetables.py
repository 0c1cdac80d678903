"""This module takes patterns out of a region as lists of calls and links, and puts them back.

The actions that change a pattern's stops or times edit those lists.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, offsets, pick
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.feed.speeds import KMH, top_speeds
from gtfs_mosp.feed.stops import points_of, stations_of
from gtfs_mosp.feed.transfers import STAY_SEATED
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.edits import Outcome, Tell, appended, replaced, route_ids, updated
from gtfs_mosp.scenarios.marks import links_of
from gtfs_mosp.scenarios.removal import keep_only
from gtfs_mosp.scenarios.series import series_of


class Call(NamedTuple):
    """A Call is a pattern's visit to a stop. `dwell` is in seconds, for all trips or for each."""

    stop: int
    dwell: Array | int
    pickup: bool = True
    drop_off: bool = True
    interpolated: bool = False


class Link(NamedTuple):
    """A Link is the way from one call to the next. Its last fields hold for all trips or each."""

    points: Array
    length_m: int
    straight: bool
    seconds: Array | int
    changed: Array | bool = True


@dataclass
class Timetable:
    """A Timetable is one pattern with all its trips. Link n leads from call n to call n + 1."""

    pattern: int
    trips: Array
    calls: list[Call]
    links: list[Link]
    delay: Array | int = 0  # the seconds by which its trips start later than they did

    @property
    def stops(self) -> Array:
        return np.array([call.stop for call in self.calls])

    def of_trips(self, trips: Array) -> "Timetable":
        """Return a table that was just taken out of a region, with only these of its trips."""
        rows = self.trips.searchsorted(trips)
        calls = [call._replace(dwell=np.asarray(call.dwell)[rows]) for call in self.calls]
        links = [link._replace(seconds=np.asarray(link.seconds)[rows]) for link in self.links]
        return Timetable(self.pattern, trips, calls, links)

    def marks(self) -> Array:
        """Mark for each trip the calls from which a changed link leaves."""
        marks = np.zeros((len(self.trips), len(self.calls)), bool)
        for number, link in enumerate(self.links):
            marks[:, number] = link.changed
        return marks

    def times(self) -> Array:
        """Return the arrival and the departure of each trip at each call, from the trip's start."""
        steps = np.zeros((len(self.trips), len(self.calls), 2), np.int64)
        for number, (link, call) in enumerate(zip(self.links, self.calls[1:], strict=True), 1):
            steps[:, number, 0], steps[:, number, 1] = link.seconds, call.dwell
        times = steps.reshape(len(steps), -1).cumsum(axis=1).reshape(steps.shape)
        times[:, 0, 0] -= self.calls[0].dwell
        return times


def straight_link(region: Region, start: int, end: int, seconds: Array | int) -> Link:
    points = region.gazetteer.points[[start, end]]
    return Link(points, round(float(great_circle(*points))), True, seconds)


class SpeedLimit:
    """A SpeedLimit keeps the vehicles of a route from going faster than any of their mode can."""

    def __init__(self, region: Region, route: int, tell: Tell) -> None:
        mode = region.routes["mode"].iloc[[route]]
        self.speed, self._tell = top_speeds(mode)[0], tell
        self._warning = (
            f"it would make {region.routes.route_id.iat[route]!r} faster than "
            f"{self.speed / KMH:.0f} km/h, the most for the mode {mode.iat[0]}. "
            "Its running times are held to that speed."
        )

    @classmethod
    def of(cls, region: Region, table: Timetable, tell: Tell) -> Self:
        return cls(region, region.patterns.route.iat[table.pattern], tell)

    def held(self, link: Link, before: Array | int | None = None) -> Link:
        """Return a link with times that are possible, or no shorter than they were `before`.

        A timetable in whole minutes has links that seem too fast, and those may stay as they are.
        """
        least = math.ceil(round(link.length_m / self.speed, 6))
        floor = least if before is None else np.minimum(least, before)
        if np.any(link.seconds < floor - 1):  # One second is only rounding.
            self._tell(self._warning)
        return link._replace(seconds=np.maximum(link.seconds, floor))


def timetables(region: Region, trips: Array, at: Array | None = None) -> Iterator[Timetable]:
    """Yield the patterns of these trips: all, or those that call `at` some stops."""
    names = ["stop", "pickup", "drop_off", "interpolated", "point", "length_m", "straight"]
    columns = [region.calls[name].to_numpy() for name in names]
    spans, points = region.patterns[["first_call", "length"]].to_numpy(), points_of(region.points)
    for pattern, own in pd.Series(trips).groupby(region.trips.pattern.to_numpy()[trips]):
        first, length = spans[pattern]
        stop, *flags, point, metres, straight = (c[first : first + length] for c in columns)
        if at is not None and not np.isin(stop, at).any():
            continue
        rows = region.trips.first_time.to_numpy()[own] + np.arange(length)[:, None]
        arrival, departure = (region.times[name].to_numpy()[rows] for name in region.times)
        calls = list(map(Call, stop.tolist(), departure - arrival, *flags))
        links = [
            Link(points[point[n] : point[n + 1] + 1], metres[n], straight[n], seconds, False)
            for n, seconds in enumerate(arrival[1:] - departure[:-1])
        ]
        yield Timetable(pattern, own.to_numpy(), calls, links)


def rewrite(region: Region, edited: Sequence[Timetable]) -> Outcome:
    """Put edited patterns in the place of the old ones. One without a link loses its trips."""
    none = np.empty(0, np.int64)
    kept = [table for table in edited if table.links]
    trips = np.concatenate([none, *(table.trips for table in kept)])
    lost = np.concatenate([none, *(table.trips for table in edited if not table.links)])
    touched = {
        "routes": route_ids(region, np.append(trips, lost)),
        "runs_changed": int(series_of(region, trips)["count"].sum()),
    }
    changed = written(region, kept, trips) if kept else region
    if len(lost):
        touched["runs_removed"] = int(series_of(region, lost)["count"].sum())
        changed = keep_only(changed, lost, series_of(region, none))
    marks = (table.marks().ravel() for table in kept)
    chosen = np.concatenate([np.zeros(len(region.times), bool), *marks])
    links = links_of(changed, series_of(changed, trips), chosen)
    return Outcome(_without_broken_sequels(region, changed), touched, links)


def written(region: Region, tables: Sequence[Timetable], trips: Array) -> Region:
    """Add the calls, points and times of some patterns, and make them and their trips use those."""
    calls, points = [], []
    for table in tables:
        # The last call has no link. Its point is the end of the link before.
        last = Link(table.links[-1].points[[-1, -1]], 0, False, 0)
        for call, link in zip(table.calls, [*table.links, last], strict=True):
            calls.append((call.stop, *call[2:], link.length_m, link.straight))
            points.append(link.points[:-1])
    names = ["stop", "pickup", "drop_off", "interpolated", "length_m", "straight"]
    first_point = len(region.points) + offsets(list(map(len, points)))[:-1]
    times = np.concatenate([table.times().reshape(-1, 2) for table in tables])
    grown = appended(
        region,
        calls=pd.DataFrame(calls, columns=names).assign(point=first_point),
        points=pd.DataFrame(np.concatenate(points), columns=["lon", "lat"]),
        times={"arrival": times[:, 0], "departure": times[:, 1]},
    )

    length = np.array([len(table.calls) for table in tables])
    first_time = len(region.times) + offsets(length.repeat([len(t.trips) for t in tables]))[:-1]
    delay = np.zeros(len(region.trips), np.int32)
    for table in tables:
        delay[table.trips] = table.delay
    series = region.frequencies
    return replaced(
        grown,
        patterns=updated(
            region.patterns,
            [table.pattern for table in tables],
            first_call=len(region.calls) + offsets(length)[:-1],
            length=length,
        ),
        trips=updated(region.trips, trips, first_time=first_time).assign(
            start=region.trips.start + delay
        ),
        frequencies=series.assign(start=series.start + delay[series.trip]),
    )


def _without_broken_sequels(before: Region, after: Region) -> Region:
    """Drop the rules to stay seated between trips whose ends have moved apart."""
    rules = after.transfers

    def ends(region: Region) -> Array:
        station = stations_of(region.stops).to_numpy()[region.calls.stop]
        first, pattern = region.patterns.first_call, region.trips.pattern
        sides = [(first + region.patterns.length - 1, rules.from_trip), (first, rules.to_trip)]
        return np.array([pick(station[call], pick(pattern, trip, NONE)) for call, trip in sides])

    old, new = ends(before), ends(after)
    broken = (rules.type == STAY_SEATED) & (old != new).any(axis=0) & (new[0] != new[1])
    return replaced(after, transfers=rules[~broken])
