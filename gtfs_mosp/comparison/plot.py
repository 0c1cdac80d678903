"""This module draws the changes that a comparison of fronts found."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.common.arrays import Array
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.common.text import counted
from gtfs_mosp.comparison.places import (
    describe_figure,
    familiar_names,
    first_figure_tells_all,
    usual_verdicts,
)
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.comparison.verdicts import VERDICTS
from gtfs_mosp.export.change_classes import WITHOUT_A_CHANGE, signed
from gtfs_mosp.plots.canvas import Axes, choose_measure
from gtfs_mosp.plots.zones import Painting, Ranking, color_of, draw_changes, paint_changes
from gtfs_mosp.results.cells import cell_shapes
from gtfs_mosp.results.columns import place_names, to_frame
from gtfs_mosp.results.layers import Layer, shapes

_LEGEND = {
    "gained": WITHOUT_A_CHANGE["gained"],
    "better": "better",
    "same": "no change",
    "mixed": "better in one way, worse in another",
    "worse": "worse",
    "lost": WITHOUT_A_CHANGE["lost"],
    "none": "never in reach",
}


def plot_pairs(
    layers: Mapping[str, Layer],
    record: CompareRecord,
    ax: Axes | None,
    *,
    measure: str | None = None,
    vmax: float | None = None,
) -> Axes:
    """Colour destinations by their verdict, or by the mean change in a figure of their pairs.

    The first figure is drawn if it hides no verdict, or if `vmax` asks for a scale.
    """
    layer, origins = layers["destinations"], to_frame(layers["origins"].table)
    if not layer.draw:
        raise InputError("A plot needs places that have positions. Leave out --no-geometry.")
    located = ~shapely.is_missing(shapes(layer))
    rows, places = to_frame(layer.table)[located], shapes(layer)[located]
    figures = [name.removesuffix("_change") for name in rows if name.endswith("_change")]
    opening = figures[0] if vmax or first_figure_tells_all(rows) else "verdict"
    chosen = choose_measure(measure or opening, ["verdict", *figures])
    changed = [name for name in figures if rows[f"{name}_change"].abs().gt(0).any()]
    figure = (changed or figures)[0] if chosen == "verdict" else chosen
    about = describe_figure(figure, record)
    changes = rows[f"{figure}_change"].to_numpy(float, na_value=np.nan) / about["scale"]
    reach, is_one = np.sign(rows.n_gained - rows.n_lost).to_numpy(), len(origins) == 1
    source = place_names(origins, "origin").iloc[0] if is_one else counted(len(origins), "origin")
    if chosen == "verdict":
        title = f"Better and worse trips from {source}"
        heading = "Destinations" if is_one else "Destinations, by their most common change"
        painting = _by_verdict(rows, heading)
    else:
        heading = "Change" if is_one else "Mean change"
        title = f"{heading} in the {about['phrase']} from {source}"
        painting = paint_changes(heading, changes, reach, False, about["unit"], vmax)
    names = familiar_names(layers, rows, "destination", places)

    def describe(place: int) -> str:
        if np.isnan(changes[place]):
            return f"{names[place]}: {_LEGEND['gained' if reach[place] > 0 else 'lost']}"
        return f"{names[place]}: {signed(changes[place], about['unit'])}"

    gains: Array = np.where(np.isnan(changes) & (reach != 0), np.copysign(np.inf, reach), -changes)
    subject = f" in the {about['phrase']}" * (chosen == "verdict")
    cells = cell_shapes(list(rows.destination_id), shapely.get_coordinates(places))
    drawn = places if cells is None else cells
    return draw_changes(ax, title, drawn, painting, Ranking(gains, describe, subject))


def _by_verdict(rows: pd.DataFrame, heading: str) -> Painting:
    names = np.array(VERDICTS)[usual_verdicts(rows)]
    # A pair that has no path on either side is `same` too.
    names[(names == "same") & rows.filter(regex="_change$").isna().all(axis=1)] = "none"
    used = [name for name in _LEGEND if name in names]
    classes = [(f"{_LEGEND[one]} ({np.sum(names == one):,})", color_of(one)) for one in used]
    levels = np.select([names == "none", names == "same"], [-1, 0], 1)
    numbers = pd.Index(used).get_indexer(names)
    return Painting(heading, classes, numbers, numbers.astype(float), levels)
