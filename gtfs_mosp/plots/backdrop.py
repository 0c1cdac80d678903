"""This module adds what every plot shows: routes, streets, names, changes and a caption."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

import numpy as np

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.plots.canvas import (
    LETTER_INCHES,
    SIDES,
    Axes,
    Map,
    axes,
    credit,
    inches_of,
    lettering,
)
from gtfs_mosp.results.backdrop import MARKS, Mark, landmarks, marks, new_line_names, strokes
from gtfs_mosp.results.captions import INEXACT, off_streets, setting
from gtfs_mosp.results.layers import Layer
from gtfs_mosp.results.record import Record

_POINTS_PER_PIXEL, _EDGE_PX = 0.6, 2
_SURROUNDINGS, _EMPHASIS = 0.12, 1.6
_CAPTION, _LEGEND = "caption", "changes"


def plot_scenario(layers: Mapping[str, Layer], record: Record, ax: Axes | None) -> Axes | None:
    """Draw only the network and what a scenario changes in it. Return None if it marks nothing."""
    if not (marked := marks(layers)):
        return None
    ax = axes(ax)
    Map(ax, np.concatenate([lines for _, lines in marked]), _SURROUNDINGS)
    return add_backdrop(layers, record, ax, _EMPHASIS)


def add_backdrop(
    layers: Mapping[str, Layer], record: Record, ax: Axes, emphasis: float = 1
) -> Axes:
    """Add the backdrop to a map, above its areas and beneath its lines. Any plot gets a caption.

    `emphasis` makes the marks so many times as wide, and the other lines as faint.
    """
    for earlier in [one for one in ax.get_children() if one.get_gid() in (_CAPTION, _LEGEND)]:
        earlier.remove()
    if not Map.is_on(ax):
        return add_caption(record, ax)
    drawn = Map(ax)
    # Names must fit the axes as they will be, beside the command's legend.
    if engine := ax.figure.figure.get_layout_engine():
        engine.execute(ax.figure.figure)
    streets, *routes = strokes(layers)
    # A pale edge keeps the routes visible on dark zones.
    edges = [own._replace(color="white", opacity=0.25, width=own.width + 1) for own in routes]
    for lines, color, opacity, width in [streets, *edges, *routes]:
        look = {"color": color, "alpha": opacity / emphasis, "lw": width * _POINTS_PER_PIXEL}
        drawn.stroke(lines, zorder=1.2, **look)
    # Beneath lines that cover the whole network, a mark has to be a wider band to be seen.
    as_bands = any(one.get_gid() == SIDES for one in ax.collections)
    handles = {
        mark.label: _draw_mark(drawn, mark._replace(width=mark.width * emphasis), own, as_bands)
        for mark, own in marks(layers)
    }
    for name, points in new_line_names(layers):
        drawn.name_line(points, name, MARKS["added"].color)
    names, points = landmarks(layers)
    drawn.names(points, names)
    credit(ax, record.attribution)
    return add_caption(record, ax, _add_legend(ax, handles) if handles else ax)


def add_caption(record: Record, ax: Axes, above: Any = None) -> Axes:
    """Write the scenario, the model and any reservations under an artist, or else the axis."""
    reservations = " ".join(
        filter(None, [INEXACT * bool(record.inexact_because), off_streets(record)])
    )
    letters = max(int(1.1 * inches_of(ax)[0] / LETTER_INCHES), 30)
    lines = filter(None, [setting(record, ax.get_title().replace("\n", " ")), reservations])
    ax.annotate(
        "\n".join(fill(line, letters) for line in lines),
        (0, 0),
        xycoords=("axes fraction", above or ax.xaxis.label),
        xytext=(0, -4),
        textcoords="offset points",
        va="top",
        size="x-small",
        color="#3e4c59",
        gid=_CAPTION,
        **lettering(),
    )
    return ax


def _draw_mark(drawn: Map, mark: Mark, lines: Array, as_band: bool) -> tuple[Any, ...]:
    """Draw one kind of change with its edge, and return its handle for a legend."""
    from matplotlib.lines import Line2D

    color, edge, width = mark.look(as_band)
    widths = _POINTS_PER_PIXEL * np.array([width + _EDGE_PX, width])
    dashes: Any = (0, (1, 0.7) if as_band else (3, 2)) if mark.dashed else "solid"
    # Each dashed line covers those before it with its edge, or they would fill each other's gaps.
    line, is_core = np.divmod(np.arange(2 * len(lines)), 2)
    if not mark.dashed:
        is_core, line = np.divmod(np.arange(2 * len(lines)), len(lines))
    drawn.lines(
        lines[line],
        colors=np.where(is_core, color, edge),
        linewidths=widths[is_core],
        linestyles=[dashes if core else "solid" for core in is_core],
        capstyle="butt" if mark.dashed else "round",
        zorder=1.6,
        gid=mark.label,
    )
    return (
        Line2D([], [], color=edge, linewidth=widths[0]),
        Line2D([], [], color=color, linewidth=widths[1], linestyle=dashes),
    )


def _add_legend(ax: Axes, handles: dict[str, Any]) -> Any:
    """Put a legend under the map, and leave the command's own as it is."""
    from matplotlib.legend import Legend

    fits = sum(len(label) + 10 for label in handles) * 1.2 * LETTER_INCHES < inches_of(ax)[0]
    legend = Legend(
        ax,
        list(handles.values())[::-1],
        list(handles)[::-1],
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=len(handles) if fits else 1,
        fontsize="small",
        frameon=False,
        borderpad=0.2,
        handlelength=2.8,
    )
    for text in legend.get_texts():
        text.set(**lettering())
    ax.add_artist(legend).set(clip_on=False, gid=_LEGEND)
    return legend
