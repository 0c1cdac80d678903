"""This module describes and draws the links of a network, for the tables that list them."""

from typing import Any

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.network.build import Network
from gtfs_mosp.network.region import Region
from gtfs_mosp.results.geometry import Lines
from gtfs_mosp.results.texts import Texts, texts


def route_columns(region: Region, route: Array) -> dict[str, Texts]:
    return {
        name: texts(region.routes[name], route)
        for name in ["route_id", "route_name", "route_color", "mode"]
    }


def link_columns(region: Region, network: Network, tails: Array) -> dict[str, Any]:
    """What identifies the links that leave these calls."""
    lines, stop = network.lines, network.calls.stop.to_numpy()
    line = network.calls.line.to_numpy()[tails]
    index = tails - lines.first_call.to_numpy()[line]
    line_ids = lines.line_id.take(line).reset_index(drop=True)
    return {
        "link_id": line_ids + "/" + pd.Series(index).astype("str"),
        "line_id": texts(lines.line_id, line),
        "link_index": index.astype(np.int32),
        "from_stop_id": texts(region.stops.stop_id, stop[tails]),
        "to_stop_id": texts(region.stops.stop_id, stop[tails + 1]),
        **route_columns(region, lines.route.to_numpy()[line]),
        "distance_m": region.calls.length_m.to_numpy()[network.calls.source.to_numpy()[tails]],
    }


def track(
    region: Region, network: Network, first: Array, last: Array, *, to_stops: bool = False
) -> Lines:
    """The ways from calls to later calls: on the shape alone, or out to the stops."""
    stop, point = network.calls.stop.to_numpy(), region.calls.point.to_numpy()[network.calls.source]
    ends = len(region.points) + stop if to_stops else point
    return region_lines(
        region, ends[first], point[first], point[last] - point[first] + 1, ends[last]
    )


def stop_to_stop(region: Region, call: Array) -> Lines:
    """The links that leave these calls of the region, from stop to stop along their shapes."""
    point, stop = region.calls.point.to_numpy(), len(region.points) + region.calls.stop.to_numpy()
    along = point[call], point[call + 1] - point[call] + 1
    return region_lines(region, stop[call], *along, stop[call + 1])


def region_lines(region: Region, *parts: Array) -> Lines:
    """Parts refer to the region's points, and after those to its stops."""
    points = np.concatenate([points_of(region.points), points_of(region.stops)])
    return Lines(
        np.ascontiguousarray(points), np.stack(parts, axis=1), np.arange(len(parts[0]) + 1)
    )
