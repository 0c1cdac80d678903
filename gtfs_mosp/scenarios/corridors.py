"""This module finds the links that use a stretch of street or track, for `speed` and `close`.

GTFS names no streets. So the runs that call at both ends show where the stretch lies, and each of
their passages is a *way*. The links of all other runs are compared with those ways.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.common.text import some_of
from gtfs_mosp.feed.stops import stations_of
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.changes import Close, Speed, Stretch
from gtfs_mosp.scenarios.edits import Tell, route_ids
from gtfs_mosp.scenarios.overlaps import Corridor, Evidence
from gtfs_mosp.scenarios.selection import find_served, trips_of_both, trips_of_routes
from gtfs_mosp.scenarios.stretches import ONE_WAY, Match, between, find_stretches
from gtfs_mosp.scenarios.timetables import Timetable, timetables

_LONGER, _MARGIN_M = 2, 500
"""A way is a different one if it is this many times as long as the shortest, and so much more."""

_WINDING = 3
"""A stretch that is this many times as long as the straight line may not be the one meant."""


def find_shares(region: Region, change: Speed | Close, tell: Tell) -> dict[int, Array]:
    """Return for each pattern that a change applies to the share of each link that is affected."""
    trips = trips_of_both(region, change.routes, change.modes)
    if not (change.from_ or change.to):
        patterns = region.patterns.length.take(np.unique(region.trips.pattern.to_numpy()[trips]))
        return {pattern: np.ones(length - 1) for pattern, length in patterns.items()}

    named = [
        find_served(region, text, trips, change.routes or change.modes, tell)
        for text in filter(None, [change.from_, change.to])
    ]
    follows_routes = isinstance(change, Speed) and bool(change.routes)
    if follows_routes:
        ways = _ways_of_routes(region, change, trips, tell)
    else:
        ways = _find_ways(region, change, trips, named[0], named[1], tell)
    corridor = Corridor(region, ways, np.concatenate(named))
    if len(named) == 2:
        advice = "Leave out routes" if follows_routes else "Name the routes, or nearer stops,"
        _report_ways(region, ways, corridor.strays(), advice, tell)

    accepted = {Evidence.CALLS}
    if not follows_routes:
        accepted |= {Evidence.SHAPE, Evidence.ORDER}
        accepted |= {Evidence.PART} if isinstance(change, Speed) else set()
    shares, seen = {}, defaultdict(list)
    for table in timetables(region, trips, corridor.stops_in_reach()):
        found = corridor.compare(table)
        if (own := np.array([share * (why in accepted) for share, why in found])).any():
            shares[table.pattern] = own
        for why in {why for share, why in found if share}:
            seen[why if why in accepted else Evidence.DOUBT].append(table.trips[0])
    _report_links(region, change, seen, tell)
    for route in change.routes or ():
        patterns = region.trips.pattern.take(trips_of_routes(region, [route]))
        if not (follows_routes or patterns.isin(shares).any()):
            raise InputError(f"no run of {route!r} uses the stretch. Leave it out of routes.")
    return shares


def _ways_of_routes(region: Region, change: Stretch, trips: Array, tell: Tell) -> list[Match]:
    """Return each route's passages between the stops, except those far the other way round."""
    station, groups = stations_of(region.stops).to_numpy(), defaultdict(list)
    for way in find_stretches(region, change, between, tell):
        if way.table.trips[0] in trips:
            route = region.patterns.route.iat[way.table.pattern]
            groups[region.routes.route_name.iat[route], way.is_return].append(way)
    if not groups:
        raise InputError("no run of these modes uses the stretch. Leave out modes.")
    found = []
    for ways in groups.values():
        longest = _longest(min(way.metres for way in ways))
        is_spared = _go_round(ways, station) & bool(change.from_ and change.to)
        found += [w for w, no in zip(ways, is_spared, strict=True) if not no or w.metres <= longest]
    return found


def _find_ways(
    region: Region, change: Speed | Close, trips: Array, start: Array, end: Array, tell: Tell
) -> list[Match]:
    """Return the passages from one end of the stretch to the other, without those that go round."""
    station = stations_of(region.stops).to_numpy()
    tables = [_unrolled(table, station) for table in timetables(region, trips, start)]
    out, back = (
        [Match(table, *span, is_return) for table in tables for span in between(table.stops, *ends)]
        for is_return, ends in [(False, (start, end)), (True, (end, start))]
    )
    if not out:
        advice = "Exchange from and to." if back else "Name two stops of one route."
        raise InputError(f"no run goes from {change.from_!r} to {change.to!r}. {advice}")
    shortest = min(way.metres for way in out)
    ways, returns = (
        [way for way in compress(own, ~_go_round(own, station)) if way.metres <= _longest(shortest)]
        for own in (out, back)
    )
    if change.both_ways and not returns:
        raise InputError(
            f"both-ways: no run goes straight back from {change.to!r} to {change.from_!r}. If the "
            "return has stops of its own, give it a change of its own."
        )
    if returns and change.both_ways is None and change.from_ != change.to:
        tell(ONE_WAY)
    ways += returns * bool(change.both_ways)
    # The two directions of a circle line are no surprise, so only other routes are reported.
    routes = {region.patterns.route.iat[way.table.pattern] for way in ways}
    others = out + back * bool(change.both_ways)
    if others := [w for w in others if region.patterns.route.iat[w.table.pattern] not in routes]:
        tell(
            f"the way of {_described(region, others)} is not taken for the stretch, which is "
            f"{shortest / 1000:.1f} km long. If it is meant too, give it a change with its routes."
        )
    return ways


def _unrolled(table: Timetable, station: Array) -> Timetable:
    """Give a pattern that ends where it starts a second lap, for stretches through its terminus."""
    if station[table.calls[0].stop] != station[table.calls[-1].stop]:
        return table
    return replace(table, calls=table.calls + table.calls[1:], links=table.links * 2)


def _longest(shortest: int) -> int:
    return _LONGER * shortest + _MARGIN_M


def _go_round(ways: list[Match], station: Array) -> Array:
    """Mark the ways that call where the shortest one's runs do only before or after the stretch."""
    if not ways:
        return np.zeros(0, bool)
    best = min(ways, key=lambda way: way.metres)
    beyond = set(station[best.table.stops]) - set(station[best.stops])
    return np.array([w.metres > best.metres and bool(beyond & {*station[w.stops]}) for w in ways])


def _described(region: Region, ways: Iterable[Match]) -> str:
    """Name the routes of some ways, with the length of the shortest."""
    trips, metres = zip(*((way.table.trips[0], way.metres) for way in ways), strict=True)
    return f"{some_of(route_ids(region, list(trips)))} ({min(metres) / 1000:.1f} km)"


def _report_ways(
    region: Region, ways: list[Match], strays: list[Match], advice: str, tell: Tell
) -> None:
    """Warn if there are several ways between the stops, or only a roundabout one."""
    best = min(ways, key=lambda way: way.metres)
    direct = great_circle(*region.gazetteer.points[best.stops[[0, -1]]])
    if direct and best.metres > _WINDING * direct + _MARGIN_M:
        tell(
            f"the stops are {direct / 1000:.1f} km apart, but the shortest run between them covers "
            f"{best.metres / 1000:.1f} km. Check that from and to are in the order of travel."
        )
    if strays:
        tell(
            f"the runs take different ways between the stops, and it applies to all: those of "
            f"{_described(region, strays[:1])} and of {_described(region, strays[1:])}. "
            f"{advice} if only one is meant."
        )


def _report_links(
    region: Region, change: Speed | Close, seen: dict[Evidence, list[int]], tell: Tell
) -> None:
    """Say what became of the runs whose stops do not prove that they use the stretch."""
    spare = "To spare them, name the others in routes."
    texts = {
        Evidence.ORDER: "it also applies to runs of {} that skip stops of the stretch. No shape "
        f"shows their way, so they are taken to follow the runs that call there. {spare}",
        Evidence.DOUBT: "it leaves links of {} as they are, which may use some of the stretch. "
        "If they are meant too, give them a change between their own stops.",
    }
    if isinstance(change, Close):  # They may have tracks of their own.
        texts[Evidence.SHAPE] = (
            f"runs of {{}} count as on the stretch too, since their shapes follow it. {spare}"
        )
    for why, text in texts.items():
        if why in seen:
            tell(text.format(some_of(route_ids(region, seen[why]))))
