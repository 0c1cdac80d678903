"""This module finds the walks between stops, inside stations and outside."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.feed.stops import PLATFORM, points_of
from gtfs_mosp.network.pathways import station_walks
from gtfs_mosp.network.region import Region
from gtfs_mosp.options import NetworkOptions
from gtfs_mosp.streets.straight import StraightLines, walk_seconds


def walkable(stops: pd.DataFrame, closed: Array) -> Array:
    """Return the rows of the stops that can be reached from the street."""
    return np.flatnonzero((stops.location_type == PLATFORM) & stops.located & ~closed)


def find_walks(region: Region, options: NetworkOptions, closed: Array) -> pd.DataFrame:
    """Return the directed walks, with `metres`, `seconds` and a `source`.

    A walk that is `barred` cannot be made.
    """
    streets, speed = StraightLines(options.detour), options.walk_speed
    inside = station_walks(region.stops, region.pathways, streets, speed, options.wheelchair)
    inside = inside[~closed[inside.from_stop] & ~closed[inside.to_stop]].assign(source="station")

    stops = walkable(region.stops, closed)[: None if options.max_walk else 0]
    points = points_of(region.stops)[stops]
    start, end, metres = streets.within(points, points, options.max_walk)
    outside = pd.DataFrame({"from_stop": stops[start], "to_stop": stops[end], "metres": metres})
    outside = outside.assign(seconds=walk_seconds(metres, speed), barred=False, source="walk")

    walks = pd.concat([inside, outside[start != end]]).drop_duplicates(["from_stop", "to_stop"])
    return walks.sort_values(["from_stop", "to_stop"], ignore_index=True)
