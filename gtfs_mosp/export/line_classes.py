"""This module sorts lines into classes, which QGIS, pages and plots all draw in the same way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array

OTHERWISE = "ELSE"
"""The condition of the class that takes whatever no other does, such as nulls."""


class LineClass(NamedTuple):
    """A LineClass is an entry of a legend. Wider lines are drawn over narrower ones."""

    label: str
    color: str
    width: float  # in pixels, of which there are 96 to an inch
    condition: str = OTHERWISE
    """Both pandas and QGIS read it, so it may have only arithmetic, inequalities and `and`."""


def in_ranges(
    amount: str, limits: Sequence[float], classes: Sequence[LineClass], among: str
) -> list[LineClass]:
    """Give classes the ranges of a column, or other amount, that rising `limits` part.

    A limit belongs to the class below it. They take only the rows that meet the condition `among`.
    """
    lows = ["", *(f" and {amount} > {limit}" for limit in limits)]
    highs = [*(f" and {amount} <= {limit}" for limit in limits), ""]
    return [
        one._replace(condition=among + low + high)
        for one, low, high in zip(classes, lows, highs, strict=True)
    ]


def classify(rows: pd.DataFrame, classes: Sequence[LineClass]) -> Array:
    """Return the number of each row's class. The last one must be for OTHERWISE."""
    numbers = rows.select_dtypes("number").astype(float)
    met = [numbers.eval(one.condition, engine="python") for one in classes[:-1]]
    return np.select(met, range(len(met)), len(met))
