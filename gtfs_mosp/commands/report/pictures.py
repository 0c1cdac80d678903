"""This module draws the report's pictures, each as the address of an image that holds itself."""

import base64
import io
from collections.abc import Callable
from itertools import product
from textwrap import fill
from typing import Any

from gtfs_mosp.commands.report.verdicts import Overview
from gtfs_mosp.comparison.parts import Figure
from gtfs_mosp.plots.canvas import Axes, lettering

_DOTS_PER_INCH, _INK, _LABEL_WIDTH = 130, "#14416b", 44
_MOST_AXES = 2


def map_picture(draw: Callable[[Axes], Axes | None]) -> str | None:
    """Return the picture that a function draws, unless it has nothing to draw."""
    sheet = _sheet(7.5, 6.2)
    return None if draw(sheet.subplots()) is None else _address(sheet)


def trade_offs(overview: Overview) -> str | None:
    """Plot each cost against each benefit, for the plans that have both."""
    costs, benefits = (
        [figure for figure in overview.columns.values() if figure.axis == axis][:_MOST_AXES]
        for axis in ["cost", "benefit"]
    )
    panels = [
        (cost, benefit)
        for benefit, cost in product(benefits, costs)
        if any({cost.column, benefit.column} <= p.figures.keys() for p in overview.plans.values())
    ]
    if not panels:
        return None
    rows, columns = -(-len(panels) // 2), min(len(panels), 2)
    sheet = _sheet(7.5, 3.2 * rows + (columns == 1))
    for number, (cost, benefit) in enumerate(panels, 1):
        _panel(sheet.add_subplot(rows, columns, number), overview, cost, benefit)
    return _address(sheet)


def _panel(ax: Axes, overview: Overview, cost: Figure, benefit: Figure) -> None:
    """Draw the plans so that cheaper is to the left, and better is up."""
    spots: dict[tuple[float, float], list[str]] = {(0, 0): [overview.base]}
    ax.axhline(0, color="#bbbbbb", linewidth=0.8, zorder=0)
    ax.axvline(0, color="#bbbbbb", linewidth=0.8, zorder=0)
    ax.scatter(0, 0, s=30, marker="s", color="#666666")
    for letter, plan in overview.plans.items():
        if {cost.column, benefit.column} <= plan.figures.keys():
            spot = -plan.figures[cost.column].gain, plan.figures[benefit.column].gain
            face = _INK if overview.verdicts[letter].is_unbeaten else "white"
            ax.scatter(*spot, s=60, facecolors=face, edgecolors=_INK, zorder=3)
            spots.setdefault(spot, []).append(letter)
    for spot, names in spots.items():
        # The base is named below its mark, clear of any plan that lies near it.
        offset = (6, -12) if spot == (0, 0) else (6, 5)
        ax.annotate(", ".join(names), spot, offset, textcoords="offset points", weight="bold")
    more = {"less": "added", "more": "lost"}[cost.better]
    gain = "" if benefit.before is None else " gained"
    for label, axis in [
        (f"{cost.name} {more}: {cost.unit}", ax.xaxis),
        (f"{benefit.name}{gain}: {benefit.unit}", ax.yaxis),
    ]:
        axis.set_label_text(fill(label, _LABEL_WIDTH), size="small", **lettering())
        axis.set_major_formatter("{x:z,.12g}")
    ax.margins(0.2)
    ax.locator_params(nbins=5)
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)


def _sheet(*inches: float) -> Any:
    """Return a figure that pyplot does not know of, so that no window or notebook shows it."""
    from matplotlib import figure

    return figure.Figure((inches[0], inches[1]), layout="constrained")


def _address(sheet: Any) -> str:
    file = io.BytesIO()
    sheet.savefig(file, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
