"""This module packs a comparison of fronts for its page."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from gtfs_mosp.common.errors import InputError
from gtfs_mosp.comparison.places import (
    PALETTE,
    describe_figure,
    familiar_names,
    fine_numbers,
    least_figures,
    usual_verdicts,
)
from gtfs_mosp.comparison.record import CompareRecord
from gtfs_mosp.explorer.data import as_numbers
from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.explorer.shell import Page
from gtfs_mosp.export.change_classes import change_breaks
from gtfs_mosp.results.cells import cell_shapes
from gtfs_mosp.results.columns import has_text, place_names, plain, to_frame
from gtfs_mosp.results.layers import Layer, shapes
from gtfs_mosp.results.means import with_own_vehicles

_PRECISION_M = 5


def changes_page(layers: Mapping[str, Layer], record: CompareRecord) -> Page:
    """Return the page of a comparison of `paths` or `matrix` results."""
    if not layers["destinations"].draw:
        raise InputError("A map needs places that have positions. Leave out --no-geometry.")
    drawn = shapes(layers["destinations"])
    destinations = to_frame(layers["destinations"].table)[~shapely.is_missing(drawn)]
    points, place = shapely.get_coordinates(drawn), pd.Index(destinations.destination_id)
    project = Projection(np.median(points[:, 0]))
    measures = [describe_figure(name, record) for name in least_figures(record)]
    cells = cell_shapes(list(place), points)
    outlines = [] if cells is None else project.polygons(cells, _PRECISION_M)
    verdicts = list(record.overview["verdicts"])

    fronts, origins = (to_frame(layers[name].table) for name in ["fronts", "origins"])
    fronts = fronts[fronts.destination_id.isin(place)]
    starts = shapes(layers["origins"]) if layers["origins"].draw else [None] * len(origins)
    shown = origins.assign(start=starts)[origins.origin_id.isin(fronts.origin_id)]
    changes = _rows_from(layers["changes"], shown.origin_id)
    changes = changes[changes.destination_id.isin(place)]
    repeats = changes.duplicated(["origin_id", "destination_id"])
    if repeats.any():
        changes = changes[~repeats]
        fronts = fronts[fronts.pair_id.isin(changes.pair_id)]

    def ends(rows: pd.DataFrame) -> dict[str, list[int]]:
        return {
            "origin": pd.Index(shown.origin_id).get_indexer(rows.origin_id).tolist(),
            "destination": place.get_indexer(rows.destination_id).tolist(),
        }

    def changed(rows: pd.DataFrame) -> dict[str, list[Any]]:
        """Return each measure's changes in the page's units, and the breaks of their classes."""
        own = [rows[f"min_{one['column']}_change"].astype(float) / one["scale"] for one in measures]
        breaks = [change_breaks(values.to_numpy()) for values in own]
        return {"changes": list(map(fine_numbers, own)), "breaks": breaks}

    data = {
        "measures": measures,
        "palette": PALETTE,
        "byDeparture": record.overview["by_departure"],
        "verdicts": verdicts,
        "hasManyOrigins": len(origins) > 1,
        "origins": {
            "name": list(place_names(shown, "origin")),
            "xy": [project(shapely.get_coordinates(start)).tolist() for start in shown.start],
        },
        "destinations": {
            "id": list(place),
            "name": list(place_names(destinations, "destination")),
            "familiar": familiar_names(layers, destinations, "destination", shapely.points(points)),
            "xy": project(points).tolist(),
            "outlines": dict(enumerate(outlines)),
            **changed(destinations),
            "verdict": usual_verdicts(destinations).tolist(),
            "verdicts": destinations[[f"n_{name}" for name in verdicts]].to_numpy().tolist(),
        },
        "pairs": {
            **ends(changes),
            "verdict": pd.Index(verdicts).get_indexer(changes.verdict).tolist(),
            **changed(changes),
        },
        "paths": {
            **ends(fronts),
            "isAfter": (fronts.side == "after").astype(int).tolist(),
            "values": [as_numbers(fronts[one["column"]]) for one in measures],
            "routes": list(fronts.routes) if "routes" in fronts else None,
            "ways": list(map(with_own_vehicles, fronts.routes, fronts.modes))
            if "modes" in fronts
            else None,
            "leaves": list(fronts.departure.str[11:19]) if "departure" in fronts else None,
        },
    }
    notice = (
        f"Pairs are shown for the {len(shown):,} of {len(origins):,} origins that changed most. "
        * (len(shown) < len(origins))
    ) + "From one origin, only the first pair to each destination is shown. " * bool(repeats.any())
    return Page(
        title="Changes in paths",
        subtitle=record.period,
        folder=files(__package__) / "static",
        scripts=["both_fronts.js", "main.js"],
        data=data,
        project=project,
        notice=notice and f"{notice}The table `changes` has them all.",
    )


def _rows_from(changes: Layer, origins: pd.Series) -> pd.DataFrame:
    """Return the rows of some origins, from a table that may be too large to hold."""
    parts = []
    for group in changes.groups:
        is_wanted = has_text(group.read(["origin_id"]), "origin_id", origins)
        if is_wanted.any():
            parts.append(plain(group.read(changes.head.column_names).filter(is_wanted)))
    return to_frame(pa.concat_tables(parts) if parts else changes.head)
