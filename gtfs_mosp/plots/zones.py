"""This module draws places in classes of change, and numbers those that change most."""

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
import shapely

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import to_space
from gtfs_mosp.export.change_classes import BETTER, WITHOUT_A_CHANGE, WORSE, change_classes
from gtfs_mosp.export.palette import FADED, NOBODY, VERDICT_COLORS
from gtfs_mosp.plots.canvas import Axes, Map, add_legend, axes, lettering

_MOST_NUMBERED, _LETTERS = 3, 26
_AREA = 0.08
"""Numbered places of one sign lie at least this share of the map's diagonal apart."""


class Painting(NamedTuple):
    """A Painting has the classes of a legend, and the class of each place."""

    heading: str
    classes: Sequence[tuple[str, str]]  # each as its label and its colour
    numbers: Array
    levels: Array  # per place, above 0 if it changes. Higher ones are drawn over lower ones


class Ranking(NamedTuple):
    """A Ranking says how much each place gains, and how to word that."""

    gains: Array  # negative for a loss, infinite if all reach is gained or lost, NaN if unknown
    describe: Callable[[int], str]
    subject: str = ""  # what is gained, if the title does not say so


def paint_changes(
    heading: str, changes: Array, reach: Array, more_is_better: bool, unit: str, vmax: float | None
) -> Painting:
    """Class places by their change. Without one, `reach` is 1 if they come into it, -1 if not."""
    if vmax and not 0 < vmax < np.inf:
        raise InputError(f"vmax must be a number above 0, and not {vmax!r}.")
    found = change_classes(changes, more_is_better, unit, vmax)
    rows = [(one.label, one.color, one.holds(changes)) for one in found]
    for at, kind, sign in [(0, "gained", 1), (None, "lost", -1), (None, "none", 0)]:
        if (own := np.isnan(changes) & (reach == sign)).any():
            row = WITHOUT_A_CHANGE[kind], color_of(kind), own
            rows.insert(len(rows) if at is None else at, row)
    numbers = np.select([own for *_, own in rows], list(range(len(rows))), NONE)
    levels = np.where(np.isnan(changes), np.where(reach, np.inf, -1), np.abs(changes))
    return Painting(heading, [row[:2] for row in rows], numbers, levels)


def draw_changes(
    ax: Axes | None,
    title: str,
    places: Array,
    painting: Painting,
    ranking: Ranking,
    people: Array | None = None,
) -> Axes:
    """Colour places that all have a shape, and list the largest gains and losses beside them."""
    ax = axes(ax)
    from matplotlib import colors

    people = np.ones(len(places)) if people is None else people
    drawn, order = Map(ax, places), np.lexsort([painting.levels, people != 0])
    ramp = colors.ListedColormap([color for _, color in painting.classes])
    style: dict[str, Any] = {"cmap": ramp, "norm": colors.Normalize(-0.5, ramp.N - 0.5)}
    points = shapely.get_coordinates(shapely.point_on_surface(places))
    alpha = opacities(people[order])
    painted = drawn.places(places[order], painting.numbers[order], **style, alpha=alpha)
    if not shapely.get_dimensions(places).any():
        # The stops that change most lie on the routes that change, whose marks would hide them.
        top = order[(painting.levels[order] > 0) & (people[order] != 0)]
        style |= {"s": painted.get_sizes()[0], "linewidths": 0, "zorder": 2}
        drawn.points(points[top], c=painting.numbers[top], **style)
    handles = [swatch(painting.heading), *(swatch(*one) for one in painting.classes)]
    handles += empty_swatch(people)
    headings, number = [0], 0
    for sign, word, color in [(1, "gains", BETTER[-1]), (-1, "losses", WORSE[-1])]:
        if largest := _largest(sign * ranking.gains, people, points):
            handles += [swatch(""), swatch(f"Largest {word}{ranking.subject}, one per area")]
            headings.append(len(handles) - 1)
        for place in largest:
            number += 1
            handles.append(swatch(f"{number}. {ranking.describe(place)}"))
            _pin(drawn, points[place], number, color, sign)
    side = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "labelspacing": 0.3}
    add_legend(ax, handles, **side, handlelength=1, handletextpad=0.5, borderaxespad=0.2)
    for at, text in enumerate(ax.get_legend().get_texts()):  # type: ignore[union-attr]
        text.set(weight="bold" if at in headings else "normal", size=8)
    ax.set_title(title, wrap=True, **lettering())
    return ax


def color_of(verdict: str) -> str:
    """Return a verdict's colour. A place that has none is pale, but can be seen on white."""
    return VERDICT_COLORS.get(verdict, "#f7f1e1")


def opacities(people: Array) -> Array:
    return np.where(people == 0, FADED, 1.0)


def swatch(label: str, color: str = "none", **style: Any) -> Any:
    """Return a row of a legend. Without a colour it is only text."""
    from matplotlib.patches import Patch

    edge = "none" if color == "none" else "#9aa5b1"
    return Patch(label=fill(label, _LETTERS), facecolor=color, edgecolor=edge, lw=0.4, **style)


def empty_swatch(people: Array) -> list[Any]:
    """Return the legend's row for the zones where nobody lives, if there are any."""
    return [swatch(NOBODY, "#7b8794", alpha=FADED / 2)] if (people == 0).any() else []


def _largest(sizes: Array, people: Array, points: Array) -> list[int]:
    """Choose the inhabited places of the largest size. Neighbours would repeat one another."""
    spots, chosen = to_space(points), list[int]()
    apart = _AREA * np.linalg.norm(np.ptp(spots, axis=0))
    left = np.flatnonzero((sizes > 0) & (people != 0))
    left = left[np.lexsort([-people[left], -sizes[left]])]
    while len(left) and len(chosen) < _MOST_NUMBERED:
        chosen.append(int(left[0]))
        left = left[np.linalg.norm(spots[left] - spots[left[0]], axis=1) > apart]
    return chosen


def _pin(drawn: Map, point: Array, number: int, color: str, side: int) -> None:
    """Put a number beside a place: to its left for a gain, and to its right for a loss."""
    drawn.label(
        point,
        str(number),
        color="white",
        weight="bold",
        va="center",
        xytext=(-13 * side, 11),
        bbox={"facecolor": color, "edgecolor": "white", "boxstyle": "circle,pad=0.2"},
        arrowprops={"arrowstyle": "-", "color": "#1f2933", "shrinkA": 0, "shrinkB": 0},
        zorder=6.5,
    )
