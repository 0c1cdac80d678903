"""This module sums access over paths that were found before, in place of a search."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

from gtfs_mosp.analysis.reach import Paths, Reach
from gtfs_mosp.commands.access.front_tables import PathRows
from gtfs_mosp.commands.access.measures import AccessRecord
from gtfs_mosp.commands.access.options import AccessOptions
from gtfs_mosp.commands.access.stored import OF_A_SEARCH, Fronts, StoredFronts, open_fronts
from gtfs_mosp.commands.access.tally import Sums, Tally
from gtfs_mosp.commands.access.zones import Zones, ZoneSums
from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.common.text import some_of
from gtfs_mosp.inputs.place_files import PlaceTable
from gtfs_mosp.inputs.places import Place, Places, gather
from gtfs_mosp.options.usage import flag
from gtfs_mosp.results.backdrop import backdrop_of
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
    """Sum what is within reach of each zone by the stored paths."""
    record.options |= options.resolved()
    if unused := sorted(options.model_fields_set & OF_A_SEARCH & options.fields.keys()):
        record.warn(
            f"With --fronts nothing is searched, so {', '.join(map(flag, unused))} did nothing."
        )
    with record.timing("load"):
        fronts = open_fronts(source, options, record)
    starts = _Ends("origins", zones.origins, fronts)
    ends = _Ends("destinations", zones.destinations, fronts)
    for table in dict.fromkeys([*zones.origins, *zones.destinations]):
        record.add_problems(table.table.problems.records(), options.strict)
    if not (zones.has_own_origins or options.inbound) and len(starts.rows) < len(
        starts.searched.ids
    ):
        for name in ["population", "compete"]:
            if getattr(options, name):
                raise InputError(f"--{name} needs a table of the fronts' origins, as --origins.")
        starts.take_searched()
    if not (starts.rows and ends.rows):
        raise InputError(
            "No path of --fronts leads from one of the origins to one of the destinations. They "
            f"must lie within {SAME_PLACE_M} m of those that were searched, or have the same ids "
            "where a position is unknown; see --id-column."
        )
    measured, holders = (ends, starts) if options.inbound else (starts, ends)
    counts, sizes = zones.counts(holders.places, None), (len(starts.places), len(ends.places))
    tally, competitors = Tally(options, counts, (), sizes), zones.competitors(starts.places, None)
    _report_matches([starts, ends], fronts, record)
    _report_unmatched(holders, tally.counts.sum(axis=0) > 0, "low", record)
    if competitors is not None:
        _report_unmatched(starts, competitors > 0, "high", record)

    summer = _Summer(starts, ends, _at_no_cost(starts, ends, fronts, record))
    with record.timing("search"):
        passes = [
            tally.total(partial(summer.sums, rows), competitors) for rows in fronts.rows.values()
        ]
    is_kept = (measured.match.old != NONE) | (not measured.is_listed)
    ids, kept = measured.places.ids, np.flatnonzero(is_kept).tolist()
    if left_out := list(compress(ids, ~is_kept)):
        record.warn(
            f"These {measured.role} were never searched, so they are left out: {some_of(left_out)}."
        )
    with_paths = set(ends.rows.values()) if options.inbound else summer.with_paths
    if absent := [ids[row] for row in kept if row not in with_paths]:
        record.warn(
            f"The fronts have no path {'to' if options.inbound else 'from'} {some_of(absent)}."
        )

    values = np.stack([own.values[kept] for own in passes], axis=2).reshape(len(kept), -1)
    if np.isnan(values).any() and (limit := record.options["max_time"]) < options.max_time:
        record.warn(
            f"The fronts end at --max-time {limit:g}, so a null for --nearest may only mean that "
            "it takes longer."
        )
    measures = Tally(options, counts, [*filter(None, fronts.rows)], sizes).measures
    record.unknown_fare_pairs = passes[0].unknown
    residents = zones.residents(measured.places, None)
    people = residents and residents.take(kept), None if competitors is None else competitors[kept]
    places = _only(measured.places, kept), holders.places
    drawn = fronts.searched.layers if fronts.searched and not options.no_geometry else {}
    return ZoneSums(*places, tally.counts, measures, values, *people, backdrop_of(drawn))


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


def _report_unmatched(ends: _Ends, has_counts: Array, fault: str, record: Record) -> None:
    """Warn of the places that only the user's table has, or only the fronts.

    Without those of the table, access is too low or too high, which is the `fault`.
    """
    role = ends.role
    if lacking := list(compress(ends.places.ids, has_counts & (ends.match.old == NONE))):
        if ends.is_listed:
            record.mark_inexact(
                f"These {role} were never searched, so access is too {fault}: {some_of(lacking)}. "
                f"Make the fronts again with all the {role}."
            )
        else:
            isolated = "those reach nothing" if role == "origins" else "nobody can reach those"
            record.warn(
                f"The fronts lack any row for the {role} {some_of(lacking)}. Unless {isolated}, "
                f"access is too {fault}."
            )
    if strangers := sorted({*ends.searched.ids} - ends.rows.keys()):
        record.warn(
            f"These places of the fronts are not among the {role}, and count for nothing: "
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

    def __init__(self, starts: _Ends, ends: _Ends, free: Mapping[int, set[int]]) -> None:
        """`free` has the destinations that each origin reaches at no cost."""
        self._origins, self._every_origin = starts.rows, range(len(starts.places))
        self._destinations, self._count, self._free = ends.rows, len(ends.places), free
        self.with_paths: set[int] = set()

    def sums(self, read: Callable[[], Iterable[PathRows]], tally: Tally) -> Iterator[Sums]:
        """Yield the sums of each origin, also of those that have no path."""
        self.with_paths.clear()
        for rows in read():
            codes, ids = rows.destination.factorize()
            destination = np.array([self._destinations.get(key, NONE) for key in ids], int)[codes]
            for key, own in rows.origin.groupby(rows.origin, sort=False).indices.items():
                if key in self._origins:
                    own = own[(destination[own] != NONE) & np.isfinite(rows.seconds[own])]
                    amounts = {name: column[own] for name, column in rows.amounts.items()}
                    paths = Paths(destination[own], rows.seconds[own], amounts)
                    self.with_paths.add(self._origins[key])
                    yield tally.sums(*self._reach(self._origins[key], paths))
        for origin in self._every_origin:
            if origin not in self.with_paths:
                yield tally.sums(*self._reach(origin, Paths(np.empty(0, int), np.empty(0), {})))

    def _reach(self, origin: int, paths: Paths) -> tuple[Array, Reach]:
        """A place reaches itself at no cost, unless the rows say what that costs."""
        free = np.array([end for end in self._free[origin] if end not in paths.destination], int)
        amounts: dict[str, Array] = {n: np.append(a, 0 * free) for n, a in paths.amounts.items()}
        destination = np.append(paths.destination, free)
        seconds = np.append(paths.seconds, 0 * free)
        return np.array([origin]), Reach(Paths(destination, seconds, amounts), self._count)
