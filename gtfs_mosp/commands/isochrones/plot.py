"""This module draws a result of `isochrones`."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import shapely

from gtfs_mosp.commands.isochrones.tables import budgets_of, in_words, is_band, reach_title, role_of
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.export.palette import OVERLAYS, class_colors
from gtfs_mosp.plots.canvas import Axes, Map, add_legend, axes, lettering
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record

_STRENGTH = 0.65
"""The bands are paler than the ramp, so that the routes on them can be seen."""


def plot_isochrones(
    layers: Mapping[str, Layer], record: Record, ax: Axes | None, *, origin: str | None = None
) -> Axes:
    """Draw the areas of the first origin, or of `origin`, as bands of time.

    Tighter budgets are outlined at the longest time. With `--to`, `origin` chooses a destination.
    """
    role = role_of(layers)
    origins = to_frame(layers[f"{role}s"].table)
    found = origins if origin is None else origins[(origins == str(origin)).any(axis=1)]
    if found.empty:
        raise InputError(f"There is no {role} {origin!r}.{suggest(str(origin), origins.stack())}")
    ax, (key, name) = axes(ax), found.iloc[0]
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    table = layers["isochrones"].table
    rows = np.flatnonzero(to_frame(table)[f"{role}_id"] == key)
    areas, budgets = shapes(layers["isochrones"], rows), budgets_of(table.take(rows))
    labels = [in_words(own, record) for own in budgets]
    bands = np.flatnonzero(is_band(budgets))
    drawn, handles = Map(ax, areas), []
    for band, full in zip(bands, class_colors(len(bands), rising=False), strict=True):
        color = to_rgb(tuple(1 - _STRENGTH * (1 - np.array(to_rgb(full)))))
        drawn.areas(areas[[band]], facecolors=color, zorder=1 - band / len(rows) / 2)
        handles.append(Patch(color=color, label=labels[band]))
    tighter = range(bands[-2] + 1 if len(bands) > 1 else 0, bands[-1])
    for row, edge in zip(tighter, cycle(OVERLAYS)):
        drawn.lines(areas[[row]], color="white", linewidth=3, zorder=3)
        drawn.lines(areas[[row]], color=edge, linewidth=1.5, zorder=4 - row / len(rows))
        handles.append(Patch(edgecolor=edge, linewidth=1.5, fill=False, label=labels[row]))

    start = shapely.get_coordinates(shapes(layers[f"{role}s"], found.index.to_numpy()[:1]))
    drawn.points(start, s=60, c="white", edgecolors="black", zorder=5)
    add_legend(ax, handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set_title(reach_title(role, name or key, record, "\n"), **lettering())
    return ax
