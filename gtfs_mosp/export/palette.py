"""This module chooses colours that readers with common colour blindness can tell apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array

RAMP = ["#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154"]
"""Viridis, from the best values to the worst."""

DIVERGING = ["#2166ac", "#67a9cf", "#b9d9ea", "#e4e4e4", "#fbcdb3", "#ef8a62", "#b2182b"]
"""Blue to red after ColorBrewer's RdBu, from the best changes to the worst. Grey is none."""

VERDICT_COLORS = {
    "same": DIVERGING[3],
    "better": "#4393c3",
    "worse": "#d6604d",
    "mixed": "#f0c33c",
    "gained": "#04234a",
    "lost": "#4a0010",
}

FADED = 0.2
"""This is the opacity of a zone where nobody lives."""

NOBODY = "faded: nobody lives here"

OVERLAYS = ["#c2185b", "#d55e00", "#000000", "#0072b2"]
"""These outlines stand out against the ramp."""

_ROUTES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255"]
"""Six of Okabe and Ito's colours, and a dark one in place of black, which outlines are."""


class Dashed(NamedTuple):
    """This is the look of a line, whose dashes and gaps are in multiples of its width."""

    color: str
    width: float  # as a share of that of a ride
    dashes: tuple[float, ...]


OWN_LEGS = {
    "bike": Dashed("#00692f", 0.7, (4, 1.2, 1, 1.2)),
    "drive": Dashed("#6a1b9a", 1.1, (3.5, 1.2)),
}
"""Even in grey, these differ from each other, from the dots of walks and from the solid rides."""

PARKING = "#0b4f9e"
"""This is the colour of the square at which a vehicle is left or fetched."""


def route_colors(routes: pd.DataFrame) -> pd.Series:
    """Return each route's colour from the feed, or one chosen by its name if it has none."""
    spare = np.array(_ROUTES)[pd.factorize(routes.route_name, sort=True)[0] % len(_ROUTES)]
    return routes.route_color.where(routes.route_color.notna(), spare)


def class_colors(count: int, *, rising: bool) -> list[str]:
    """Spread the ramp over classes from low to high. If `rising`, the highest is the best."""
    ramp = RAMP[::-1] if rising else RAMP
    return [ramp[round(step)] for step in np.linspace(0, len(RAMP) - 1, count)]


def class_bounds(values: Array) -> list[float]:
    """Return round upper bounds for the ramp's colours but the last, which takes the outliers."""
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [0, 0.97]) if len(values) else (0, 0)
    rough = max(high - low, 1e-9) / len(RAMP)
    least = 1 if (values == values.round()).all() else min(0.01, max(high, 1e-7) / 100)
    steps = np.array([1, 2, 5, 10, 15, 20]) * 10 ** np.floor(np.log10(rough))
    step = max(steps[steps >= rough][0], least)
    bounds = (np.ceil(low / step) + np.arange(len(RAMP) - 1)) * step
    return [
        float(f"{bound:.9g}")
        for bound in bounds
        if bound < values.max(initial=0) or bound == bounds[0]
    ]
