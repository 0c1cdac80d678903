"""This module draws a result of `access` as a choropleth map, or a comparison of two."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.commands.access.measures import AccessRecord, Measure, measures_of
from gtfs_mosp.commands.access.tables import NO_SHAPES
from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.comparison.places import currency_of_sides, familiar_names
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.export.change_classes import WITHOUT_A_CHANGE, signed
from gtfs_mosp.plots.canvas import Axes, Map, add_legend, axes, choose_measure, lettering
from gtfs_mosp.plots.zones import (
    Ranking,
    draw_changes,
    empty_swatch,
    opacities,
    paint_changes,
    swatch,
)
from gtfs_mosp.results.columns import to_frame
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
    chosen, rows, zones, people = _read(layers, record, measure)
    ax, values = axes(ax), rows[chosen.name].to_numpy(float)
    from matplotlib import colormaps, colors, ticker

    ramp = colormaps["viridis_r" if chosen.nearest else "viridis"].with_extremes(bad=_OUT_OF_REACH)
    if chosen.compete and vmax is None:
        # A few isolated zones, which share with nobody, would leave all the others dark.
        vmax = float(np.nanquantile(values, 0.99)) or None
    style = {"cmap": ramp, "norm": colors.Normalize(0, vmax), "alpha": opacities(people)}
    painted, room = Map(ax, zones).places(zones, values, **style), None
    unreached = [swatch("out of reach", _OUT_OF_REACH)] if np.isnan(values).any() else []
    if handles := unreached + empty_swatch(people):
        add_legend(
            ax, handles, loc="lower left", bbox_to_anchor=(1, 0), frameon=False, handlelength=1
        )
        room = ax.inset_axes((1.03, 0.16, 0.04, 0.84))
    extend = "max" if vmax and (values > vmax).any() else "neither"
    bar = ax.figure.colorbar(painted, room, ax, format=ticker.FuncFormatter(_tick), extend=extend)
    bar.set_label(chosen.unit, **lettering())
    ax.set_title(chosen.title(record, record.currency), wrap=True, **lettering())
    return ax


def plot_changes(
    layers: Mapping[str, Layer],
    record: CompareRecord,
    ax: Axes | None,
    *,
    measure: str | None = None,
    vmax: float | None = None,
) -> Axes:
    """Colour the zones by their change in a measure. The darkest classes start at `vmax`."""
    chosen, rows, zones, people = _read(layers, record, measure)
    before, after, changes = (
        rows[f"{chosen.name}_{part}"].to_numpy(float) for part in ["before", "after", "change"]
    )
    reach, unit = np.isnan(before).astype(int) - np.isnan(after), "min" * bool(chosen.nearest)
    names = familiar_names(layers, rows, chosen.role, zones)

    def describe(zone: int) -> str:
        if reach[zone]:
            return f"{names[zone]}: {WITHOUT_A_CHANGE['gained' if reach[zone] > 0 else 'lost']}"
        return f"{names[zone]}: {signed(changes[zone], unit)}"

    heading = f"Change in {chosen.unit}"
    painting = paint_changes(heading, changes, reach, not chosen.nearest, unit, vmax)
    gains = np.where(reach, np.copysign(np.inf, reach), -changes if chosen.nearest else changes)
    title = change_title(chosen, record)
    ranking = Ranking(gains, describe, " where people live" * bool((people == 0).any()))
    return draw_changes(ax, title, zones, painting, ranking, people)


def change_title(measure: Measure, record: CompareRecord) -> str:
    """Return words such as `Change in jobs within 45 min`."""
    title = measure.title(record, currency_of_sides(record))
    return f"Change in {measure.unit[0]}{title[1:]}"  # The unit has the user's own first letter.


def _tick(value: float, _: int) -> str:
    return f"{value:,.12f}".rstrip("0").rstrip(".") if value < 1 else f"{value:,.12g}"


def _read(
    layers: Mapping[str, Layer], record: AccessRecord | CompareRecord, measure: str | None
) -> tuple[Measure, pd.DataFrame, Array, Array]:
    """Return the chosen measure, and the rows, shapes and people of the zones that have a shape."""
    if not layers["zones"].draw:
        raise InputError(f"A plot needs {NO_SHAPES}")
    known = {one.name: one for one in measures_of(record.measures)}
    chosen, zones = known[choose_measure(measure, list(known))], shapes(layers["zones"])
    located = ~shapely.is_missing(zones)
    rows = to_frame(layers["zones"].table)[located]
    people = rows.population.to_numpy(float) if "population" in rows else np.ones(len(rows))
    return chosen, rows, zones[located], people
