"""This module carries out `add`."""

from itertools import pairwise

import numpy as np

from gtfs_mosp.common.arrays import NONE
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.speeds import KMH
from gtfs_mosp.feed.stops import ACCESSIBLE, INACCESSIBLE, UNKNOWN
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.tracks import Shape, fit_track
from gtfs_mosp.options.values import clock_text
from gtfs_mosp.scenarios.calendars import every_day
from gtfs_mosp.scenarios.changes import Add
from gtfs_mosp.scenarios.edits import Outcome, Tell, appended, replaced, updated
from gtfs_mosp.scenarios.selection import find_routes, running_trips
from gtfs_mosp.scenarios.timetables import Call, Link, SpeedLimit, Timetable, rewrite, straight_link
from gtfs_mosp.scenarios.ways import describe_stops, place_stops, running_times, straight_links

_SLOWEST = 2.5 * KMH
_CLOSE_STOPS_M = 150


def add_line(region: Region, change: Add, tell: Tell) -> Outcome:
    """Add a route that runs every day, from both of its ends unless it is one-way."""
    like = find_routes(region, change.fare_like)[0] if change.fare_like else None
    feed = None if like is None else region.routes.feed[like]
    grown, stops = place_stops(region, change.calls_at, change.name, change.mode, feed, tell)
    grown, route = _with_route(grown, change, like, grown.stops.feed[stops[0]])

    calls = [Call(stop, change.dwell_s) for stop in stops]
    links = list(map(SpeedLimit(grown, route, tell).held, _links(grown, change, stops)))
    length_m = sum(int(link.length_m) for link in links)
    has_stops = change.stops or change.spacing_m or (change.line and change.line.stops)
    if not has_stops and length_m < _CLOSE_STOPS_M * len(links):
        tell(f"each of the line's {len(stops)} vertices is a stop. For fewer, give spacing-m.")
    ways = [(calls, links)]
    if not change.one_way:
        ways.append(
            (calls[::-1], [link._replace(points=link.points[::-1]) for link in links[::-1]])
        )
    tables = [
        Timetable(len(grown.patterns) + number, np.array([len(grown.trips) + number]), *way)
        for number, way in enumerate(ways)
    ]
    outcome = rewrite(_with_runs(grown, change, route, len(ways)), tables)
    touched = {
        "routes": outcome.touched["routes"],
        "runs_added": outcome.touched["runs_changed"],
        "first_departure": clock_text(change.departures.start),
        "length_m": length_m,
        "duration_s": int(tables[0].times()[0, -1, 0]),
    }
    return outcome._replace(touched=touched | describe_stops(region, grown, stops))


def _with_route(region: Region, change: Add, like: int | None, feed: int) -> tuple[Region, int]:
    """Add the line's route, and return its row. It may take the place of one that was removed."""
    routes, namesakes = region.routes, region.find_routes(change.name)
    if region.trips.route.take(running_trips(region)).isin(namesakes).any():
        raise InputError(
            f"there is a route {change.name!r} already. Choose another name, or remove it first."
        )
    own = {"mode": change.mode, "route_type": NONE}
    pricing = {"feed": feed, "agency": NONE, "network_id": "", "fare_like": NONE}
    if like is not None:
        own |= {name: routes[name][like] for name in pricing}
    if namesakes:
        changed = updated(routes, namesakes[0], **own).astype(routes.dtypes)
        return replaced(region, routes=changed), namesakes[0]
    names = {"route_id": change.name, "route_name": change.name, "route_long_name": ""}
    return appended(region, routes=[names | {"route_color": None} | pricing | own]), len(routes)


def _with_runs(region: Region, change: Add, route: int, directions: int) -> Region:
    """Add a calendar, and for each direction a trip with its runs and an empty pattern."""
    feed, service, number = region.routes.feed[route], len(region.services), np.arange(directions)
    runs = change.departures
    return appended(
        region,
        services=[{"service_id": change.name, "feed": feed}],
        periods=every_day(region).assign(service=service),
        patterns={"route": route, "first_call": 0, "length": np.zeros(directions)},
        trips={
            "trip_id": [f"{change.name}~{way}" for way in ["out", "back"][:directions]],
            "route": route,
            "service": service,
            "headsign": "",
            "block": NONE,
            "original": NONE,
            "wheelchair": ACCESSIBLE,
            "bikes": {None: UNKNOWN, True: ACCESSIBLE, False: INACCESSIBLE}[change.bikes_allowed],
            "template": True,
            "pattern": len(region.patterns) + number,
            "start": runs.start,
            "first_time": 0,
            "feed": feed,
        },
        frequencies={
            "trip": len(region.trips) + number,
            "start": runs.start,
            "headway": runs.step,
            "exact": True,
            "count": len(runs),
        },
    )


def _links(region: Region, change: Add, stops: list[int]) -> list[Link]:
    """Return the links of the outward direction, with their running times."""
    if change.line and change.line.way:
        links = _along(region, change.line.way, stops)
    elif change.speed_kmh:
        return straight_links(region, stops, change.speed_kmh)
    else:
        links = [straight_link(region, start, end, 0) for start, end in pairwise(stops)]
    metres = np.array([link.length_m for link in links])
    if change.speed_kmh:
        seconds = running_times(metres, change.speed_kmh)
    else:
        seconds = [round(60 * minutes) for minutes in change.times or ()]
        if region.stops.located[stops].all() and metres.sum() < _SLOWEST * sum(seconds):
            raise InputError(
                f"with these times, {metres.sum() / 1000:.1f} km take {sum(seconds) / 60:g} "
                "minutes. Give the minutes from each stop to the next, and not seconds."
            )
    return [link._replace(seconds=time) for link, time in zip(links, seconds, strict=True)]


def _along(region: Region, way: Shape, stops: list[int]) -> list[Link]:
    """Cut a drawn way at the stops, which it must pass in their order or in the reverse."""
    unhurried = np.arange(len(stops))[:, None].repeat(2, axis=1) * 10**6
    unknown = np.full(len(stops), np.nan)
    track = fit_track(region.gazetteer.points[stops], unknown, way, unhurried, np.inf)
    for call in np.flatnonzero(track.straight):
        start, end = region.stops.stop_name.take(stops[call : call + 2])
        raise InputError(
            f"the drawn line does not lead from {start!r} to {end!r}. It must pass within 300 m "
            "of each stop, in their order."
        )
    return [
        Link(track.points[start : end + 1], int(metres), False, 0)
        for (start, end), metres in zip(pairwise(track.first_point), track.length_m, strict=False)
    ]
