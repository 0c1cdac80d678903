"""This module sorts lines into classes, which QGIS, pages and plots all draw in the same way."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gtfs_mosp.common.arrays import Array

OTHERWISE = "ELSE"
"""The condition of the class that takes whatever no other does, such as nulls."""

THINNEST, WIDEST = 0.7, 14
"""The pixels of lines that are as wide as an amount. sides.js has the same."""


class LineClass(NamedTuple):
    """A LineClass is an entry of a legend. Wider lines are drawn over narrower ones."""

    label: str
    color: str
    width: float  # in pixels, of which there are 96 to an inch
    condition: str = OTHERWISE
    """Both pandas and QGIS read it, so it may have only arithmetic, inequalities and `and`."""


class Scale(NamedTuple):
    """A Scale says how a map shows one column of a table of lines."""

    name: str
    title: str  # of its legend
    column: str
    classes: list[LineClass]


class Widths(NamedTuple):
    """Widths make each line as wide as the size of its figure in a column, in proportion."""

    title: str  # of their legend
    column: str
    greatest: float  # the size that is drawn WIDEST

    def pixels(self, amounts: Any) -> Any:
        return np.fmax(np.abs(amounts) * self.per_unit, THINNEST)

    @property
    def per_unit(self) -> float:
        return WIDEST / (self.greatest or 1)

    @property
    def samples(self) -> list[LineClass]:
        """These are the entries of the legend: three round amounts, which no row is drawn in."""
        return [
            LineClass(f"{amount:,.12g}", "#56626f", self.pixels(amount), "0 > 1")
            for amount in round_amounts(self.greatest)[-3:] * bool(self.greatest)
        ]


def round_amounts(greatest: float) -> list[float]:
    """Return the four largest of the amounts 1, 2, 5, 10 and so on that are at most `greatest`."""
    power = math.floor(math.log10(greatest or 1))
    amounts = (float(f"{digit}e{power + shift}") for shift in (-1, 0) for digit in (1, 2, 5))
    return [amount for amount in amounts if amount <= (greatest or 1)][-4:]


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
