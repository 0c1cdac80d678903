"""For the oracle: a small feed's runs, walks and changes, read straight from its rows."""

import datetime as dt
import math
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tests.kit.ends import doors, ends, pathways, without_transit
from tests.kit.feeds import WEEKDAYS


class Call(NamedTuple):
    stop: str
    arrival: int
    departure: int
    pickup: bool
    drop_off: bool


class Run(NamedTuple):
    route: str
    trip: str | None
    day: dt.date | None
    midnight: int
    calls: tuple


class Ride(NamedTuple):
    """Part of a run; in the headway model the times are those of the path."""

    route: str
    stops: tuple
    departure: int
    arrival: int
    seated: bool = False
    source: int = 0  # the `id` of the run or the offer that is ridden


class Path(NamedTuple):
    destination: str
    start: int
    arrival: int
    walk: int
    walk_s: int
    rides: tuple
    uses: tuple = ()  # the legs by bike or car
    firsts: tuple = ()  # the way to the first ride, and then any quicker walks

    @property
    def boardings(self):
        return [ride.seated for ride in self.rides].count(False)


def seconds(text):
    hours, minutes, *rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + sum(rest)


class World:
    """A feed's rows and a query's options. Times are Unix seconds."""

    def __init__(self, tables, options):
        self.tables, self.options = tables, options
        self.stops = {row["stop_id"]: row for row in tables["stops"]}
        self.platforms = [s for s, row in self.stops.items() if not row.get("location_type")]
        self.zone = ZoneInfo(tables["agency"][0]["agency_timezone"])
        self.date = dt.date.fromisoformat(options["date"])
        self.limit = 60 * options["max_time"]
        self.runs = [
            run for shift in (-1, 0, 1) for run in self._runs_on(self.date + dt.timedelta(shift))
        ]
        self.walk, self.change, self.metres = (
            cache(self._walk),
            cache(self._change),
            cache(self._metres),
        )
        self.metres_along, self.station = cache(self._metres_along), cache(self._station)
        self.inside, self.ends = pathways(tables), cache(partial(ends, self))

    def moment(self, text):
        naive = dt.datetime.combine(self.date, dt.time()) + dt.timedelta(seconds=seconds(text))
        return int(naive.replace(tzinfo=self.zone).timestamp())

    def is_idle(self):
        """Whether no vehicle is in service during the period that is asked about."""
        if "window" in self.options:
            start, end = map(self.moment, self.options["window"].split("-"))
        else:
            asked = self.moment(self.options.get("depart") or self.options["arrive"])
            start = asked - self.limit * ("arrive" in self.options)
            end = start + self.limit + 1
        return not any(
            r.calls[0].departure < end and r.calls[-2].departure >= start for r in self.runs
        )

    def _runs_on(self, day):
        noon = dt.datetime(day.year, day.month, day.day, 12, tzinfo=self.zone)
        midnight = int((noon.astimezone(dt.UTC) - dt.timedelta(hours=12)).timestamp())
        for trip in self.tables["trips"]:
            if not self._runs(trip["service_id"], day):
                continue
            rows = [r for r in self.tables["stop_times"] if r["trip_id"] == trip["trip_id"]]
            rows.sort(key=lambda row: row["stop_sequence"])
            shifts = [
                start - seconds(rows[0]["departure_time"])
                for f in self.tables["frequencies"]
                if f["trip_id"] == trip["trip_id"]
                for start in range(
                    seconds(f["start_time"]), seconds(f["end_time"]), f["headway_secs"]
                )
            ]
            for shift in shifts or [0]:
                calls = tuple(
                    Call(
                        row["stop_id"],
                        midnight + shift + seconds(row["arrival_time"]),
                        midnight + shift + seconds(row["departure_time"]),
                        row["pickup_type"] != 1,
                        row["drop_off_type"] != 1,
                    )
                    for row in rows
                )
                yield Run(trip["route_id"], trip["trip_id"], day, midnight, calls)

    def _runs(self, service, day):
        number = int(f"{day:%Y%m%d}")
        for row in self.tables["calendar_dates"]:
            if (row["service_id"], row["date"]) == (service, number):
                return row["exception_type"] == 1
        return any(
            row["service_id"] == service
            and row["start_date"] <= number <= row["end_date"]
            and row[WEEKDAYS[day.weekday()]]
            for row in self.tables["calendar"]
        )

    def _metres(self, a, b):
        """By the angle between two unit vectors. A place that is no stop is `lat,lon`."""
        vectors = []
        for place in (a, b):
            row = self.stops.get(place)
            lat, lon = (row["stop_lat"], row["stop_lon"]) if row else map(float, place.split(","))
            lat, lon = math.radians(lat), math.radians(lon)
            vectors.append(
                (math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat))
            )
        return 2 * 6_371_008.8 * math.asin(math.dist(*vectors) / 2)

    def ridden(self, ride):
        return self.metres_along(ride.stops)

    def _metres_along(self, stops):
        return sum(round(self.metres(a, b)) for a, b in pairwise(stops))

    def _on_foot(self, a, b, limit=math.inf):
        """Metres and seconds of the quickest walk with at most `limit` on the street, or None."""
        ways = [self.inside[a, b]] if (a, b) in self.inside else []
        for out, out_s, out_m in doors(self, a, inward=False):
            for back, back_s, back_m in doors(self, b, inward=True):
                metres = round(self.metres(out, back) * self.options["detour"])
                time = math.ceil(metres / Fraction(str(self.options["walk_speed"])))
                ways += [(out_s + time + back_s, out_m + metres + back_m)] * (metres <= limit)
        return min(ways)[::-1] if ways else None

    def _station(self, stop):
        return self.stops[stop].get("parent_station") or stop

    def spots(self, place):
        """The platforms of a station, or else the place itself."""
        return [s for s in self.platforms if place in (s, self.station(s))] or [place]

    def _walk(self, a, b):
        """Metres and seconds between two places, or None."""
        if [self.spots(a), self.spots(b)] != [[a], [b]]:
            walks = (self.walk(x, y) for x in self.spots(a) for y in self.spots(b))
            return min(filter(None, walks), key=lambda walk: walk[::-1], default=None)
        if a not in self.stops or b not in self.stops:
            return self._on_foot(a, b, self.options["max_access"])
        if self.station(a) == self.station(b):
            return self._on_foot(a, b)
        return self._on_foot(a, b, self.options["max_walk"] or -1)

    def _change(self, a, arriving, b, leaving):
        """Metres, walking seconds and all the seconds of a change, or None."""
        options = []
        for row in self.tables["transfers"]:
            fits = [self._fit(row, "from", a, arriving), self._fit(row, "to", b, leaving)]
            if None not in fits:
                kinds = sorted(kind for kind, _ in fits)
                order = [
                    ["any"] * 2,
                    ["any", "route"],
                    ["route"] * 2,
                    ["any", "trip"],
                    ["route", "trip"],
                    ["trip"] * 2,
                ]
                metres, walk_s = self._on_foot(a, b)
                needed = {
                    1: 0 if arriving.trip else walk_s,
                    2: row.get("min_transfer_time"),
                    3: math.inf,
                }.get(row["transfer_type"], max(walk_s, self.options["min_transfer"]))
                options.append(
                    (order.index(kinds), sum(exact for _, exact in fits), needed, metres, walk_s)
                )
        if options:
            *_, needed, metres, walk_s = max(options)
            return None if needed == math.inf else (metres, min(walk_s, needed), needed)
        walk = self.walk(a, b)
        return walk and (*walk, max(walk[1], self.options["min_transfer"]))

    def _fit(self, row, side, stop, run):
        trip, route = row.get(f"{side}_trip_id"), row.get(f"{side}_route_id")
        if (trip and trip != run.trip) or (route and not trip and route != run.route):
            return None
        named = row.get(f"{side}_stop_id") or run.calls[-1 if side == "from" else 0].stop
        if named not in (stop, self.station(stop)):
            return None
        return "trip" if trip else "route" if route else "any", named == stop

    def finish(self, destinations, stop, start, now, walk, walk_s, rides):
        for destination in destinations:
            for last in self.ends(destination, stop, "egress"):
                walked = walk + last.walk, walk_s + last.walk_s
                yield Path(destination, start, now + last.seconds, *walked, rides, last.uses)

    def begin(self, paths, first, *quicker):
        """Put the way to their first ride before paths. A bike on board is used at both ends."""
        for path in paths:
            if not self.options.get("bike_on_board") or len(path.uses) == len(first.uses):
                is_plain = not (first.uses or quicker)
                yield (
                    path if is_plain else Path(*path[:6], first.uses + path.uses, (first, *quicker))
                )

    def direct(self, origin, destinations):
        """The paths without rides, starting at 0."""
        return [
            Path(place, 0, way.seconds, way.walk, way.walk_s, (), way.uses)
            for place in destinations
            for way in without_transit(self, origin, place)
        ]

    def trips_for(self, first):
        """The trips that are open to a rider who sets out in that way."""
        has_bike = self.options.get("bike_on_board") and first.uses
        rows = self.tables["trips"]
        return frozenset(r["trip_id"] for r in rows if not has_bike or r.get("bikes_allowed") == 1)
