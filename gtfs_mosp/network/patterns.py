"""This module groups trips into patterns, and gives each pattern its geometry.

Trips of a route share a pattern if they make the same calls along the same shape.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, group_offsets, offsets, spread
from gtfs_mosp.feed.read import Feed
from gtfs_mosp.feed.speeds import time_bounds, top_speeds
from gtfs_mosp.feed.stops import points_of
from gtfs_mosp.network.tracks import Shape, Track, fit_track, straight_track
from gtfs_mosp.tables.problems import Problems


def find_patterns(feed: Feed, problems: Problems) -> dict[str, pd.DataFrame]:
    """Return the `trips`, `times`, `patterns`, `calls` and `points`, as a Region holds them."""
    first = group_offsets(feed.calls.trip, len(feed.trips))
    sizes = np.diff(first)
    signature = feed.calls.stop.to_numpy() * 8
    for bit, flag in enumerate(["pickup", "drop_off", "interpolated"]):
        signature += feed.calls[flag].to_numpy() * np.int32(1 << bit)
    numbers: dict[tuple[int, int, bytes], int] = {}
    rows = zip(feed.trips.route, feed.trips["shape"], first.tolist(), sizes.tolist(), strict=False)
    pattern = np.array(
        [
            numbers.setdefault((route, shape, signature[at : at + n].tobytes()), len(numbers))
            if n
            else NONE
            for route, shape, at, n in rows
        ]
    )
    distinct, first_trips = np.unique(pattern, return_index=True)
    first_trips = first_trips[distinct != NONE]

    route, length = feed.trips.route.to_numpy()[first_trips], sizes[first_trips]
    calls = feed.calls.take(spread(first[first_trips], length)[1]).reset_index(drop=True)
    first_call = offsets(length)
    tracks = _tracks(feed, calls, first_call, feed.trips.take(first_trips), problems)
    first_point = offsets([len(track.points) for track in tracks])
    calls = calls[["stop", "pickup", "drop_off", "interpolated"]].assign(
        point=np.concatenate(
            [t.first_point + at for t, at in zip(tracks, first_point, strict=False)]
        ),
        length_m=np.concatenate([track.length_m for track in tracks]).astype(np.int32),
        straight=np.concatenate([track.straight for track in tracks]),
    )

    start = np.append(feed.calls.departure.to_numpy(), np.int32(0))[first[:-1]]
    trips = feed.trips[
        ["trip_id", "headsign", "route", "service", "block", "wheelchair", "bikes", "template"]
    ]
    return {
        "trips": trips.assign(pattern=pattern, start=start, first_time=first[:-1]),
        "times": feed.calls[["arrival", "departure"]].sub(start.repeat(sizes), axis=0),
        "patterns": pd.DataFrame({"route": route, "first_call": first_call[:-1], "length": length}),
        "calls": calls,
        "points": pd.DataFrame(np.concatenate([t.points for t in tracks]), columns=["lon", "lat"]),
    }


def _tracks(
    feed: Feed, calls: pd.DataFrame, first_call: Array, trips: pd.DataFrame, problems: Problems
) -> list[Track]:
    """Fit each pattern to its shape, and report the shapes that do not fit.

    `calls` and `trips` are those of each pattern's first trip.
    """
    shapes = trips["shape"].to_numpy() if feed.stops.located.any() else np.full(len(trips), NONE)
    speeds = top_speeds(feed.routes["mode"])[trips.route]
    given = (calls[name].mask(calls.interpolated, NONE) for name in ["arrival", "departure"])
    times = np.stack(time_bounds(*(column.to_numpy() for column in given)), axis=1)
    stops, along = points_of(feed.stops)[calls.stop], calls.along.to_numpy()
    points, shape_along = points_of(feed.shape_points), feed.shape_points.along.to_numpy()
    first_point = group_offsets(feed.shape_points["shape"], len(feed.shape_ids) + 1)
    tracks = []
    for (start, end), shape, speed in zip(pairwise(first_call), shapes, speeds, strict=True):
        own = slice(first_point[shape], first_point[shape + 1]) if shape != NONE else slice(0)
        if len(points[own]):
            line = Shape(points[own], shape_along[own])
            track = fit_track(stops[start:end], along[start:end], line, times[start:end], speed)
            for kind in track.repairs:
                problems.add(kind, "shapes.txt", 1, [f"shape_id {feed.shape_ids[shape]!r}"])
        else:
            track = straight_track(stops[start:end])
        tracks.append(track)
    return tracks
