"""This module draws a result of `compare`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from gtfs_mosp.analysis.measures import measures_of
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.export.palette import DIVERGING, change_step
from gtfs_mosp.plots.canvas import Map, axes, choose_measure, credit, lettering
from gtfs_mosp.results.layers import Layer, shapes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_changes(
    layers: Mapping[str, Layer],
    run: Mapping[str, Any],
    ax: "Axes | None",
    *,
    measure: str | None = None,
    vmax: float | None = None,
) -> "Axes":
    """Colour zones by the change in a measure, or destinations by the mean change in a figure.

    Blue is better, and red is worse.
    """
    layer = layers["zones" if "zones" in layers else "destinations"]
    if not layer.draw:
        raise InputError("A plot needs places that have positions. Leave out --no-geometry.")
    columns = [name for name in layer.head.column_names if name.endswith("_change")]
    known = [name.removesuffix("_change") for name in columns]
    name = choose_measure(measure, known)
    ax = axes(ax)
    from matplotlib import colors

    places, values = shapes(layer), layer.table[f"{name}_change"].to_numpy()
    if "zones" in layers:
        chosen = measures_of(run)[known.index(name)]
        title = chosen.title(run["compared"]["after"]["options"]["decay"])
        unit, more_is_better = (
            "minutes" if chosen.nearest else chosen.opportunity,
            not chosen.nearest,
        )
    else:
        title, unit, more_is_better = f"Mean of {name} by destination", name, False
        values, unit = (values / 60, "minutes") if name.endswith("_s") else (values, unit)
    ramp = colors.LinearSegmentedColormap.from_list("", DIVERGING[:: -1 if more_is_better else 1])
    limit, located = vmax or 3 * change_step(values), ~shapely.is_missing(places)
    style = {"cmap": ramp.with_extremes(bad="#777777"), "norm": colors.Normalize(-limit, limit)}
    drawn = Map(ax, places[located])
    order = np.flatnonzero(located)[np.abs(values[located]).argsort()]  # Large changes lie on top.
    painted = drawn.places(places[order], values[order], **style)
    bar = ax.figure.colorbar(painted, ax=ax, format="{x:+,.12g}", extend="both")
    bar.set_label(f"change in {unit}", **lettering())
    credit(ax, run.get("attribution"))
    ax.set_title(title, wrap=True, **lettering())
    return ax
