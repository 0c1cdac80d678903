"""This module shows where vehicles are left and fetched, in the terminal and on every map."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, NamedTuple, Self
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pandas as pd

from gtfs_mosp.common.modes import VEHICLES
from gtfs_mosp.common.text import counted, listed
from gtfs_mosp.comparison.record import SIDES
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.export.line_classes import round_amounts
from gtfs_mosp.export.palette import OWN_LEGS
from gtfs_mosp.export.qml import MM_PER_PIXEL, Symbol, marker, translucent
from gtfs_mosp.export.rules import NEVER, Rule, by_rules, titled
from gtfs_mosp.plots.canvas import Axes, Map
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer

NOUNS = {"bike": "bicycles", "car": "cars"}
COUNTS = {"vehicles_left": "left", "vehicles_fetched": "fetched"}

_COLORS = {mode: OWN_LEGS[kind].color for mode, kind in VEHICLES.items()}
_OPACITY, _SAMPLE = 0.7, "#7d8691"
_SMALLEST, _LARGEST, _OF_A_MODE = 3, 36, 10  # the widths of circles, in pixels
_POINTS_PER_PIXEL = 0.6
_MOST_NAMED = 5


class Circles(NamedTuple):
    """Circles has a row for each station and mode, with the most `vehicles` first."""

    rows: pd.DataFrame

    @classmethod
    def of(cls, parking: Layer) -> Self:
        """Sum the places that are used. A station lies where its busiest place does."""
        rows = to_frame(parking.table)
        rows = rows.assign(
            vehicles=rows[list(COUNTS)].sum(axis=1), name=place_names(rows, "station")
        )
        rows = rows[rows.vehicles > 0].sort_values("vehicles", ascending=False, kind="stable")
        how = dict.fromkeys(["name", "lon", "lat"], "first")
        how |= dict.fromkeys(["vehicles", *COUNTS], "sum")
        rows = rows.groupby(["station_id", "mode"], as_index=False).agg(how)
        return cls(rows.sort_values("vehicles", ascending=False, kind="stable"))

    @property
    def greatest(self) -> float:
        return float(self.rows.vehicles.to_numpy().max(initial=0)) or 1

    @property
    def counts(self) -> dict[str, str]:
        """These are the columns that are not 0 throughout, each with its word."""
        return {column: word for column, word in COUNTS.items() if self.rows[column].any()}

    @property
    def title(self) -> str:
        return f"Vehicles {' or '.join(self.counts.values()) or 'left'}"

    def pixels(self, vehicles: Any) -> Any:
        """Return the widths of circles whose areas are in proportion to the vehicles."""
        return np.fmax(_LARGEST * np.sqrt(vehicles / self.greatest), _SMALLEST)

    @property
    def legend(self) -> list[tuple[str, str, float]]:
        """This has the label, the colour and the width of each mode, and of two round amounts."""
        modes = [(NOUNS[one], _COLORS[one], _OF_A_MODE) for one in sorted({*self.rows["mode"]})]
        amounts = round_amounts(self.greatest)[::3]
        return modes + [(f"{one:,.12g}", _SAMPLE, self.pixels(one)) for one in amounts]


def circles_of(layers: Mapping[str, Layer]) -> Circles | None:
    """Return the circles of a result, if any vehicle is left or fetched."""
    circles = Circles.of(layers["parking"]) if "parking" in layers else None
    return circles if circles and len(circles.rows) else None


def parking_changes(parking: Layer) -> list[str]:
    """Say at which places the numbers of vehicles left and fetched change most."""
    rows, sentences = to_frame(parking.table), []
    rows["name"] = place_names(rows, "station")
    for (mode, own), (column, word) in product(rows.groupby("mode"), COUNTS.items()):
        before, after = (f"{column}_{side}" for side in SIDES)
        figures = own.groupby(["station_id", "name"])[[before, after]].sum()
        sizes = (figures[after].round() - figures[before].round()).abs()
        if len(changed := sizes[sizes > 0]):
            most = figures.loc[changed.nlargest(_MOST_NAMED).index].itertuples()
            changes = [f"from {old:,.0f} to {new:,.0f} at {name}" for (_, name), old, new in most]
            rest = len(changed) - len(changes)
            more = f" It also changes at {counted(rest, 'other place')}." * bool(rest)
            what = f"The number of {NOUNS[str(mode)]} {word}"
            sentences.append(f"{what} changes {listed(changes)}.{more}")
    return sentences


def parking_renderer(parking: Layer) -> Element:
    """Draw a circle for each row that has vehicles, with the largest first."""
    circles, count = Circles.of(parking), f"({' + '.join(COUNTS)})"
    size = f"max({_LARGEST} * sqrt({count} / {circles.greatest:.6g}), {_SMALLEST})"

    def dot(color: str, pixels: float, **more: Any) -> Symbol:
        more |= {"outline_color": "#ffffff", "outline_width": 0.25}
        return marker(translucent(color, _OPACITY), round(pixels * MM_PER_PIXEL, 2), **more)

    computed, modes = {"size": f"{size} * {MM_PER_PIXEL:.4f}"}, {n: m for m, n in NOUNS.items()}
    rules = [
        Rule(
            label, f"mode = '{modes[label]}' and {count} > 0", dot(color, pixels, computed=computed)
        )
        if label in modes
        else Rule(label, NEVER, dot(color, pixels))
        for label, color, pixels in circles.legend
    ]
    renderer = by_rules([titled(circles.title, rules)])
    renderer.set("enableorderby", "1")
    SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="0").text = count
    return renderer


def draw_parking(ax: Axes, circles: Circles) -> None:
    """Draw the circles on a map, and their legend below that of the lines."""
    from matplotlib.legend import Legend
    from matplotlib.lines import Line2D

    rows = circles.rows
    Map(ax).points(
        rows[["lon", "lat"]].to_numpy(),
        s=(circles.pixels(rows.vehicles) * _POINTS_PER_PIXEL) ** 2,
        c=list(rows["mode"].map(_COLORS)),
        alpha=_OPACITY,
        edgecolors="white",
        linewidths=0.7,
        zorder=3,
    )
    look: dict[str, Any] = {"ls": "", "marker": "o", "mew": 0, "alpha": _OPACITY}
    handles = [
        Line2D([], [], mfc=c, ms=px * _POINTS_PER_PIXEL, **look) for _, c, px in circles.legend
    ]
    text: dict[str, Any] = {"title": circles.title, "fontsize": "small", "title_fontsize": "small"}
    text |= {"alignment": "left", "labelspacing": 0.9, "frameon": False}
    labels = [label for label, *_ in circles.legend]
    legend = Legend(ax, handles, labels, loc="lower left", bbox_to_anchor=(1, 0), **text)
    ax.add_artist(legend).set_clip_on(False)


def parking_data(
    circles: Circles, project: Projection, write: Callable[[Any], str]
) -> dict[str, Any]:
    """Pack the circles for the page. `write` words a number of vehicles."""
    rows = circles.rows.dropna(subset="lon")
    return {
        "title": circles.title,
        "legend": circles.legend,
        "opacity": _OPACITY,
        "words": list(circles.counts.values()),
        "xy": project(rows[["lon", "lat"]].to_numpy()).tolist(),
        "name": list(rows["name"]),
        "noun": list(rows["mode"].map(NOUNS)),
        "color": list(rows["mode"].map(_COLORS)),
        "size": list(circles.pixels(rows.vehicles).round(1)),
        "counts": rows[list(circles.counts)].map(write).to_numpy().tolist(),
    }
