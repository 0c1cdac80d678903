"""This module finds the streets that a command's options ask for, and the walker that uses them."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from gtfs_mosp.common.arrays import Array, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.limits import available_cores
from gtfs_mosp.feed.stops import positions_of
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network import cache
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.selection import closed_stops
from gtfs_mosp.network.specs import WalkSpec
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.options import Caching, DayOptions
from gtfs_mosp.prepare.gaps import People, report_off_streets
from gtfs_mosp.prepare.sources import is_url
from gtfs_mosp.prepare.store import FeedStore, reused, spec_of
from gtfs_mosp.results.record import Record
from gtfs_mosp.streets.area import CELL_M, Area
from gtfs_mosp.streets.build import build_graph
from gtfs_mosp.streets.files import Extract, check_extract, is_whole
from gtfs_mosp.streets.graph import StreetGraph
from gtfs_mosp.streets.links import Linked
from gtfs_mosp.streets.mapped import CREDIT, MappedStreets
from gtfs_mosp.streets.profiles import road_rules
from gtfs_mosp.streets.rules import Rules, walking_rules
from gtfs_mosp.streets.specs import GraphSpec, HashedExtract, StreetSpec
from gtfs_mosp.tables.files import sha256

_AROUND_STOPS_M, _LEAST_REACH_M = 2000, 3300
"""Queries share one graph if their places are this near to stops, and their walks this short."""

_NEAR_M = 1000
"""Extracts miss the feeds if they have no way this near to any stop."""


def choose_walks(
    feeds: FeedStore,
    options: DayOptions,
    record: Record,
    people: People | None = None,
    **places: Places | None,
) -> WalkSpec:
    """Resolve the options for walks, and report the stops and places that are off the streets."""
    given = {role: own for role, own in places.items() if own}
    points = [own.points[list(own.off_network)] for own in given.values()]
    record.options["streets"] = []
    spec = spec_of(WalkSpec, options, streets=None, uses_stops=True)
    if options.no_transit:  # Then stops matter only as places, of which None is every stop.
        at_stops = [own is None or len(own.stop) > 0 for own in places.values()]
        spec = spec._replace(uses_stops=any(at_stops), max_walk=spec.max_walk * all(at_stops))
    if not options.streets:
        return spec
    with record.timing("streets"):
        streets = _choose_streets(feeds, options, points, record)
        mapped = _link(feeds, streets)
    spec = spec._replace(streets=streets)
    with record.timing("network"):
        walker = walker_for(feeds, spec)
    record.attribution = CREDIT
    record.off_streets = {role: [] for role in ["stops", *places]}
    stops, is_off = mark_places(feeds, walker, given, lambda points: mapped.links(points).is_off)
    report_off_streets(stops, given, is_off, people or {}, mapped.max_snap, record)
    return spec


def mark_places(
    feeds: FeedStore, walker: Walker, places: Mapping[str, Places], mark: Callable[[Array], Array]
) -> tuple[list[str], dict[str, Array]]:
    """Return the ids of the stops on the street, and `mark` those and each role's points."""
    marks = {"stops": mark(walker.positions[walker.on_street])}
    for role, own in places.items():
        marks[role] = np.zeros(len(own), bool)
        marks[role][list(own.off_network)] = mark(own.points[list(own.off_network)])
    return feeds.region.stops.stop_id.take(walker.on_street).tolist(), marks


@reused()
def walker_for(feeds: FeedStore, spec: WalkSpec) -> Walker:
    streets = _link(feeds, spec.streets) if spec.streets else None
    closed = closed_stops(feeds.region, spec.exclude_stop) | (not spec.uses_stops)
    return Walker(feeds.region, spec, closed, streets)


def _choose_streets(
    feeds: FeedStore, options: DayOptions, places: list[Array], record: Record
) -> StreetSpec:
    """Find the extracts, and the part of them that lies near the stops and the places."""
    copies = tuple(_local_copy(feeds, source) for source in dict.fromkeys(options.streets))
    record.options["streets"] = [copy.extract.name for copy in copies]
    record.inputs += [
        {"name": "streets", "path": copy.extract.name, "sha256": copy.sha256} for copy in copies
    ]
    served, piers = _around_stops(feeds)
    reach_m = max(options.max_walk, getattr(options, "max_access", 0)) + options.max_snap
    area = served | Area.around(np.concatenate([np.empty((0, 2)), *places]), 0)
    graph = GraphSpec(copies, area.widened(max(reach_m, _LEAST_REACH_M)), piers, options.wheelchair)
    threads = getattr(options, "threads", None) or available_cores()
    return StreetSpec(graph, options.max_snap, options.detour, threads)


@reused()
def _around_stops(feeds: FeedStore) -> tuple[Area, list[list[float]]]:
    """Return the served area and the piers. An island stays one if a scenario takes its ferry."""
    piers = np.concatenate([_ferry_stops(own.region) for own in (feeds, feeds.original or feeds)])
    area = Area.around(positions_of(feeds.region.stops), _AROUND_STOPS_M)
    return area, np.unique(piers, axis=0).tolist()


@reused()
def graph_for(feeds: FeedStore, spec: GraphSpec, mode: str, threads: int) -> StreetGraph:
    """Read a mode's streets. On disk their key lacks the feeds, so that others can use them."""

    def read() -> StreetGraph:
        from gtfs_mosp.streets.segments import read_segments  # This imports pyosmium.

        extracts, wider = [copy.extract for copy in spec.extracts], spec.area.widened(CELL_M)
        segments = read_segments(extracts, wider, _rules(spec, mode), threads)
        return build_graph(segments, spec.area, np.reshape(spec.piers, (-1, 2)))

    return cache.fetch(StreetGraph, [repr(spec), mode], read, feeds.options)


def check_near(feeds: FeedStore, streets: Linked, spec: GraphSpec, mode: str) -> None:
    """Raise InputError if no stop is anywhere near a mode's streets."""
    stops = positions_of(feeds.region.stops)
    if streets.links(stops).is_off.all() and streets.linker.link(stops, _NEAR_M).is_off.all():
        raise InputError(
            f"{' with '.join(copy.extract.name for copy in spec.extracts)} misses the feeds: no "
            f"stop is within {_NEAR_M:,} m of a {_rules(spec, mode).noun}. Give --streets an "
            "extract of their region."
        )


def _rules(spec: GraphSpec, mode: str) -> Rules:
    return walking_rules(spec.wheelchair) if mode == "walk" else road_rules(mode)


@reused()
def _link(feeds: FeedStore, spec: StreetSpec) -> MappedStreets:
    graph = graph_for(feeds, spec.graph, "walk", spec.threads)
    streets = MappedStreets(graph, spec.max_snap, spec.detour, spec.threads)
    check_near(feeds, streets, spec.graph, "walk")
    return streets


def _ferry_stops(region: Region) -> Array:
    """Return the positions of the stops at which ferries call."""
    patterns = region.patterns
    by_ferry = (region.routes["mode"] == "ferry").to_numpy(bool)[patterns.route.to_numpy()]
    calls = spread(*(patterns[name].to_numpy()[by_ferry] for name in ["first_call", "length"]))[1]
    points = positions_of(region.stops)[region.calls.stop.to_numpy()[calls]]
    return points[~np.isnan(points[:, 0])]


def _local_copy(feeds: FeedStore, source: str) -> HashedExtract:
    """Download and hash an extract once for these feeds, and again only if its file has changed."""
    key = source if is_url(source) else os.path.abspath(source)  # noqa: PTH100 - It reads nothing.
    known = feeds.extracts.get(key)
    if not known or _stamp(known.extract.path) not in (known.stamp, None):
        known = feeds.extracts[key] = _fetch(source, feeds.options, feeds.original or feeds)
    return known


def _fetch(source: str, options: Caching, owner: object) -> HashedExtract:
    """Find or download an extract. A download outside the cache lasts as long as its `owner`."""
    extract = Extract(source, Path(source).absolute())
    if is_url(source):
        from gtfs_mosp.prepare.downloads import FileType, Link, download

        link, spare = Link(source, {}), Path(tempfile.mkdtemp())
        weakref.finalize(owner, shutil.rmtree, spare, ignore_errors=True)
        folder = spare if options.no_cache else cache.cache_folder(options) / "downloads"
        kind = FileType(
            "OpenStreetMap file", ".osm", lambda path: is_whole(Extract(str(link), path))
        )
        extract = Extract(str(link), download(link, kind, folder, spare))
    check_extract(extract)
    return HashedExtract(sha256(extract.path), extract, _stamp(extract.path))


def _stamp(path: Path) -> tuple[int, int] | None:
    """Return what changes when a file is written, or None if it is gone."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
