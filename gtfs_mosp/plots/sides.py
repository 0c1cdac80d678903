"""This module draws lines in classes, with each direction on its own side.

It imports matplotlib, so import it only once there are axes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import AbstractPathEffect
from matplotlib.transforms import IdentityTransform

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.export.line_classes import LineClass, Widths
from gtfs_mosp.plots.canvas import SIDES, Map, add_legend, lettering

_POINTS_PER_PIXEL, _GAP_POINTS = 0.45, 0.15


class _ToTheRight(AbstractPathEffect):
    """This moves a line aside by half its width as it is drawn, and so at any zoom."""

    def draw_path(self, renderer: Any, gc: Any, path: Any, affine: Any, face: Any = None) -> None:
        aside = renderer.points_to_pixels(gc.get_linewidth() / 2 + _GAP_POINTS)
        # Bends that are smaller than the move, such as those into a bus bay, would become blots.
        line = shapely.linestrings(affine.transform(path.vertices))
        points = shapely.get_coordinates(shapely.simplify(line, aside, preserve_topology=False))
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        steps = np.diff(points, axis=0)
        ahead = steps / np.hypot(*steps.T)[:, None]
        ahead = np.vstack([ahead[:1], (ahead[:-1] + ahead[1:]) / 2, ahead[-1:]])
        # A corner moves further than the lines that meet in it, but at most 1.4 times as far.
        ahead /= np.maximum((ahead**2).sum(axis=1, keepdims=True), 0.5)
        if len(steps):
            moved = Path(points + aside * ahead[:, ::-1] * [1, -1])
            renderer.draw_path(gc, moved, IdentityTransform())


def draw_sides(
    drawn: Map,
    lines: Array,
    numbers: Array,
    classes: Sequence[LineClass],
    title: str,
    widths: Widths | None = None,
    amounts: Any = None,
) -> None:
    """Draw each line in the class that `numbers` gives it, and a legend of those that are used.

    With `widths`, lines are as wide as their `amounts`, and thin ones lie on wide ones.
    """
    entries = [classes[number] for number in np.unique(numbers)]
    pixels = np.array([one.width for one in classes])[numbers]
    levels = pixels
    if widths:
        pixels = widths.pixels(amounts)
        levels = np.where(amounts, -pixels, -np.inf)
        entries += [LineClass("", "none", 0), LineClass(widths.title, "none", 0), *widths.samples]
    order = np.lexsort([numbers, levels])
    drawn.lines(
        lines[order],
        colors=np.array([one.color for one in classes])[numbers[order]],
        linewidths=pixels[order] * _POINTS_PER_PIXEL,
        snap=False,
        zorder=2,
        gid=SIDES,
        path_effects=[_ToTheRight()],
    )
    handles = [
        Line2D([], [], label=label, color=color, linewidth=width * _POINTS_PER_PIXEL)
        for label, color, width, _ in entries
    ]
    font = {"family": lettering()["family"], "size": "small"}
    where = {"loc": "upper left", "bbox_to_anchor": (1, 1), "alignment": "left", "frameon": False}
    add_legend(drawn.ax, handles, title=title, title_fontproperties=font, **where)
