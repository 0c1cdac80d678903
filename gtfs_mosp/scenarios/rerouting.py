"""This module carries out `reroute`."""

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.network.region import Region
from gtfs_mosp.scenarios.changes import Reroute
from gtfs_mosp.scenarios.edits import Outcome, Tell
from gtfs_mosp.scenarios.stretches import Match, between, find_stretches
from gtfs_mosp.scenarios.timetables import Call, SpeedLimit, rewrite
from gtfs_mosp.scenarios.ways import describe_stops, place_stops, straight_links


def reroute(region: Region, change: Reroute, tell: Tell) -> Outcome:
    """Lead runs by other stops between two of their own, or on beyond a terminus."""
    matches = find_stretches(region, change, _replaced, tell)
    route = region.routes.loc[region.trips.route[matches[0].table.trips[0]]]
    grown, stops = place_stops(
        region, change.stops, route.route_name, route["mode"], route.feed, tell
    )
    # Later stretches go first, so that the positions of earlier ones still hold.
    matches.sort(key=lambda match: (match.table.pattern, -match.first))
    for match in matches:
        _splice(grown, match, stops[::-1] if match.is_return else stops, change, tell)
    outcome = rewrite(grown, list({m.table.pattern: m.table for m in matches}.values()))
    outcome.touched.update(describe_stops(region, grown, stops))
    return outcome


def _replaced(stops: Array, start: Array | None, end: Array | None) -> list[tuple[int, int]]:
    """Return the stretches that a new way replaces. That of an extension lies beyond a terminus."""
    if start is not None and end is not None:
        return between(stops, start, end)
    if start is not None:
        return [(len(stops) - 1, len(stops))] if stops[-1] in start else []
    return [(-1, 0)] if end is not None and stops[0] in end else []


def _splice(region: Region, match: Match, stops: list[int], change: Reroute, tell: Tell) -> None:
    """Put the new way in the place of a stretch."""
    table, first, last, _ = match
    before, after = table.calls[: first + 1], table.calls[last:]
    # A terminus that runs now pass through becomes a stop like the new ones.
    if not after:
        before[-1] = Call(before[-1].stop, change.dwell_s, drop_off=before[-1].drop_off)
    if not before:
        after[0] = Call(after[0].stop, change.dwell_s, pickup=after[0].pickup)
    calls = [Call(stop, change.dwell_s) for stop in stops]
    way = np.array([call.stop for call in [*before[-1:], *calls, *after[:1]]])
    if (way[1:] == way[:-1]).any():
        raise InputError("stops holds the new stops alone. Leave from and to out of it.")
    limit = SpeedLimit.of(region, table, tell)
    links = map(limit.held, straight_links(region, way.tolist(), change.speed_kmh))
    table.calls = [*before, *calls, *after]
    table.links = [*table.links[: max(first, 0)], *links, *table.links[last:]]
    if not before:  # The old stops keep their times, so the runs start earlier.
        table.delay = table.delay - table.times()[:, len(calls), 1]
