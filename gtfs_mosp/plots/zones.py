"""This module draws places in classes of change, and numbers those that change most."""

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import NONE, Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.geo import to_space
from gtfs_mosp.export.change_classes import BETTER, WITHOUT_A_CHANGE, WORSE, change_classes
from gtfs_mosp.export.palette import FADED, NOBODY, VERDICT_COLORS
from gtfs_mosp.plots.canvas import Axes, Map, add_legend, axes, lettering

_MOST_NUMBERED, _LETTERS = 3, 26
_MANY, _OUTLYING = 100, 0.02
"""Where this many stops change, the frame may leave out this share of them on each side."""

_AREA = 0.08
"""Numbered places of one sign lie at least this share of the map's diagonal apart."""


class Painting(NamedTuple):
    """A Painting has the classes of a legend, and the class of each place."""

    heading: str
    classes: Sequence[tuple[str, str]]  # each as its label and its colour
    numbers: Array
    values: Array  # per place. Each class is one range of them, or else they are NaN
    levels: Array  # per place, above 0 if it changes. Higher ones are drawn over lower ones


class Ranking(NamedTuple):
    """A Ranking says how much each place gains, and how to word that."""

    gains: Array  # negative for a loss, infinite if all reach is gained or lost, NaN if unknown
    describe: Callable[[int], str]
    subject: str = ""  # words that follow "Largest gains"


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
    return Painting(heading, [row[:2] for row in rows], numbers, changes, levels)


def draw_changes(
    ax: Axes | None,
    title: str,
    places: Array,
    painting: Painting,
    ranking: Ranking,
    people: Array | None = None,
) -> Axes:
    """Colour places that all have a shape, and list the largest gains and losses beside them."""
    ax, points = axes(ax), shapely.get_coordinates(shapely.point_on_surface(places))
    people = np.ones(len(places)) if people is None else people
    is_dots, changed = not shapely.get_dimensions(places).any(), points[painting.levels > 0]
    is_cut = is_dots and len(changed) >= _MANY
    heart = np.quantile(changed, [_OUTLYING, 1 - _OUTLYING], axis=0) if is_cut else points
    apart = _AREA * float(np.linalg.norm(np.ptp(to_space(heart), axis=0)))
    largest = [_largest(sign * ranking.gains, people, points, apart) for sign in (1, -1)]
    framed = shapely.points([*heart, *points[largest[0] + largest[1]]]) if is_cut else places
    drawn, frame = Map(ax, framed, 0.1 * is_cut), ax.dataLim.frozen()
    _paint(drawn, places, painting, people, is_dots)
    ax.dataLim.set(frame)  # Dots would widen it.

    handles = [swatch(painting.heading), *(swatch(*one) for one in painting.classes)]
    handles += empty_swatch(people)
    handles += [swatch("The map is cut to where most changes are.")] * is_cut
    headings, number = [0], 0
    kinds = [(1, "gains", BETTER[-1]), (-1, "losses", WORSE[-1])]
    for own, (sign, word, color) in zip(largest, kinds, strict=True):
        if own:
            handles += [swatch(""), swatch(f"Largest {word}{ranking.subject}, one per area")]
            headings.append(len(handles) - 1)
        for place in own:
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


def _paint(drawn: Map, places: Array, painting: Painting, people: Array, is_dots: bool) -> None:
    """Draw the places as one collection that holds their values, and then those that need more."""
    from matplotlib import colors

    order = np.lexsort([painting.levels, people != 0])
    places, values, alpha = places[order], painting.values[order], opacities(people[order])
    fills = np.array([color for _, color in painting.classes])[painting.numbers[order]]
    starts = pd.Series(values).groupby(fills).min().dropna().sort_values()
    ramp = colors.ListedColormap(list(starts.index) or [color_of("none")])
    ends = [*starts, 2 * abs(starts.iloc[-1]) + 1] if len(starts) else [0, 1]
    norm = colors.BoundaryNorm(ends, ramp.N)
    painted = drawn.places(places, values, cmap=ramp, norm=norm, alpha=alpha)
    faces, is_null = colors.to_rgba_array(fills, alpha), np.isnan(values)
    if is_dots:
        # The stops that change most lie on the routes that change, whose marks would hide them.
        points, size = shapely.get_coordinates(places), painted.get_sizes()[0]
        is_top = (painting.levels[order] > 0) & (is_null | (alpha == 1))
        for own, level in [(is_null & ~is_top, 0.9), (is_top, 2)]:
            drawn.points(points[own], color=faces[own], s=size, linewidths=0, zorder=level)
    elif is_null.any():
        drawn.areas(places[is_null], facecolors=faces[is_null])


def _largest(sizes: Array, people: Array, points: Array, apart: float) -> list[int]:
    """Choose the inhabited places of the largest size. Neighbours would repeat one another."""
    spots, chosen = to_space(points), list[int]()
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
