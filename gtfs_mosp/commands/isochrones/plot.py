"""This module draws a result of `isochrones`."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import shapely

from gtfs_mosp.commands.isochrones.tables import budgets_of, is_band
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.export.palette import OVERLAYS, class_colors
from gtfs_mosp.plots.canvas import Axes, Map, add_legend, axes, credit, lettering
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record


def plot_isochrones(
    layers: Mapping[str, Layer], record: Record, ax: Axes | None, *, origin: str | None = None
) -> Axes:
    """Draw the areas of the first origin, or of `origin`, as bands of time.

    Tighter budgets are outlined at the longest time.
    """
    origins = to_frame(layers["origins"].table)
    found = origins if origin is None else origins[(origins == str(origin)).any(axis=1)]
    if found.empty:
        raise InputError(f"There is no origin {origin!r}.{suggest(str(origin), origins.stack())}")
    ax, (key, name) = axes(ax), found.iloc[0]
    from matplotlib.patches import Patch

    table = layers["isochrones"].table
    rows = np.flatnonzero(to_frame(table).origin_id == key)
    areas, budgets = shapes(layers["isochrones"], rows), budgets_of(table.take(rows))
    labels, bands = table["label"].take(rows).to_pylist(), np.flatnonzero(is_band(budgets))
    drawn, handles = Map(ax, areas), []
    for band, color in zip(bands, class_colors(len(bands), rising=False), strict=True):
        drawn.areas(areas[[band]], facecolors=color, zorder=2 - band / len(rows))
        handles.append(Patch(color=color, label=labels[band]))
    tighter = range(bands[-2] + 1 if len(bands) > 1 else 0, bands[-1])
    for row, color in zip(tighter, cycle(OVERLAYS)):
        drawn.lines(areas[[row]], color=color, linewidth=0.8, zorder=4)
        handles.append(Patch(edgecolor=color, fill=False, label=labels[row]))

    drawn.lines(shapes(layers["lines"]), color="#e3e5e8", linewidth=0.6, zorder=0.8)
    start = shapely.get_coordinates(shapes(layers["origins"], found.index.to_numpy()[:1]))
    drawn.points(start, s=60, c="white", edgecolors="black", zorder=5)
    credit(drawn.ax, record.attribution)
    add_legend(ax, handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set_title(f"Within reach of {name or key}", **lettering())
    return ax
