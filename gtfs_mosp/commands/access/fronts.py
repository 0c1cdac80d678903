"""This module sums access over paths that were found before, in place of a search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import compress

import numpy as np
import pandas as pd

from gtfs_mosp.analysis.reach import Paths, Reach
from gtfs_mosp.commands.access.front_tables import PathRows
from gtfs_mosp.commands.access.measures import AccessRecord, Sums, Tally
from gtfs_mosp.commands.access.options import AccessOptions
from gtfs_mosp.commands.access.stored import OF_A_SEARCH, Fronts, StoredFronts, open_fronts
from gtfs_mosp.commands.access.zones import Zones, ZoneSums
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.common.text import some_of
from gtfs_mosp.inputs.place_files import PlaceTable
from gtfs_mosp.inputs.places import Place, Places, gather
from gtfs_mosp.options.usage import flag
from gtfs_mosp.results.identity import SAME_PLACE_M, Match, Positions, match_places
from gtfs_mosp.results.record import Record


class _Ends:
    """This class finds the user's origins, or destinations, among those of the fronts."""

    def __init__(self, role: str, tables: list[PlaceTable], fronts: Fronts) -> None:
        if not all(isinstance(table, PlaceTable) for table in tables):
            raise InputError("With --fronts, give places as tables: --origins and --destinations.")
        self.role, self.tables, self.searched = role, tables, fronts.places(role)
        self.is_listed = fronts.lists(role)
        self.places = gather(place for table in tables for place in table.places_as_written())
        self.stops = {
            key: stop
            for one in tables
            if one.lists_stops
            for key, stop in zip(one.table.text(one.key), one.table.text("stop_id"), strict=True)
            if stop
        }
        # The position that a table gives for a stop is not the one that was searched.
        is_stop = np.isin(self.places.ids, list(self.stops))[:, None]
        self._points = np.where(is_stop, np.nan, self.places.points)
        self.match = match_places(self.searched, Positions(self.places.ids, self._points))

    def take_searched(self) -> None:
        """Take the places of the fronts, in place of those of the tables."""
        ids, self._points = self.searched
        self.places = gather(Place(key, "", (*at,)) for key, at in zip(*self.searched, strict=True))
        self.tables, self.stops, self.match = [], {}, Match(np.arange(len(ids)), {}, [], [])

    @property
    def rows(self) -> dict[str, int]:
        """This gives the row among the user's places of each id of the fronts that has one."""
        return {self.searched.ids[n]: row for row, n in enumerate(self.match.old) if n != NONE}

    @property
    def points(self) -> Array:
        """These are the positions that were searched, or else those that the tables give."""
        searched = np.vstack([self.searched.points, [np.nan] * 2])[self.match.old]
        return np.where(np.isnan(searched), self._points, searched)


def sum_fronts(
    source: StoredFronts, zones: Zones, options: AccessOptions, record: AccessRecord
) -> ZoneSums:
    """Sum what each origin reaches by the stored paths."""
    record.options |= options.resolved()
    if unused := sorted(options.model_fields_set & OF_A_SEARCH):
        record.warn(
            f"With --fronts nothing is searched, so {', '.join(map(flag, unused))} did nothing."
        )
    with record.timing("load"):
        fronts = open_fronts(source, options, record)
    starts = _Ends("origins", zones.origins, fronts)
    ends = _Ends("destinations", zones.destinations, fronts)
    for table in dict.fromkeys([*zones.origins, *zones.destinations]):
        record.add_problems(table.table.problems.records(), options.strict)
    if not zones.has_own_origins and len(starts.rows) < len(starts.searched.ids):
        if options.population:
            raise InputError("--population needs a table of the fronts' origins, as --origins.")
        starts.take_searched()
    if not (starts.rows and ends.rows):
        raise InputError(
            "No path of --fronts leads from one of the origins to one of the destinations. They "
            f"must lie within {SAME_PLACE_M} m of those that were searched, or have the same ids "
            "where a position is unknown; see --id-column."
        )
    counts = zones.counts(ends.places, None)
    tally = Tally(options, counts, ())
    _report_matches([starts, ends], fronts, record)
    _report_destinations(ends, tally.counts.sum(axis=0) > 0, record)

    summer = _Summer(tally, starts.rows, ends, _at_no_cost(starts, ends, fronts, record))
    with record.timing("search"):
        passes = [dict(summer.sums(rows)) for rows in fronts.rows.values()]
    is_kept = (starts.match.old != NONE) | (not starts.is_listed)
    ids, kept = starts.places.ids, np.flatnonzero(is_kept).tolist()
    if left_out := list(compress(ids, ~is_kept)):
        record.warn(
            f"These origins were never searched, so they are left out: {some_of(left_out)}."
        )
    if absent := [ids[row] for row in kept if row not in passes[0]]:
        record.warn(f"The fronts have no path from {some_of(absent)}.")

    sums = [[own.get(row) or summer.alone(row) for own in passes] for row in kept]
    values = np.array([np.stack([one.values[0] for one in row], axis=1).ravel() for row in sums])
    if np.isnan(values).any() and (limit := record.options["max_time"]) < options.max_time:
        record.warn(
            f"The fronts end at --max-time {limit:g}, so a null for --nearest may only mean that "
            "it takes longer."
        )
    measures = Tally(options, counts, [percent for percent in fronts.rows if percent]).measures
    record.unknown_fare_pairs = sum(row[0].unknown for row in sums)
    residents = zones.residents(starts.places, None)
    residents = residents and residents.take(kept)
    origins = _only(starts.places, kept)
    return ZoneSums(origins, ends.places, tally.counts, measures, values, residents)


def _only(places: Places, rows: list[int]) -> Places:
    ids, names, points, polygons = places.ids, places.names, places.points, places.polygons
    return gather(Place(ids[n], names[n], (*points[n],), polygon=polygons.get(n)) for n in rows)


def _report_matches(both: list[_Ends], fronts: Fronts, record: Record) -> None:
    """Say how places were matched with those of a result. A plain table has nothing but ids."""
    if not fronts.searched:
        return
    earlier = fronts.searched.record
    then, now = (
        {entry["sha256"] for entry in inputs if entry["name"] in ("origins", "destinations")}
        for inputs in (earlier.inputs, record.inputs)
    )
    for ends in both:
        are_stops = all(table.key == "stop_id" for table in ends.tables)
        is_certain = earlier.positions and (are_stops or (now and now <= then))
        match = ends.match._replace(unlocated=[]) if is_certain else ends.match
        for warning in match.warnings(ends.role, "Your places and the fronts"):
            record.warn(warning)


def _report_destinations(ends: _Ends, has_counts: Array, record: Record) -> None:
    """Warn of the destinations that only the user's table has, or only the fronts."""
    if lacking := list(compress(ends.places.ids, has_counts & (ends.match.old == NONE))):
        if ends.is_listed:
            record.mark_inexact(
                f"These destinations were never searched, so access is too low: {some_of(lacking)}."
                " Make the fronts again with all the destinations."
            )
        else:
            record.warn(
                f"The fronts lack any row for the destinations {some_of(lacking)}. Unless nobody "
                "can reach those, access is too low."
            )
    if strangers := sorted({*ends.searched.ids} - ends.rows.keys()):
        record.warn(
            "These places of the fronts are not among the destinations, and count for nothing: "
            f"{some_of(strangers)}."
        )


def _at_no_cost(starts: _Ends, ends: _Ends, fronts: Fronts, record: Record) -> dict[int, set[int]]:
    """Return, by origin, the destinations that are the origin itself or share a stop with it."""
    own: dict[int, set[int]] = defaultdict(set)
    origins, destinations = starts.places.ids, pd.Index(ends.places.ids)
    namesake = destinations.get_indexer(origins)
    metres = great_circle(starts.points, ends.points[namesake])
    is_same = (namesake != NONE) & ((metres <= SAME_PLACE_M) | (starts.tables == ends.tables))
    # Two files may both count from 1. A table with rows between equal ids says what they cost.
    is_unknown = (namesake != NONE) & ~is_same & np.isnan(metres)
    is_unknown &= [key not in starts.stops or key not in ends.stops for key in origins]
    if is_unknown.any() and not fronts.joins_equal_ids:
        is_same |= is_unknown
        record.warn(
            "Without positions, an origin and a destination with one id are taken for one place, "
            f"which reaches itself at no cost: {some_of(list(compress(origins, is_unknown)))}."
        )
    for origin in np.flatnonzero(is_same).tolist():
        own[origin].add(namesake[origin])

    at_stop = defaultdict(list)
    for key, stop in ends.stops.items():
        at_stop[stop].append(destinations.get_loc(key))
    for origin, key in enumerate(origins):
        own[origin].update(at_stop.get(starts.stops.get(key), ()))
    if fronts.searched and (written := fronts.searched.record.positions):
        rows, sharing = ends.rows, fronts.searched.record.shared_stops or {}
        for key, origin in starts.rows.items():
            itself = [key] * (written["destinations"].get(key, "") == written["origins"][key])
            shared = [*itself, *sharing.get(key, ())]
            own[origin].update(rows[other] for other in shared if other in rows)
    return own


class _Summer:
    """This class sums rows of paths by origin."""

    def __init__(
        self, tally: Tally, origins: Mapping[str, int], ends: _Ends, free: Mapping[int, set[int]]
    ) -> None:
        """`free` has the destinations that each origin reaches at no cost."""
        self._tally, self._origins, self._free = tally, origins, free
        self._destinations, self._count = ends.rows, len(ends.places)

    def sums(self, batches: Iterable[PathRows]) -> Iterator[tuple[int, Sums]]:
        for rows in batches:
            codes, ids = rows.destination.factorize()
            destination = np.array([self._destinations.get(key, NONE) for key in ids], int)[codes]
            for key, own in rows.origin.groupby(rows.origin, sort=False).indices.items():
                if key in self._origins:
                    own = own[(destination[own] != NONE) & np.isfinite(rows.seconds[own])]
                    amounts = {name: column[own] for name, column in rows.amounts.items()}
                    paths = Paths(destination[own], rows.seconds[own], amounts)
                    yield self._origins[key], self._sum(self._origins[key], paths)

    def alone(self, origin: int) -> Sums:
        """Sum what an origin without any path reaches."""
        return self._sum(origin, Paths(np.empty(0, int), np.empty(0), {}))

    def _sum(self, origin: int, paths: Paths) -> Sums:
        """A place reaches itself at no cost, unless the rows say what that costs."""
        free = np.array([end for end in self._free[origin] if end not in paths.destination], int)
        amounts: dict[str, Array] = {n: np.append(a, 0 * free) for n, a in paths.amounts.items()}
        destination = np.append(paths.destination, free)
        seconds = np.append(paths.seconds, 0 * free)
        return self._tally.sums(Reach(Paths(destination, seconds, amounts), self._count))
