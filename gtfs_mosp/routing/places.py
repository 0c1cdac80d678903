"""Origins and destinations, and the walks that tie them to the network."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gtfs_mosp.arrays import NONE, Array
from gtfs_mosp.errors import InputError
from gtfs_mosp.feed.stops import PLATFORM, points_of
from gtfs_mosp.geo import centre, great_circle
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.names import find_ids, find_stops
from gtfs_mosp.network.region import Region
from gtfs_mosp.network.streets import StraightLines, walk_seconds
from gtfs_mosp.network.walks import walkable
from gtfs_mosp.options import PathOptions

_POINT = re.compile(r"\s*([+-]?\d+(?:\.\d*)?)\s*,\s*([+-]?\d+(?:\.\d*)?)\s*")


@dataclass(frozen=True)
class Places:
    """A place is a set of stops, any of which serves at no cost, or else a point."""

    table: pd.DataFrame  # id, name, lon, lat
    members: pd.DataFrame  # place, stop

    def __len__(self) -> int:
        return len(self.table)

    @property
    def points(self) -> pd.DataFrame:
        return self.table[~self.table.index.isin(self.members.place)]


def every_stop(region: Region) -> Places:
    stops = region.stops[region.stops.location_type == PLATFORM]
    table = stops[["stop_id", "stop_name", "lon", "lat"]].set_axis(
        ["id", "name", "lon", "lat"], axis=1
    )
    members = pd.DataFrame({"place": np.arange(len(stops)), "stop": stops.index})
    return Places(table.reset_index(drop=True), members)


def find_places(region: Region, texts: Sequence[str]) -> Places:
    """Stop ids, station ids, stop names and `lat,lon` points. A repeated place counts once."""
    rows: dict[str, tuple[str, float, float]] = {}
    members = []
    for text in texts:
        found = _POINT.fullmatch(text)
        if found and not find_ids(region, region.stops.stop_id, text, "stop"):
            lat, lon = map(float, found.groups())
            if abs(lat) > 90 or abs(lon) > 180:
                raise InputError(f"{text!r} is not on the globe. A point is written lat,lon.")
            rows[f"{found[1]},{found[2]}"] = ("", lon, lat)
            continue
        place = find_stops(region, text)
        if place.id not in rows:
            members += [(len(rows), stop) for stop in place.stops]
            points = points_of(region.stops.loc[place.stops].dropna(subset="lon"))
            point = centre(points).round(7) if len(points) else (np.nan, np.nan)
            rows[place.id] = (place.name, *(points[0] if len(points) == 1 else point))
    table = pd.DataFrame(
        [(key, *row) for key, row in rows.items()], columns=["id", "name", "lon", "lat"]
    )
    return Places(table, pd.DataFrame(members, columns=["place", "stop"], dtype=np.int64))


def approaches(
    places: Places, region: Region, network: Network, options: PathOptions, *, arriving: bool
) -> pd.DataFrame:
    """Every way on foot between a `place` and a `stop`, with the place's `own` stop at its end."""
    members = places.members[~network.closed[places.members.stop]]
    own = members.assign(own=members.stop, metres=0, seconds=0)
    ends = ["stop", "own"] if arriving else ["own", "stop"]
    walks = network.walks.set_axis([*ends, "metres", "seconds"], axis=1)
    parts = [own, members.rename(columns={"stop": "own"}).merge(walks)]
    if len(places.points):
        stops = walkable(region.stops, network.closed)
        near = walks_within(points_of(places.points), points_of(region.stops)[stops], options)
        parts.append(
            near.assign(
                place=places.points.index[near.pop("start")], stop=stops[near.pop("end")], own=NONE
            )
        )
    return pd.concat(parts, ignore_index=True).astype(np.int64)


def walks_within(starts: Array, ends: Array, options: PathOptions) -> pd.DataFrame:
    start, end, metres = StraightLines(options.detour).within(starts, ends, options.max_access)
    seconds = walk_seconds(metres, options.walk_speed)
    return pd.DataFrame({"start": start, "end": end, "metres": metres, "seconds": seconds})


def same_places(origins: Places, destinations: Places) -> pd.DataFrame:
    """The pairs of `origin` and `destination` that are one place, or share a stop."""
    shared = origins.members.merge(destinations.members, on="stop")[["place_x", "place_y"]]
    key = ["id", "lon", "lat"]
    points = origins.points.reset_index().merge(destinations.points.reset_index(), on=key)
    pairs = np.concatenate([shared.to_numpy(), points[["index_x", "index_y"]].to_numpy()])
    return pd.DataFrame(np.unique(pairs, axis=0), columns=["origin", "destination"], dtype=np.int64)


def looks_swapped(points: Array, region: Region) -> bool:
    """Whether the points lie far from all stops, but among them with their axes exchanged."""
    stops = points_of(region.stops[region.stops.located])
    sample = points[:: max(1, len(points) // 20)]
    given, swapped = (
        np.median([great_circle(stops, point).min() for point in axes])
        for axes in (sample, sample[:, ::-1])
    )
    return bool(swapped < 50_000 and given > 10 * swapped + 50_000)
