"""This module draws the flow map of a result of `assign`, or the profile of one route."""

from collections.abc import Mapping
from textwrap import fill

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.commands.assign.flows import named_links
from gtfs_mosp.commands.assign.parking_views import circles_of, draw_parking
from gtfs_mosp.commands.assign.profiles import places, profile
from gtfs_mosp.commands.assign.scales import scales_of, summed_links, widths_of
from gtfs_mosp.commands.assign.text import heading
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.common.text import some_of
from gtfs_mosp.export.line_classes import Scale, classify
from gtfs_mosp.plots.canvas import Axes, Map, add_legend, axes, choose_measure, lettering
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record

_TITLE_WIDTH = 70
_FRAMED_SHARE = 0.95
_INCHES_PER_STOP = 0.16


def plot(
    layers: Mapping[str, Layer],
    record: Record,
    ax: Axes | None,
    *,
    measure: str | None = None,
    route: str | int | None = None,
) -> Axes:
    """Draw the links as wide as their riders, with each direction on its right.

    Circles show the bicycles and cars that are left or fetched.

    `measure` is `selected`, `load` or `riders`, and by default the first that the result has.
    With `route`, an id or a name, it draws that route's riders along its stops instead.
    """
    if route is None:
        summed = summed_links(layers["links"])
        rows = to_frame(summed.table)
    else:
        rows = _links_of(named_links(layers["links"]), str(route))
    scales = scales_of(rows)
    scale = scales[choose_measure(measure, list(scales))]
    if route is None:
        ax, subject = draw_flows(axes(ax, (11, 7)), summed, scale), scale.name
        if circles := circles_of(layers):
            draw_parking(ax, circles)
    else:
        ax, subject = _draw_profile(ax, rows, scale), f"{scale.name}: {rows.route_name.iloc[0]}"
    ax.set_title(f"{subject}\n{fill(heading(record), _TITLE_WIDTH)}", **lettering())
    return ax


def draw_flows(ax: Axes, summed: Layer, scale: Scale, title: str = "Riders, one way") -> Axes:
    """Draw flows in the colours of a scale, and as wide as its column, which `title` names."""
    from gtfs_mosp.plots.sides import draw_sides

    rows, lines, widths = to_frame(summed.table), shapes(summed), widths_of(summed, scale, title)
    amounts = rows[scale.column].to_numpy(float)
    used = lines[rows.riders > 0] if "riders" in rows else _most_changed(lines, amounts)
    drawn, numbers = Map(ax, used if len(used) else lines), classify(rows, scale.classes)
    draw_sides(drawn, lines, numbers, scale.classes, scale.title, widths, amounts)
    return ax


def _most_changed(lines: Array, changes: Array) -> Array:
    """Return the lines that changed most, as many as hold nearly all the change in rider-km."""
    sizes = np.abs(np.nan_to_num(changes))
    order = np.argsort(-sizes)
    totals = np.nancumsum((sizes * shapely.length(lines))[order])
    count = totals.searchsorted(_FRAMED_SHARE * totals[-1]) + 1 if totals.any() else 0
    return lines[order[:count]]


def _links_of(links: pd.DataFrame, route: str) -> pd.DataFrame:
    own = links[links.route_id == route]
    own = own if len(own) else links[links.route_name.str.casefold() == route.casefold()]
    if not len(own):
        known = sorted({*links.route_id, *links.route_name})
        raise InputError(f"No route of this result is {route!r}.{suggest(route, known)}")
    if len(ids := list(own.route_id.unique())) > 1:
        raise InputError(f"Several routes are named {route!r}. Give one id: {some_of(ids)}.")
    return own


def _draw_profile(ax: Axes | None, links: pd.DataFrame, scale: Scale) -> Axes:
    """List the stops downward, with a bar between each two. Riders who go up are on the left."""
    steps = pd.DataFrame(profile(links))
    ax = axes(ax, (9, max(4, 1.5 + _INCHES_PER_STOP * len(steps))))
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    numbers = classify(links, scale.classes)
    links = links.assign(color=[scale.classes[n].color for n in numbers], places=places(links))
    handles: list[object] = [
        Patch(color=scale.classes[n].color, label=scale.classes[n].label)
        for n in np.unique(numbers)
    ]
    for sign, rows in [(1, steps.onward), (-1, steps.back)]:
        own, at = links.reindex(rows.astype(float)), np.flatnonzero(rows.notna())
        bars = own.iloc[at]
        ax.barh(at + 0.5, sign * bars[scale.column], 0.9, color=list(bars.color))
        if scale.column == "riders" and own.places.notna().any():
            edges = np.arange(len(own) + 1)
            line = sign * own.places.to_numpy()
            ax.stairs(line, edges, orientation="horizontal", baseline=None, color="black")
            handles += [Line2D([], [], color="black", label="places")] * (sign > 0)
    ax.axvline(0, color="#56626f", linewidth=0.8)
    ax.set_yticks(range(len(steps)), list(steps.stop), size="x-small", **lettering())
    ax.set_ylim(len(steps) - 0.5, -0.5)
    ax.xaxis.set_major_formatter(lambda amount, _: f"{abs(amount):,.12g}")
    up = "← riders going up the list   |   " * bool(steps.back.notna().any())
    ax.set_xlabel(f"{up}riders going down the list →")
    title = scale.title.partition(",")[0]
    add_legend(ax, handles, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
