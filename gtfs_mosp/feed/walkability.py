"""This module judges whether the transfers and pathways of a feed could be walked as stated."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.geo import great_circle
from gtfs_mosp.feed.stops import positions_of

FARTHEST_M = 3000
"""Stops farther apart than this are joined only by a row that allows the time to walk so far."""

_BRISK_M_S = 2
_STATION_M = 400
"""How much nearer two stops may be than their positions say, since platforms are long."""

_MOVING_WALKWAY_M_S = 3
_NODE_M = 50
"""How far off the position of a pathway's end, or its length, may be."""

_LONGEST_M = 1000
"""The longest pathway that is believed if the positions of its ends do not bear it out."""

_UNITS = {"feet": 0.3048, "kilometres": 1000, "centimetres": 0.01}
_USUAL_M_S = 0.5, 2.3
_MEASURABLE_M = 5
_ENOUGH_ROWS = 3


class Faults(NamedTuple):
    """Masks of the pathways whose length or time cannot be true, and of those that cannot exist."""

    length: Array
    seconds: Array
    distant: Array


def metres_apart(stops: pd.DataFrame, start: Array, end: Array) -> Array:
    """Return the straight metres between stops, or NaN where one is NONE or has no position."""
    points = np.append(positions_of(stops), [[np.nan, np.nan]], axis=0)
    return great_circle(points[start], points[end])


def too_far(metres: Array, seconds: Array) -> Array:
    """Mark the distances between stops that nobody could walk in these times."""
    return metres > _STATION_M + _BRISK_M_S * seconds


def pathway_spans(stops: pd.DataFrame, start: Array, end: Array) -> Array:
    """Return the straight metres between the ends of pathways, or NaN where those say nothing.

    They say nothing if one has only its parent's position. Two ends in one station that are
    kilometres apart show a wrong position, and not a wrong pathway.
    """
    points, parent = positions_of(stops), stops.parent.to_numpy()
    own = (parent == NONE) | (points != points[parent]).any(axis=1)
    station = np.arange(len(stops))
    for _ in ["platform", "station"]:
        station = np.where(parent[station] == NONE, station, parent[station])
    span = metres_apart(stops, start, end)
    misplaced = (station[start] == station[end]) & (span > FARTHEST_M)
    return np.where(own[start] & own[end] & ~misplaced, span, np.nan)


def length_unit(length: Array, seconds: Array, span: Array) -> tuple[str, float] | None:
    """Find the unit that the lengths of level pathways are in, and its metres, unless it is metres.

    In the right unit, riders move at a walking pace, and the straighter pathways are about as long
    as their `span`. If only times or only positions are known, they must agree more closely.
    """
    timed, placed = (length > 0) & (seconds > 0), (length > 0) & (span >= _MEASURABLE_M)
    speed = np.median(length[timed] / seconds[timed]) if timed.any() else np.nan
    winding = np.quantile(length[placed] / span[placed], 0.25) if placed.any() else np.nan
    slowest, fastest = _USUAL_M_S
    if slowest <= speed <= fastest:
        return None
    for name, metres in _UNITS.items():
        if timed.any() and placed.any():
            fits = slowest <= speed * metres <= fastest and 0.9 <= winding * metres <= 2.5
        else:
            fits = 0.9 <= speed * metres <= 1.7 or 0.95 <= winding * metres <= 1.15
            fits &= (timed | placed).sum() >= _ENOUGH_ROWS
        if fits:
            return name, metres
    return None


def pathway_faults(length: Array, seconds: Array, span: Array) -> Faults:
    """Check each pathway's length, time and span against one another. Any of them may be NaN.

    Where two disagree, the third decides which is wrong.
    """
    hurried = length > _NODE_M + _MOVING_WALKWAY_M_S * seconds
    # A corridor may wind, but not without end.
    winds = length > np.where(np.isnan(span), _LONGEST_M, 2 * _NODE_M + 3 * span)
    too_long = winds & (hurried | np.isnan(seconds) & (length > _LONGEST_M + np.nan_to_num(span)))
    # Nodes are often placed roughly, so a length and a time that agree outweigh them.
    agreed = (seconds * _BRISK_M_S < span) & ~too_far(span, seconds)
    too_short = (span > _NODE_M + 2 * length) & ~agreed
    too_quick = hurried & ~too_long | too_far(span, seconds)
    borne_out = (length >= span / 2) | (seconds * _BRISK_M_S >= span)
    distant = (span > FARTHEST_M) & (~borne_out | too_far(span, seconds))
    return Faults((too_long | too_short) & ~distant, too_quick & ~distant, distant)
