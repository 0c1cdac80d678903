"""This module draws the changes that a comparison found."""

from collections.abc import Mapping

import numpy as np
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.export.palette import DIVERGING, change_step
from gtfs_mosp.plots.canvas import Axes, Map, axes, choose_measure, credit, lettering
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.record import Record


def plot_pairs(
    layers: Mapping[str, Layer],
    record: Record,
    ax: Axes | None,
    *,
    measure: str | None = None,
    vmax: float | None = None,
) -> Axes:
    """Colour destinations by the mean change in a figure of their pairs."""
    layer = layers["destinations"]
    columns = [name for name in layer.head.column_names if name.endswith("_change")]
    name = choose_measure(measure, [name.removesuffix("_change") for name in columns])
    values = layer.table[f"{name}_change"].to_numpy()
    values, unit = (values / 60, "minutes") if name.endswith("_s") else (values, name)
    return draw_changes(layer, values, record, ax, f"Mean of {name} by destination", unit, vmax)


def draw_changes(
    layer: Layer,
    values: Array,
    record: Record,
    ax: Axes | None,
    title: str,
    unit: str,
    vmax: float | None,
    more_is_better: bool = False,
) -> Axes:
    """Colour places by their change. Blue is better, and red is worse."""
    if not layer.draw:
        raise InputError("A plot needs places that have positions. Leave out --no-geometry.")
    ax, places = axes(ax), shapes(layer)
    from matplotlib import colors

    ramp = colors.LinearSegmentedColormap.from_list("", DIVERGING[:: -1 if more_is_better else 1])
    limit, located = vmax or 3 * change_step(values), ~shapely.is_missing(places)
    style = {"cmap": ramp.with_extremes(bad="#777777"), "norm": colors.Normalize(-limit, limit)}
    drawn = Map(ax, places[located])
    order = np.flatnonzero(located)[np.abs(values[located]).argsort()]  # Large changes lie on top.
    painted = drawn.places(places[order], values[order], **style)
    bar = ax.figure.colorbar(painted, ax=ax, format="{x:+,.12g}", extend="both")
    bar.set_label(f"change in {unit}", **lettering())
    credit(ax, record.attribution)
    ax.set_title(title, wrap=True, **lettering())
    return ax
