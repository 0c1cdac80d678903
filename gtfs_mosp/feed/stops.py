"""This module reads stops.txt: stops, stations, and the nodes inside stations."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.common.geo import centre, from_space, great_circle, to_space
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.zones import known_zone
from gtfs_mosp.tables.problems import Kind, Problems
from gtfs_mosp.tables.table import Table

PLATFORM, STATION, ENTRANCE, NODE, BOARDING_AREA = range(5)
"""The values of `location_type`."""

UNKNOWN, ACCESSIBLE, INACCESSIBLE = range(3)
"""The values of `wheelchair`, for stops and trips, and of a trip's `bikes`."""

THROUGH_STATION, FROM_STREET = range(2)
"""The values of `access`, which is NONE where `stop_access` is blank."""

_DEGREES = ["stop_lat", "stop_lon"]
_REGION_M = 1_000_000


def read_stops(archive: Archive) -> pd.DataFrame:
    """Return the stops. One without a usable position has NaN for it, and is not `located`."""
    texts = ["stop_id", "stop_name", "stop_code", "zone_id"]
    more = ["location_type", "parent_station", "wheelchair_boarding", "stop_access"]
    table = archive.table("stops", ["stop_id"], [*_DEGREES, *texts, *more, "stop_timezone"])
    if (_DEGREES[0] in table.names) != (_DEGREES[1] in table.names):
        archive.table("stops", ["stop_id", *_DEGREES])  # This refuses it, and suggests a name.
    table.keep_identified("stop_id")
    stops = pd.DataFrame({name: table.text(name) for name in texts})
    kind = table.integers("location_type", PLATFORM, BOARDING_AREA)

    parent = table.optional_lookup("parent_station", stops.stop_id)
    # A parent must be a station, or a boarding area's platform. That also rules out cycles.
    expected = np.where(kind == BOARDING_AREA, PLATFORM, STATION)
    wrong = (parent != NONE) & ((pick(kind, parent) != expected) | (kind == STATION))
    table.report(Kind.ignored_reference, wrong, "stop_id", "parent_station")
    parent[wrong] = NONE

    lon, lat, located = _read_positions(table)
    inherits = ~located & pick(located, parent, False)
    shown = "stop_id", "stop_lat", "stop_lon"
    table.report(Kind.missing_position, inherits & (kind == PLATFORM), *shown)
    lack = Kind.unlocated_stop if located.any() else Kind.no_positions
    table.report(lack, ~located & ~inherits & (kind == PLATFORM), *shown)
    source = np.where(located, np.arange(len(stops)), np.where(inherits, parent, NONE))

    wheelchair = table.integers("wheelchair_boarding", UNKNOWN, INACCESSIBLE)
    return stops.assign(
        location_type=kind,
        parent=parent,
        lon=pick(lon, source, np.nan),
        lat=pick(lat, source, np.nan),
        located=source != NONE,
        wheelchair=np.where(wheelchair == UNKNOWN, pick(wheelchair, parent, UNKNOWN), wheelchair),
        timezone=table.text("stop_timezone").map(known_zone).fillna("").astype("str"),
        access=table.integers("stop_access", NONE, FROM_STREET),
    )


def _read_positions(table: Table) -> tuple[Array, Array, Array]:
    """Return the longitudes and latitudes, and a mask of the rows where they are usable.

    A latitude beyond a pole is a longitude, if that puts its stop near the others, or if most are.
    """
    lat, lon = (table.numbers(name, fractional=True) for name in _DEGREES)
    located = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
    swapped = (np.abs(lat) > 90) & (np.abs(lat) <= 180) & (np.abs(lon) <= 90)
    if 0 < swapped.sum() <= located.sum():
        middle = np.median([lon[located], lat[located]], axis=1)
        swapped &= great_circle(np.stack([lat, lon], axis=1), middle) <= _REGION_M
    table.report(Kind.mirrored_stop, swapped, "stop_id", *_DEGREES)
    return np.where(swapped, lat, lon), np.where(swapped, lon, lat), located | swapped


def points_of(stops: pd.DataFrame) -> Array:
    """Return a (longitude, latitude) row for each row of a table."""
    return np.stack([stops.lon.to_numpy(), stops.lat.to_numpy()], axis=1)


def stations_of(stops: pd.DataFrame) -> pd.Series:
    """Return the row of each stop's station. A stop without one is its own."""
    return stops.parent.where(stops.parent != NONE, stops.index.to_series())


def positions_of(stops: pd.DataFrame) -> Array:
    """Return the points of stops for measuring, with NaN for those that are not `located`."""
    return np.where(stops.located.to_numpy()[:, None], points_of(stops), np.nan)


def move_stops(
    stops: pd.DataFrame, rows: Array, points: Array, kind: Kind, problems: Problems
) -> None:
    """Give some stops other positions, or NaN for none, and report where they were."""
    if len(rows):
        examples = (
            f"stop_id {stop.stop_id!r} at {stop.lat:.5f},{stop.lon:.5f}"
            for stop in stops.loc[rows].itertuples()
        )
        problems.add(kind, "stops.txt", len(rows), examples)
        stops.loc[rows, ["lon", "lat"]] = points
        stops.loc[rows, "located"] = ~np.isnan(points[:, 0])


def place_unlocated(stops: pd.DataFrame, trip: Array, stop: Array) -> None:
    """Put each served stop that has no position between its neighbours, for drawing its rides."""
    lost = ~stops.located.to_numpy()[stop]
    if not lost.any():
        return
    if not stops.located.any():
        stops[["lon", "lat"]] = 0.0
        return
    affected = np.isin(trip, trip[lost])
    trip, stop, lost = trip[affected], stop[affected], lost[affected]
    positions = pd.DataFrame(to_space(points_of(stops)[stop])).groupby(trip)
    before, after = positions.ffill(), positions.bfill()
    between = (before.fillna(after) + after.fillna(before))[lost].groupby(stop[lost]).mean()
    middle = to_space(centre(points_of(stops[stops.located])))
    between = between.fillna(dict(enumerate(middle)))
    stops.loc[between.index, ["lon", "lat"]] = from_space(between.to_numpy())
