"""This module draws the segments of a result of `service`, or of a comparison of two."""

from collections.abc import Mapping
from textwrap import fill

import numpy as np

from gtfs_mosp.commands.service.views import Shown, View, drawn_segments
from gtfs_mosp.common.errors import InputError, suggest
from gtfs_mosp.export.line_classes import classify
from gtfs_mosp.plots.canvas import Axes, Map, axes, choose_measure, lettering
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer, shapes

_TITLE_WIDTH, _SURROUNDINGS = 60, 0.1
_THIN_PX = 2
"""A comparison draws its changes wider than this, and is framed on them."""


def plot(
    layers: Mapping[str, Layer],
    record: Shown,
    ax: Axes | None,
    *,
    period: str | None = None,
    measure: str | None = None,
) -> Axes:
    """Draw the segments by `measure`, which is `frequency`, `wait` or `speed`.

    `period` is by default the first that was given, or else `day`. Each direction lies on its
    right.
    """
    view, layer = View(record), drawn_segments(layers)
    scale = view.scales[choose_measure(measure, list(view.scales))]
    if (period := period or view.first) not in view.periods:
        known = list(view.periods)
        raise InputError(f"The periods are {', '.join(known)}.{suggest(str(period), known)}")
    ax = axes(ax)
    from gtfs_mosp.plots.sides import draw_sides

    segments = to_frame(layer.table)
    rows = np.flatnonzero(segments.period == period)
    lines = shapes(layer, rows)
    numbers = classify(segments.take(rows), scale.classes)
    is_change = np.array([view.is_change and one.width > _THIN_PX for one in scale.classes])
    changed = lines[is_change[numbers]]
    drawn = Map(ax, changed, _SURROUNDINGS) if len(changed) else Map(ax, lines)
    draw_sides(drawn, lines, numbers, scale.classes, scale.title)
    subject = f"Change in {scale.name.lower()}" if view.is_change else scale.name
    ax.set_title(
        f"{subject}: {view.periods[period]}\n{fill(view.heading, _TITLE_WIDTH)}", **lettering()
    )
    return ax
