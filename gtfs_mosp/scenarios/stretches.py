"""This module finds the calls that lie between the `from` and the `to` of a change."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.changes import Stretch
from gtfs_mosp.scenarios.edits import Tell
from gtfs_mosp.scenarios.selection import find_served, trips_of_routes
from gtfs_mosp.scenarios.timetables import Link, Timetable, timetables

Finder: TypeAlias = Callable[[Array, Array | None, Array | None], list[tuple[int, int]]]
"""This finds stretches among a pattern's stops, given the platforms at which they start and end."""

ONE_WAY = (
    "the opposite direction stays as it is. Add both-ways = true to change it too, "
    "or both-ways = false if that is meant."
)


class Match(NamedTuple):
    """A Match is a stretch of a pattern, from its `first` call to its `last`."""

    table: Timetable
    first: int
    last: int
    is_return: bool  # whether it leads from `to` to `from`

    @property
    def stops(self) -> Array:
        return np.array([call.stop for call in self.table.calls[self.first : self.last + 1]])

    @property
    def links(self) -> list[Link]:
        return self.table.links[self.first : self.last]

    @property
    def metres(self) -> int:
        return sum(link.length_m for link in self.links)


def between(stops: Array, start: Array | None, end: Array | None) -> list[tuple[int, int]]:
    """Return each stretch from a call at `start` to the next at `end`, with neither in between.

    None stands for the pattern's own start or end.
    """
    position = np.arange(len(stops))
    starts = position == 0 if start is None else np.isin(stops, start)
    ends = position == len(stops) - 1 if end is None else np.isin(stops, end)
    found, first = [], None
    for call in np.flatnonzero(starts | ends).tolist():
        if ends[call] and first is not None:
            found.append((first, call))
        first = call if starts[call] else None
    return found


def find_stretches(region: Region, change: Stretch, find: Finder, tell: Tell) -> list[Match]:
    """Return the stretches of a change's routes that it applies to."""
    tables = list(timetables(region, trips_of_routes(region, change.routes)))
    matches: dict[tuple[int, int, int], Match] = {}
    is_half_done = False
    for route in change.routes or ():
        trips = trips_of_routes(region, [route])
        start, end = (
            find_served(region, text, trips, [route], tell) if text else None
            for text in (change.from_, change.to)
        )
        own = [table for table in tables if table.trips[0] in trips]
        out = list(_matches(own, find, start, end, is_return=False))
        back = list(_matches(own, find, end, start, is_return=True))
        if not out:
            advice = "Exchange from and to." if back else _ends(region, own)
            raise InputError(f"no run of {route!r} {_way(change.from_, change.to)}. {advice}")
        if change.both_ways and not back:
            raise InputError(
                f"both-ways: no run of {route!r} {_way(change.to, change.from_)}. If the return "
                "has stops of its own, give it a change of its own."
            )
        changed = {match.table.pattern for match in out}
        is_half_done |= any(match.table.pattern not in changed for match in back)
        for match in out + back * bool(change.both_ways):
            matches.setdefault((match.table.pattern, match.first, match.last), match)
    if is_half_done and change.both_ways is None:
        tell(ONE_WAY)
    return list(matches.values())


def _matches(
    tables: list[Timetable], find: Finder, start: Array | None, end: Array | None, is_return: bool
) -> Iterator[Match]:
    for table in tables:
        for first, last in find(table.stops, start, end):
            yield Match(table, first, last, is_return)


def _way(start: str | None, end: str | None) -> str:
    if start and end:
        return f"goes from {start!r} to {end!r}"
    missing = "to" if start else "from"
    reach = f"from {start!r} on" if start else f"up to {end!r}"
    return f"can be changed {reach}. Add {missing}, or name another stop"


def _ends(region: Region, tables: list[Timetable]) -> str:
    """Say in a sentence where the busiest of these patterns start and end."""
    name = region.stops.stop_name
    ways = (
        f"from {name[table.calls[0].stop]!r} to {name[table.calls[-1].stop]!r}"
        for table in sorted(tables, key=lambda table: -len(table.trips))
    )
    return f"It runs {', and '.join(list(dict.fromkeys(ways))[:4])}."
