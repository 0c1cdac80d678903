"""This module reads stops.txt: stops, stations, and the nodes inside stations."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import centre, from_space, to_space
from gtfs_mosp.feed.archive import Archive
from gtfs_mosp.feed.zones import known_zone
from gtfs_mosp.tables.problems import Kind

PLATFORM, STATION, ENTRANCE, NODE, BOARDING_AREA = range(5)
"""The values of `location_type`."""

UNKNOWN, ACCESSIBLE, INACCESSIBLE = range(3)
"""The values of `wheelchair`, for stops and trips."""

THROUGH_STATION, FROM_STREET = range(2)
"""The values of `access`, which is NONE where `stop_access` is blank."""


def read_stops(archive: Archive) -> pd.DataFrame:
    """Return the stops. One without a usable position has NaN for it, and is not `located`."""
    texts = ["stop_id", "stop_name", "stop_code", "zone_id"]
    table = archive.table(
        "stops",
        ["stop_id", "stop_lat", "stop_lon"],
        [
            *texts,
            "location_type",
            "parent_station",
            "wheelchair_boarding",
            "stop_access",
            "stop_timezone",
        ],
    )
    table.keep_identified("stop_id")
    stops = pd.DataFrame({name: table.text(name) for name in texts})
    kind = table.integers("location_type", PLATFORM, BOARDING_AREA)

    parent = table.optional_lookup("parent_station", stops.stop_id)
    # A parent must be a station, or a boarding area's platform. That also rules out cycles.
    expected = np.where(kind == BOARDING_AREA, PLATFORM, STATION)
    wrong = (parent != NONE) & ((pick(kind, parent) != expected) | (kind == STATION))
    table.report(Kind.ignored_reference, wrong, "stop_id", "parent_station")
    parent[wrong] = NONE

    lon, lat = (table.numbers(name, fractional=True) for name in ["stop_lon", "stop_lat"])
    located = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
    if not located.any():
        example = f" (see {table.cite(0, 'stop_lat', 'stop_lon')})" if len(table) else ""
        raise InputError(f"stops.txt has no stop with a valid position{example}.")
    inherits = ~located & pick(located, parent, False)
    shown = "stop_id", "stop_lat", "stop_lon"
    table.report(Kind.missing_position, inherits & (kind == PLATFORM), *shown)
    table.report(Kind.unlocated_stop, ~located & ~inherits & (kind == PLATFORM), *shown)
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


def points_of(stops: pd.DataFrame) -> Array:
    """Return a (longitude, latitude) row for each row of a table."""
    return np.stack([stops.lon.to_numpy(), stops.lat.to_numpy()], axis=1)


def positions_of(stops: pd.DataFrame) -> Array:
    """Return the points of stops for measuring, with NaN for those that are not `located`."""
    return np.where(stops.located.to_numpy()[:, None], points_of(stops), np.nan)


def place_unlocated(stops: pd.DataFrame, trip: Array, stop: Array) -> None:
    """Put each served stop that has no position between its neighbours, for drawing its rides."""
    lost = ~stops.located.to_numpy()[stop]
    if not lost.any():
        return
    affected = np.isin(trip, trip[lost])
    trip, stop, lost = trip[affected], stop[affected], lost[affected]
    positions = pd.DataFrame(to_space(points_of(stops)[stop])).groupby(trip)
    before, after = positions.ffill(), positions.bfill()
    between = (before.fillna(after) + after.fillna(before))[lost].groupby(stop[lost]).mean()
    middle = to_space(centre(points_of(stops[stops.located])))
    between = between.fillna(dict(enumerate(middle)))
    stops.loc[between.index, ["lon", "lat"]] = from_space(between.to_numpy())
