"""This module defines what the flow maps can show, for the style, the plot and the page alike."""

from itertools import pairwise

import pandas as pd

from gtfs_mosp.commands.assign.flows import flows
from gtfs_mosp.export.line_classes import LineClass, Scale, Widths, in_ranges, round_amounts
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer

_SAMPLE = 4  # the width of a colour in the legend
_EMPTY = LineClass("no riders", "#c5ccd3", 1)
_LOADS = {
    "up to 25%": "#9cc7e6",
    "25 to 50%": "#3987c9",
    "50 to 75%": "#f2c53d",
    "75 to 100%": "#f07f24",
    "100 to 125%": "#c8102e",
    "over 125%": "#4a0010",
}
_FEW_TO_MANY = ["#9fd3c7", "#4fb0c0", "#2b7fb8", "#27479a", "#16194f"]


def summed_links(links: Layer) -> Layer:
    """Return the riders of all routes between two stops, and the load of the fullest route."""
    sums = ["riders", "selected"] if "selected" in links.head.column_names else ["riders"]
    return flows(links, sums, ["load"])


def scales_of(rows: pd.DataFrame) -> dict[str, Scale]:
    """Return the measures that these links have. A map opens on the first.

    A scale's column gives the widths.
    """
    scales = {}
    if "selected" in rows:
        classes = [LineClass("selected riders", "#c2185b", _SAMPLE, "selected > 0")]
        classes.append(_EMPTY._replace(label="none of them"))
        scales["selected"] = Scale("Selected riders", "Used by", "selected", classes)
    if rows.load.notna().any():
        classes = [LineClass(label, color, _SAMPLE) for label, color in _LOADS.items()]
        classes = in_ranges("load", [0.25, 0.5, 0.75, 1, 1.25], classes, "riders > 0")
        classes.append(_EMPTY._replace(condition="riders <= 0"))
        classes.append(LineClass("no capacity given", "#7d8691", _SAMPLE))
        scales["load"] = Scale("Riders and load", "Places taken, fullest route", "riders", classes)
    limits = round_amounts(rows.riders.to_numpy().max(initial=0) / 1.5)
    labels = [f"{low:,.12g} to {high:,.12g}" for low, high in pairwise(limits)]
    labels = [f"up to {limits[0]:,.12g}", *labels, f"over {limits[-1]:,.12g}"]
    classes = [LineClass(*own, _SAMPLE) for own in zip(labels, _FEW_TO_MANY, strict=True)]
    classes = [*in_ranges("riders", limits, classes, "riders > 0"), _EMPTY]
    return scales | {"riders": Scale("Riders", "Riders", "riders", classes)}


def widths_of(summed: Layer, scale: Scale, title: str = "Riders, one way") -> Widths:
    sizes = to_frame(summed.table)[scale.column].abs().fillna(0)
    return Widths(title, scale.column, sizes.to_numpy().max(initial=0))
