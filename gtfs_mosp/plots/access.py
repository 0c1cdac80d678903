"""This module draws a result of `access` as a choropleth map."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import shapely

from gtfs_mosp.analysis.measures import measures_of
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.plots.canvas import Map, axes, choose_measure, credit, lettering
from gtfs_mosp.results.access import NO_SHAPES
from gtfs_mosp.results.layers import Layer, shapes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUT_OF_REACH = "#e3e5e8"


def plot_access(
    layers: Mapping[str, Layer],
    run: Mapping[str, Any],
    ax: "Axes | None",
    *,
    measure: str | None = None,
    vmax: float | None = None,
) -> "Axes":
    """Colour the zones by one column of `zones`, or by the first. The best is yellow."""
    if not layers["zones"].draw:
        raise InputError(f"A plot needs {NO_SHAPES}")
    known = {one.name: one for one in measures_of(run)}
    name = choose_measure(measure, list(known))
    ax = axes(ax)
    from matplotlib import colormaps, colors

    chosen, zones = known[name], shapes(layers["zones"])
    located = ~shapely.is_missing(zones)
    zones, values = zones[located], layers["zones"].table[name].to_numpy()[located]
    ramp = colormaps["viridis_r" if chosen.nearest else "viridis"].with_extremes(bad=_OUT_OF_REACH)
    drawn, style = Map(ax, zones), {"cmap": ramp, "norm": colors.Normalize(0, vmax)}
    painted = drawn.places(zones, values, **style)
    bar = ax.figure.colorbar(painted, ax=ax, format="{x:,.12g}")
    bar.set_label("minutes" if chosen.nearest else chosen.opportunity, **lettering())
    credit(drawn.ax, run.get("attribution"))
    ax.set_title(chosen.title(run["options"]["decay"]), wrap=True, **lettering())
    return ax
