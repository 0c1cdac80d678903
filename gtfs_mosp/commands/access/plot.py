"""This module draws a result of `access` as a choropleth map."""

from collections.abc import Mapping

import shapely

from gtfs_mosp.commands.access.measures import AccessRecord, measures_of
from gtfs_mosp.commands.access.tables import NO_SHAPES
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.plots.canvas import Axes, Map, axes, choose_measure, credit, lettering
from gtfs_mosp.results.layers import Layer, shapes

_OUT_OF_REACH = "#e3e5e8"


def plot_access(
    layers: Mapping[str, Layer],
    record: AccessRecord,
    ax: Axes | None,
    *,
    measure: str | None = None,
    vmax: float | None = None,
) -> Axes:
    """Colour the zones by the first measure, or by the column of `zones` that `measure` names.

    The best is yellow, and `vmax` is the top of the scale.
    """
    if not layers["zones"].draw:
        raise InputError(f"A plot needs {NO_SHAPES}")
    known = {one.name: one for one in measures_of(record.measures)}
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
    credit(drawn.ax, record.attribution)
    ax.set_title(chosen.title(record.options["decay"]), wrap=True, **lettering())
    return ax
