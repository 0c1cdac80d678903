"""This module repairs stations whose parts lie far apart.

Any of three things may be wrong: the stop's position, the station's, or the reference between
them. The stop's trips and the station's other stops tell which.
"""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array, pick
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.feed.stops import PLATFORM, STATION, move_stops, points_of
from gtfs_mosp.tables.problems import Kind, Problems

_STATION_M = 2000
"""No part of a station lies further from its centre than this, even at an airport."""

_SAME_PLACE_M = 100


def repair_scattered(stops: pd.DataFrame, trip: Array, stop: Array, problems: Problems) -> None:
    """Bring stops and their stations together, or part them. `trip` and `stop` are the calls."""
    if _far_from_parent(stops).any():
        served = np.bincount(stop, minlength=len(stops)) > 0
        far = _far_from_parent(stops) & served
        _move_to_parent(stops, _is_better_at_parent(stops, far, trip, stop), problems)
        _move_stations(stops, served, problems)
        parted = _far_from_parent(stops) & served
        examples = (f"stop_id {stop_id!r}" for stop_id in stops.stop_id[parted])
        problems.add(Kind.wrong_station, "stops.txt", parted.sum(), examples)
        stops.loc[parted, "parent"] = NONE
        # Platforms go first, since their boarding areas follow them.
        _move_to_parent(stops, _far_from_parent(stops) & _are(stops, PLATFORM), problems)
        _move_to_parent(stops, _far_from_parent(stops), problems)


def _are(stops: pd.DataFrame, location_type: int) -> Array:
    return stops.location_type.to_numpy() == location_type


def _far_from_parent(stops: pd.DataFrame) -> Array:
    points, parent = points_of(stops), stops.parent.to_numpy()
    return (parent != NONE) & (great_circle(points, points[parent]) > _STATION_M)


def _move_to_parent(stops: pd.DataFrame, marked: Array, problems: Problems) -> None:
    targets = points_of(stops)[stops.parent[marked]]
    move_stops(stops, np.flatnonzero(marked), targets, Kind.far_from_station, problems)


def _is_better_at_parent(stops: pd.DataFrame, far: Array, trip: Array, stop: Array) -> Array:
    """Mark the far stops whose links would be less than half as long from their station.

    A station that stands at the next stop is that stop's, so it is no better place.
    """
    link = np.flatnonzero((trip[1:] == trip[:-1]) & (far[stop[1:]] | far[stop[:-1]]))
    own, other = np.append(stop[link], stop[link + 1]), np.append(stop[link + 1], stop[link])
    points = points_of(stops)
    here, there = (
        np.nan_to_num(great_circle(points[start], points[other]), nan=_SAME_PLACE_M)
        for start in (own, stops.parent.to_numpy()[own])
    )
    here, there, taken = (
        np.bincount(own, values, len(stops)) for values in (here, there, there < _SAME_PLACE_M)
    )
    return far & (2 * there < here) & (taken == 0)


def _move_stations(stops: pd.DataFrame, served: Array, problems: Problems) -> None:
    """Move each station that is far from all its served stops to them, if they lie together."""
    parent = stops.parent.to_numpy()
    rows = np.flatnonzero(served & stops.located & pick(_are(stops, STATION), parent, False))
    points, station = points_of(stops)[rows], parent[rows]
    first = pd.DataFrame(points).groupby(station).transform("first").to_numpy()
    agreed = _far_from_parent(stops)[rows] & (great_circle(points, first) <= _STATION_M)
    moved = pd.DataFrame(first).groupby(station).first()[pd.Series(agreed).groupby(station).all()]
    move_stops(stops, moved.index.to_numpy(), moved.to_numpy(), Kind.misplaced_station, problems)
