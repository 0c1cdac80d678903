"""This module makes `route_lines`, `changed_lines` and `landmarks` from the links that are run."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gtfs_mosp.common.arrays import Array, firsts, lasts
from gtfs_mosp.common.geo import DEGREE_M, to_space
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.network.clock import Clock
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.runs import count_in, find_hops, find_series
from gtfs_mosp.options.values import Span
from gtfs_mosp.results.backdrop import RAILWAYS
from gtfs_mosp.results.columns import make_table
from gtfs_mosp.results.geometry import Built, Points
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.links import region_lines, route_columns
from gtfs_mosp.results.polylines import ENDS, is_among, join_segments, multilines, segments_of
from gtfs_mosp.results.texts import as_words, texts
from gtfs_mosp.scenarios.marks import LINK
from gtfs_mosp.scenarios.series import series_of

ROUTE = ["route_id", "route_name", "route_color", "mode"]

_STOP = ["stop_id", "stop_name"]
_PRECISION_M = 4
_HUB_M, _MOST_LANDMARKS = 100, 2000
_SPACINGS_M = 250 * 2 ** np.arange(9)


def running_links(
    region: Region, usable: Array, clock: Clock | None, span: Span | None
) -> pd.DataFrame:
    """List each `route`, `from_stop` and `to_stop` that is run, with its `departures` and a `call`.

    Without a span that is on the clock's whole day, and without a clock on any day.
    """
    pattern = np.arange(len(region.patterns)).repeat(region.patterns.length)
    if clock:
        series = find_series(region, usable, clock, span)
    else:
        series = series_of(region, np.flatnonzero(usable))
    if span:
        hops = find_hops(region, series)
        departures = np.bincount(hops.call, count_in(hops, span), len(pattern))
    else:
        own = region.trips.pattern.to_numpy()[series.trip]
        departures = np.bincount(own, series["count"], len(region.patterns))[pattern]
    call, stop = np.flatnonzero(departures * ~lasts(pattern)), region.calls.stop.to_numpy()
    ends = region.patterns.route.to_numpy()[pattern[call]], stop[call], stop[call + 1]
    links = pd.DataFrame(dict(zip(LINK, ends, strict=True)))
    links = links.assign(call=call, departures=departures[call]).groupby(LINK, as_index=False)
    return links.agg({"call": "first", "departures": "sum"}).sort_values(["route", "call"])


def route_lines(region: Region, links: pd.DataFrame) -> Layer:
    """Make a row for each route, with a simplified line that has each of its links once."""
    call = links.call.to_numpy()
    stretch = call - np.arange(len(call)) + len(region.calls) * links.route.to_numpy(np.int64)
    lines = _lines(region, call[firsts(stretch)], call[lasts(stretch)] + 1)
    lines = shapely.simplify(lines, _PRECISION_M / DEGREE_M, preserve_topology=False)
    routes, number = np.unique(links.route[firsts(stretch)], return_inverse=True)
    drawn = Built(multilines(lines, number, len(routes)), "MultiLineString")
    return Layer.of(make_table(route_columns(region, routes)), drawn)


def changed_lines(
    regions: tuple[Region, Region], links: tuple[pd.DataFrame, pd.DataFrame], marked: pd.DataFrame
) -> Layer:
    """Make rows for the stretches that a scenario adds, changes or removes.

    `regions` and their running `links` are those without the scenario and with it. `marked` has
    the links that it touched, each with the number of its `change`.
    """
    marked = marked[[*LINK, "change"]].drop_duplicates()
    numbers = marked.change.astype("str").groupby([marked[name] for name in LINK]).agg(", ".join)
    old, new = (
        own.join(numbers.rename("numbers"), on=LINK).assign(is_shared=is_among(own, other, LINK))
        for own, other in [links, links[::-1]]
    )
    # A route that skips a stop has new links, but keeps to its streets, even if it has no shape.
    served = old.melt("route", LINK[1:], value_name="stop")
    ends = (is_among(new.assign(stop=new[end]), served, ["route", "stop"]) for end in LINK[1:])
    new["joins_own_stops"] = np.logical_and(*ends)
    skips = old.route.isin(new.route[new.joins_own_stops & ~new.is_shared]) & old.numbers.isna()
    old["is_gone"] = ~(old.is_shared | (skips & regions[0].calls.straight.to_numpy()[old.call]))
    new["differs"] = ~new.is_shared | new.numbers.notna()

    touched = np.union1d(old.route[old.is_gone], new.route[new.differs])
    old, new = (
        _segments(region, own[own.route.isin(touched)])
        for region, own in zip(regions, (old, new), strict=True)
    )
    way = ["route", *ENDS]
    old["change"] = np.where(is_among(old, new, way), "changed", "removed")
    new["change"] = np.where(new.joins_own_stops | is_among(new, old, way), "changed", "added")
    found = pd.concat([new[new.differs], old[old.is_gone]]).drop_duplicates(way)
    return changed_layer(found.assign(change_numbers=found.numbers.fillna("")))


def changed_layer(segments: pd.DataFrame) -> Layer:
    """Make `changed_lines` of segments that have its columns."""
    rows, lines = join_segments(segments, [*ROUTE, "change", "change_numbers"])
    table = make_table({name: as_words(rows[name]) for name in rows})
    return Layer.of(table, Built(lines, "MultiLineString"))


def landmark_layer(region: Region, links: pd.DataFrame) -> Layer:
    """Choose stops to name: stations first, and then those with most departures nearby.

    Departures nearby count, since each bay of a bus station may have a name of its own. The best
    of the widest squares come first, so that the first names are spread over the whole map.
    """
    leaving = links.assign(stop=links.from_stop)
    calls = pd.concat([leaving, links.assign(stop=links.to_stop, departures=0)])
    calls["is_station"] = region.routes["mode"].isin(RAILWAYS).to_numpy()[calls.route]
    calls = calls.sort_values(["is_station", "departures"], ascending=False)
    stops = calls.groupby("stop").agg({"route": "first", "is_station": "any", "departures": "sum"})
    points, names = points_of(region.stops), region.stops.stop_name.fillna("")
    stops = stops.assign(name=names.take(stops.index))[~np.isnan(points[stops.index, 0])]
    tree, counts = KDTree(to_space(points[stops.index])), stops.departures.to_numpy()
    near = tree.query_pairs(_HUB_M, output_type="ndarray")
    stops["nearby"] = counts + np.bincount(near.ravel(), counts[near[:, ::-1].ravel()], len(stops))
    stops = stops.sort_values(["is_station", "nearby", "departures"], ascending=False)
    stops = stops[stops.name != ""].drop_duplicates("name").assign(spacing_m=0)
    for metres in _SPACINGS_M:
        is_best = ~pd.DataFrame(to_space(points[stops.index]) // metres).duplicated().to_numpy()
        stops["spacing_m"] = np.where(is_best, metres, stops.spacing_m)
    stops = stops[stops.spacing_m > 0].sort_values("spacing_m", ascending=False, kind="stable")
    stops = stops.head(_MOST_LANDMARKS)
    columns = {
        **{name: texts(region.stops[name], stops.index.to_numpy()) for name in _STOP},
        "mode": texts(region.routes["mode"], stops.route.to_numpy()),
        **{name: stops[name].to_numpy(np.int32) for name in ["departures", "spacing_m"]},
    }
    return Layer.of(make_table(columns), Points(points[stops.index]))


def _segments(region: Region, links: pd.DataFrame) -> pd.DataFrame:
    call = links.call.to_numpy()
    return segments_of(_lines(region, call, call + 1), links.join(region.routes[ROUTE], on="route"))


def _lines(region: Region, first: Array, last: Array) -> Array:
    """Return the ways from some calls of a region to later ones, on their shapes."""
    if not len(first):
        return np.empty(0, object)
    start, end = (region.calls.point.to_numpy()[call] for call in (first, last))
    return region_lines(region, start, start, end - start + 1, end).shapes(slice(0, len(first)))
