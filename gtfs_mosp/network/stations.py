"""This module works out how riders move inside stations, and between them and the street.

A walk reaches the street at an *access point*. That of an ordinary stop is the stop itself, and
those of a platform with pathways are the entrances that they lead to.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, firsts, lasts, pick
from gtfs_mosp.feed.stops import (
    ENTRANCE,
    FROM_STREET,
    INACCESSIBLE,
    PLATFORM,
    STATION,
    THROUGH_STATION,
    positions_of,
)
from gtfs_mosp.network.keys import join, pair_keys
from gtfs_mosp.network.pathways import Walks, measure_pathways, platform_of, quickest_walks
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.streets.straight import StraightLines, walk_seconds
from gtfs_mosp.tables.problems import Kind, Problems


class Access(NamedTuple):
    """The walks between stops and their access points, all in one direction."""

    stop: Array
    point: Array  # the access point's row among the stops
    metres: Array
    seconds: Array


class _Layout:
    """The part that each location plays in a walk, whoever the rider is.

    `walks` are the quickest over all pathways. The attributes are masks of the stops.
    """

    def __init__(self, stops: pd.DataFrame, pathways: pd.DataFrame, walks: Walks) -> None:
        kind, parent, access = (stops[x].to_numpy() for x in ["location_type", "parent", "access"])
        rows, located = np.arange(len(stops)), stops.located.to_numpy()
        start, end = walks.start, walks.end
        self.platform = kind == PLATFORM
        self.entrance = (kind == ENTRANCE) & located
        self.has_entrance = np.isin(rows, parent[self.entrance])
        touched = np.append(pathways.from_stop, pathways.to_stop)
        self.has_pathway = np.isin(rows, platform_of(stops)[touched])
        on_street = self.platform & (access == FROM_STREET)
        self.in_station = self.platform & ~on_street & (parent != NONE)
        self.opens = self.entrance | located & (on_street | (kind == STATION) & ~self.has_entrance)
        self.has_way_out = self.in_station & np.isin(rows, start[self.opens[end]])
        self.has_way_in = self.in_station & np.isin(rows, end[self.opens[start]])
        self.mapped = self.has_way_out | self.has_way_in
        # The feed does not say how these platforms are reached from the street.
        self.unmapped = self.platform & ~on_street & ~self.mapped


class Stations:
    """The walks of one kind of rider that do not use the street.

    `inside` has those between platforms and entrances, `ways_out` those to access points, and
    `ways_in` those from them. No walk starts or ends at a closed stop, or passes a closed entrance.
    """

    def __init__(
        self, stops: pd.DataFrame, pathways: pd.DataFrame, spec: WalkSpec, closed: Array
    ) -> None:
        self._stops, self._speed = stops, spec.walk_speed
        self._lines, self._points = StraightLines(spec.detour), positions_of(stops)
        self._impassable = closed & (stops.location_type == ENTRANCE).to_numpy()
        if spec.wheelchair:
            self._impassable |= (stops.wheelchair == INACCESSIBLE).to_numpy()

        pathways = measure_pathways(stops, pathways, self._lines, self._speed)
        walks = quickest_walks(stops, pathways)
        self._layout = layout = _Layout(stops, pathways, walks)
        self.places = (layout.platform | layout.entrance) & ~closed
        joined = walks.plus(walks.back())
        barred = self._impassable[pathways.from_stop] | self._impassable[pathways.to_stop]
        barred |= spec.wheelchair & pathways.inaccessible.to_numpy(bool)
        if barred.any():
            walks = quickest_walks(stops, pathways[~barred])

        parent = stops.parent.to_numpy()
        children = np.flatnonzero(self.places & (parent != NONE))
        pairs = children[np.array(join(parent[children], parent[children]))]
        self.siblings = start, end = pairs[:, pairs[0] != pairs[1]]
        direct = layout.unmapped[start] & layout.unmapped[end]
        direct &= ~np.isin(pair_keys(start, end), joined.pairs)
        straight = self._straight(start[direct], end[direct])
        self.inside = walks.only(self.places[walks.start] & self.places[walks.end]).plus(straight)
        guessed = joined.only(layout.unmapped[joined.start] | layout.unmapped[joined.end])
        self._inside_only = guessed.plus(straight).pairs

        out, back = (
            ways.only(layout.in_station[ways.start] & layout.opens[ways.end])
            for ways in (walks, walks.back())
        )
        # Where pathways lead only in or only out, they serve for the other direction too.
        others = self._other_access()
        ways_out = out.plus(back.only(~layout.has_way_out[back.start]), others)
        ways_in = back.plus(out.only(~layout.has_way_in[out.start]), others)
        self.ways_out = Access(*ways_out.only(~closed[ways_out.start]))
        self.ways_in = Access(*ways_in.only(~closed[ways_in.start]))

    def may_use_street(self, start: Array, end: Array) -> Array:
        """Mark the pairs of stops between which a walk may go by the street.

        It may not if that would be a guess, and would cut short a walk inside.
        """
        return ~np.isin(pair_keys(start, end), self._inside_only)

    def _other_access(self) -> Walks:
        """Return straight walks to the access points of all stops that pathways give none."""
        layout, parent = self._layout, self._stops.parent.to_numpy()
        enclosed = (self._stops.access == THROUGH_STATION).to_numpy()
        indoors = layout.in_station & layout.unmapped
        by_entrance = indoors & (enclosed | layout.has_pathway) & layout.has_entrance[parent]
        by_station = indoors & enclosed & self._stops.located.to_numpy()[parent]

        gated, gates = map(np.flatnonzero, [by_entrance, layout.entrance & ~self._impassable])
        stop, gate = join(parent[gated], parent[gates])
        rest = np.flatnonzero(self.places & ~layout.mapped & ~by_entrance)
        own = np.where(by_station[rest], parent[rest], rest)
        return self._straight(np.append(gated[stop], rest), np.append(gates[gate], own))

    def _straight(self, start: Array, end: Array) -> Walks:
        """Return straight walks between pairs of stops, of no length if one has no position."""
        metres = self._lines.metres(self._points[start], self._points[end])
        metres = np.nan_to_num(metres).astype(np.int64)
        return Walks(start, end, metres, walk_seconds(metres, self._speed))


def report_gaps(
    stops: pd.DataFrame, pathways: pd.DataFrame, calls: pd.DataFrame, problems: Problems
) -> None:
    """Report the stations whose pathways do not connect every served platform with the street."""
    if pathways.empty:
        return
    walks = quickest_walks(stops, measure_pathways(stops, pathways, StraightLines(1), 1))
    layout, parent = _Layout(stops, pathways, walks), stops.parent.to_numpy()
    trip, stop = calls.trip.to_numpy(), calls.stop.to_numpy()
    boarded, left = (
        np.bincount(stop[allowed.to_numpy() & ~end], minlength=len(stops)) > 0
        for allowed, end in [(calls.pickup, lasts(trip)), (calls.drop_off, firsts(trip))]
    )
    no_way_in, no_way_out = boarded & ~layout.has_way_in, left & ~layout.has_way_out
    has_pathways = np.bincount(parent[layout.has_pathway & (parent != NONE)], minlength=len(stops))
    cut_off = layout.in_station & pick(has_pathways > 0, parent, False) & (no_way_in | no_way_out)
    platforms = stops[cut_off].drop_duplicates("parent")

    def examples() -> Iterator[str]:
        for row, station in platforms.parent.items():
            way = f"{'to' if no_way_in[row] else 'out from'} {stops.stop_id[row]!r}"
            gap = f"no way {way}" if layout.has_entrance[station] else "no entrance"
            yield f"{stops.stop_id[station]!r}, which has {gap}"

    problems.add(Kind.unconnected_platforms, "pathways.txt", len(platforms), examples())
