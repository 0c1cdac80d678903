"""This module carries out `speed`, `dwell` and `skip`.

A run still starts when it did, and what it gains or loses carries on to its later stops.
"""

from itertools import pairwise

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.feed.speeds import reach_m
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.changes import Dwell, Skip, Speed
from gtfs_mosp.scenarios.corridors import find_shares
from gtfs_mosp.scenarios.edits import Outcome, Tell
from gtfs_mosp.scenarios.periods import find_affected, leaves_in
from gtfs_mosp.scenarios.selection import find_served, served_stops, trips_of_routes
from gtfs_mosp.scenarios.timetables import (
    Link,
    SpeedLimit,
    Timetable,
    rewrite,
    straight_link,
    timetables,
)


def change_speed(region: Region, change: Speed, tell: Tell) -> Outcome:
    """Divide the running times of a stretch, also for runs that use only a part of it."""
    shares = find_shares(region, change, tell)
    region, affected = find_affected(region, shares, change.period, leaves_in)
    for table, marks in affected:
        limit = SpeedLimit.of(region, table, tell)
        for number in np.flatnonzero(marks.any(axis=0)):
            old, share = table.links[number], shares[table.pattern][number] * marks[:, number]
            seconds = np.rint(old.seconds * (1 - share) + old.seconds * share / change.factor)
            new = limit.held(old._replace(seconds=seconds.astype(np.int64)), old.seconds)
            table.links[number] = new._replace(changed=new.seconds != old.seconds)
    return rewrite(region, _edited([table for table, _ in affected]))._replace(before=region)


def change_dwell(region: Region, change: Dwell, tell: Tell) -> Outcome:
    """Set the dwell at the chosen stops, except where a run starts, ends or only passes."""
    trips, stops = _chosen(region, change, tell)
    tables, chosen = list(timetables(region, trips, stops)), set(stops.tolist())
    for table in tables:
        dwells = [call.dwell for call in table.calls]
        for number, call in enumerate(table.calls[1:-1], 1):
            calls_there = call.stop in chosen and (call.pickup or call.drop_off)
            if calls_there and np.any(call.dwell != change.seconds):
                table.calls[number] = call._replace(dwell=change.seconds)
                table.links[number] = table.links[number]._replace(changed=True)
        _restore_running(table, dwells, SpeedLimit.of(region, table, tell))
    return _naming(stops if change.stops else None, rewrite(region, _edited(tables)))


def _restore_running(table: Timetable, dwells: list[Array | int], limit: SpeedLimit) -> None:
    """Give back to the links what their old `dwells` hid, where they are too fast without it.

    Some feeds count running time as dwell. That shows in a whole run which is now too fast, or in a
    link which is so even if its times were rounded.
    """
    metres = sum(link.length_m for link in table.links)
    is_rushed = metres > limit.speed * table.times()[:, -1, 0]
    for number, (call, dwell) in enumerate(zip(table.calls[1:-1], dwells[1:], strict=False), 1):
        saved = np.maximum(dwell - call.dwell, 0)
        for side in (number - 1, number):
            old = table.links[side]
            too_fast = is_rushed | (old.length_m > reach_m(limit.speed, np.asarray(old.seconds)))
            table.links[side] = limit.held(old, old.seconds + saved * too_fast)
            saved = saved - (table.links[side].seconds - old.seconds)


def skip_stops(region: Region, change: Skip, tell: Tell) -> Outcome:
    """Take the calls at some stops out of patterns, together with their dwell."""
    trips, stops = _chosen(region, change, tell)
    tables = list(timetables(region, trips, stops))
    for table in tables:
        kept = np.flatnonzero(~np.isin(table.stops, stops))
        table.delay = table.times()[:, kept[0], 1] if len(kept) else 0
        limit = SpeedLimit.of(region, table, tell)
        table.links = [
            _passing(region, table, first, last, change.seconds_saved, limit)
            for first, last in pairwise(kept.tolist())
        ]
        table.calls = [table.calls[number] for number in kept]
    return _naming(stops, rewrite(region, tables))


def _passing(
    region: Region, table: Timetable, first: int, last: int, saved: int, limit: SpeedLimit
) -> Link:
    """Return one link between two calls, for a vehicle that passes those in between."""
    links = table.links[first:last]
    if len(links) == 1:
        return links[0]
    running = sum(link.seconds for link in links)
    points = np.concatenate([links[0].points[:1], *(link.points[1:] for link in links)])
    metres, seconds = sum(link.length_m for link in links), running - saved * (len(links) - 1)
    before = running + sum(call.dwell for call in table.calls[first + 1 : last])
    through = limit.held(Link(points, metres, False, seconds), before)
    if all(link.straight for link in links):
        ends = table.calls[first].stop, table.calls[last].stop
        return straight_link(region, *ends, through.seconds)
    return through


def _chosen(region: Region, change: Dwell | Skip, tell: Tell) -> tuple[Array, Array]:
    """Return the trips of a change's routes, and those of its stops at which they call."""
    trips = trips_of_routes(region, change.routes)
    served = served_stops(region, trips)
    named = [find_served(region, text, trips, change.routes, tell) for text in change.stops or ()]
    return trips, np.intersect1d(served, np.concatenate(named)) if named else served


def _edited(tables: list[Timetable]) -> list[Timetable]:
    return [table for table in tables if table.marks().any()]


def _naming(stops: Array | None, outcome: Outcome) -> Outcome:
    """Add the stops that a change names to what it touched."""
    if stops is not None:
        outcome.touched["stops"] = outcome.region.stops.stop_id.take(stops).tolist()
    return outcome
