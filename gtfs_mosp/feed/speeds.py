"""This module says how fast each mode can go, to tell impossible data from unusual data."""

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import NONE, Array

KMH = 1 / 3.6
"""One kilometre per hour, in metres per second."""

_TOP_KMH = {
    **dict.fromkeys(["cable_tram", "aerial", "funicular"], 60),
    **dict.fromkeys(["tram", "trolleybus", "ferry"], 120),
    **dict.fromkeys(["bus", "coach", "taxi"], 150),
    "metro": 200,
    **dict.fromkeys(["rail", "monorail"], 450),
    **dict.fromkeys(["air", "other"], 1200),
}

_ROUNDING_S = 120
"""Timetables give whole minutes, and often the same one to several stops."""


def top_speeds(modes: pd.Series) -> Array:
    """Return the metres per second that no vehicle of each mode exceeds."""
    return np.array([_TOP_KMH[mode] for mode in modes.tolist()]) * KMH


def reach_m(speed: Array | float, seconds: Array) -> Array:
    """Return how far a vehicle can get in a timetable's seconds, allowing for their rounding."""
    return speed * (seconds + _ROUNDING_S)


def time_bounds(arrival: Array, departure: Array) -> tuple[Array, Array]:
    """Return each call's latest arrival and earliest departure.

    For a call without times, they are those of the timed calls after and before it.
    """
    timed = arrival != NONE
    if timed.all():
        return arrival, departure
    before = np.cumsum(timed) - 1
    return arrival[timed][before + ~timed], departure[timed][before]
