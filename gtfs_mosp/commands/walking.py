"""This module finds the streets that a command's options ask for, and the walker that uses them."""

import os
import shutil
import tempfile
import weakref
from dataclasses import dataclass
from itertools import compress
from operator import attrgetter
from pathlib import Path

import numpy as np

from gtfs_mosp.commands.feeds import Feeds
from gtfs_mosp.commands.report import Report, some_of
from gtfs_mosp.commands.sources import is_url
from gtfs_mosp.common.arrays import Array, spread
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.feed.stops import positions_of
from gtfs_mosp.inputs.places import Places
from gtfs_mosp.network import cache
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.selection import closed_stops
from gtfs_mosp.network.walks import Walker
from gtfs_mosp.options import Caching, NetworkOptions, Walking
from gtfs_mosp.streets.area import CELL_M, Area
from gtfs_mosp.streets.build import build_graph
from gtfs_mosp.streets.files import Extract, check_extract, is_whole
from gtfs_mosp.streets.graph import StreetGraph
from gtfs_mosp.streets.mapped import CREDIT, MappedStreets
from gtfs_mosp.tables.files import sha256

_AROUND_STOPS_M, _LEAST_REACH_M = 2000, 3300
"""Queries share one graph if their places are this near to stops, and their walks this short."""

_NEAR_M = 1000
"""Extracts miss the feeds if they have no way this near to any stop."""

WALK_OPTIONS = [name for name in Walking.fields if name not in ("streets", "max_snap")]
"""Together with the `key` of the streets, these options decide all walks."""

_walker_options = attrgetter(*WALK_OPTIONS, "wheelchair", "exclude_stop")


def open_walker(
    feeds: Feeds, options: NetworkOptions, report: Report, **places: Places | None
) -> Walker:
    """Return the walker for these options, and report the stops and places off its streets."""
    region, streets = feeds._region, None
    points = {role: own.points[list(own.off_network)] for role, own in places.items() if own}
    report.options["streets"] = []
    if options.streets:
        with report.timing("streets"):
            streets = _open_streets(feeds, options, list(points.values()), report)
    with report.timing("network"):
        walker = feeds._remember(
            Walker,
            (streets, _walker_options(options)),
            lambda: Walker(region, options, closed_stops(region, options), streets),
        )
    if streets:
        ids = {"stops": region.stops.stop_id.take(walker.on_street).tolist()}
        for role, own in places.items():
            ids[role] = [own.ids[place] for place in own.off_network] if own else []
        points = {"stops": walker.positions[walker.on_street], **points}
        _report_gaps(streets, ids, points, report)
    return walker


def _report_gaps(
    streets: MappedStreets, ids: dict[str, list[str]], points: dict[str, Array], report: Report
) -> None:
    """Credit OpenStreetMap, and list the stops and places that have no link to the streets."""
    report.facts["attribution"] = CREDIT
    report.facts["off_streets"] = off = {role: list[str]() for role in ids}
    for role, own in points.items():
        off[role] = list(compress(ids[role], streets.links(own).is_off))
        if off[role]:
            report.warn(
                f"{len(off[role]):,} of {len(own):,} {role} are more than {streets.max_snap:g} m "
                f"from the streets, so their walks are straight lines: {some_of(off[role])}. "
                "They are listed in run.json; see --max-snap, or use a larger extract."
            )


def _open_streets(
    feeds: Feeds, options: NetworkOptions, places: list[Array], report: Report
) -> MappedStreets:
    """Get the streets near the stops and places from memory or the cache, or else read them."""
    from gtfs_mosp.batch.threads import available_cores

    copies = [_local_copy(feeds, source) for source in dict.fromkeys(options.streets)]
    report.options["streets"] = [copy.extract.name for copy in copies]
    report.inputs += [
        {"name": "streets", "path": copy.extract.name, "sha256": copy.sha256} for copy in copies
    ]
    stops, threads = positions_of(feeds._region.stops), getattr(options, "threads", None)
    threads = threads or available_cores()
    reach_m = max(options.max_walk, getattr(options, "max_access", 0)) + options.max_snap
    served = feeds._remember(Area, None, lambda: Area.around(stops, _AROUND_STOPS_M))
    area = served | Area.around(np.concatenate([stops[:0], *places]), 0)
    area = area.widened(max(reach_m, _LEAST_REACH_M))
    # An island stays one if a scenario takes its ferry away.
    both = [_ferry_stops(own._region) for own in (feeds, feeds._as_loaded)]
    piers = np.unique(np.concatenate(both), axis=0)
    # The cache adds the version of the code to every key, and that covers the rules.
    digests = [copy.sha256 for copy in copies]
    key = cache.digest([digests, area.digest, piers.tolist(), options.wheelchair])

    def read() -> StreetGraph:
        from gtfs_mosp.streets.segments import read_segments  # This imports pyosmium.

        extracts = [copy.extract for copy in copies]
        wider = area.widened(CELL_M)
        return build_graph(read_segments(extracts, wider, options.wheelchair, threads), area, piers)

    def link() -> MappedStreets:
        graph = feeds._remember(
            StreetGraph, key, lambda: cache.fetch(StreetGraph, key, read, feeds._options)
        )
        streets = MappedStreets(graph, key, options.max_snap, options.detour, threads)
        if streets.links(stops).is_off.all() and streets.linker.link(stops, _NEAR_M).is_off.all():
            raise InputError(
                f"{' with '.join(report.options['streets'])} misses the feeds: no stop is within "
                f"{_NEAR_M:,} m of a walkable way. Give --streets an extract of their region."
            )
        return streets

    return feeds._remember(MappedStreets, [key, options.max_snap, options.detour, threads], link)


def _ferry_stops(region: Region) -> Array:
    """Return the positions of the stops at which ferries call."""
    patterns = region.patterns
    by_ferry = (region.routes["mode"] == "ferry").to_numpy(bool)[patterns.route.to_numpy()]
    calls = spread(*(patterns[name].to_numpy()[by_ferry] for name in ["first_call", "length"]))[1]
    points = positions_of(region.stops)[region.calls.stop.to_numpy()[calls]]
    return points[~np.isnan(points[:, 0])]


@dataclass(frozen=True)
class _Copy:
    """A _Copy is an extract on this machine, with its digest."""

    extract: Extract
    sha256: str
    stamp: tuple[int, int] | None


class _Copies(dict[str, _Copy]):
    """These are the extracts that queries on some feeds have used, by path or URL."""


def _local_copy(feeds: Feeds, source: str) -> _Copy:
    """Download and hash an extract once for these feeds, and again only if its file has changed."""
    key = source if is_url(source) else os.path.abspath(source)  # noqa: PTH100 - It reads nothing.
    copies = feeds._remember(_Copies, None, _Copies)
    known = copies.get(key)
    if not known or _stamp(known.extract.path) not in (known.stamp, None):
        known = copies[key] = _fetch(source, feeds._options, copies)
    return known


def _fetch(source: str, options: Caching, owner: object) -> _Copy:
    """Find or download an extract. A download outside the cache lasts as long as its `owner`."""
    extract = Extract(source, Path(source).absolute())
    if is_url(source):
        from gtfs_mosp.batch.downloads import FileType, Link, download

        link, spare = Link(source, {}), Path(tempfile.mkdtemp())
        weakref.finalize(owner, shutil.rmtree, spare, ignore_errors=True)
        folder = spare if options.no_cache else cache.cache_folder(options) / "downloads"
        kind = FileType(
            "OpenStreetMap file", ".osm", lambda path: is_whole(Extract(str(link), path))
        )
        extract = Extract(str(link), download(link, kind, folder, spare))
    check_extract(extract)
    return _Copy(extract, sha256(extract.path), _stamp(extract.path))


def _stamp(path: Path) -> tuple[int, int] | None:
    """Return what changes when a file is written, or None if it is gone."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
