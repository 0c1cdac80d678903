"""This module puts the changes of places into the classes that pages, plots and QGIS all draw."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.export.palette import DIVERGING

BETTER = ["#c3dff0", "#86bddc", "#4a94c6", DIVERGING[0]]
WORSE = ["#fbd3bb", "#f4a582", "#dc6a50", DIVERGING[-1]]
"""These are the colours from the smallest changes to the largest."""

NO_CHANGE = DIVERGING[3]

WITHOUT_A_CHANGE = {
    "gained": "newly in reach",
    "lost": "no longer in reach",
    "none": "nothing to compare",
}
"""These are the legend's words for a place that lacks a value before, after, or on both sides."""


class ChangeClass(NamedTuple):
    """A ChangeClass has the changes of one sign whose size is over `least` and at most `most`."""

    sign: int  # 0 for the class of no change, which has only the changes that are exactly 0
    least: float
    most: float  # infinite for the last class of a sign
    color: str
    label: str

    def holds(self, changes: Array) -> Array:
        sizes = self.sign * changes
        return (sizes > self.least) & (sizes <= self.most) if self.sign else changes == 0


def change_breaks(changes: Array, vmax: float | None = None) -> list[float]:
    """Return the round sizes that part the classes of either sign.

    A few places often change a hundred times as much as most do. So the breaks grow by a factor,
    from about the median change to about half the greatest, or to `vmax`.
    """
    sizes = np.abs(changes[np.isfinite(changes) & (changes != 0)])
    if not len(sizes):
        return []
    top = vmax or _round_down(sizes.max() * 0.6)
    first = min(float(np.median(sizes)), top / 4)
    breaks = {top, *map(_round_down, np.geomspace(first, top, len(BETTER) - 1)[:-1] * 1.2)}
    least = 1 if (sizes == sizes.round()).all() else 0
    return sorted(one for one in breaks if one >= least or one == vmax)


def change_classes(
    changes: Array, more_is_better: bool, unit: str = "", vmax: float | None = None
) -> list[ChangeClass]:
    """Return the classes that hold any of the changes, from the best to the worst.

    The outermost label of each sign ends at the true extreme. A change that is NaN is in no class.
    """
    breaks, best = change_breaks(changes, vmax), 1 if more_is_better else -1
    ranges = list(pairwise([0, *breaks, np.inf]))
    sides = []
    for sign, colors in [(best, BETTER), (-best, WORSE)]:
        sizes, found = sign * changes[sign * changes > 0], []
        for (least, most), color in zip(ranges, colors[-len(ranges) :], strict=True):
            if len(own := sizes[(sizes > least) & (sizes <= most)]):
                end = min(most, sizes.max())
                label = signed(sign * end, unit)
                if own.min() < end:
                    label = f"{signed(sign * least) if least else 'up'} to {label}"
                found.append(ChangeClass(sign, least, most, color, label))
        sides.append(found)
    same = [ChangeClass(0, 0, 0, NO_CHANGE, "no change")] * bool((changes == 0).any())
    return [*sides[0][::-1], *same, *sides[1]]


def signed(change: float, unit: str = "") -> str:
    """Write a change with its unit. It has at least three digits, so none reads as 0."""
    size = abs(change)
    if size >= 0.1 and re.fullmatch("[A-Z]{3}", unit):  # The unit is a currency.
        text = f"{size:,.2f}".removesuffix(".00")
    elif size >= 100:
        text = f"{size:,.0f}"
    else:
        text = np.format_float_positional(size, precision=3, fractional=False, trim="-")
    return f"{'-' if change < 0 else '+'}{text} {unit}".strip()


def _round_down(size: float) -> float:
    """Return the greatest of 1, 2 or 5 times a power of ten that is at most this size."""
    steps = np.array([0.5, 1, 2, 5]) * 10 ** np.floor(np.log10(size))
    return float(f"{steps[steps <= size][-1]:.1g}")
