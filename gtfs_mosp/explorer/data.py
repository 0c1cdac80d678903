"""This module reads the parts of a result that any kind of page may show."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gtfs_mosp.explorer.projection import Projection
from gtfs_mosp.results.cells import cell_shapes
from gtfs_mosp.results.columns import to_frame
from gtfs_mosp.results.layers import Layer, shapes

_POLYGON_PRECISION_M = 5
_POLYGONS = [shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON]

_MEASURES = {
    "time_s": ("Time", "min", 60),
    "transfers": ("Transfers", "", 1),
    "walk_m": ("Walk", "m", 1),
    "bike_m": ("Cycling", "m", 1),
    "drive_m": ("Driving", "m", 1),
    "distance_m": ("Distance", "km", 1000),
    "wait_s": ("Wait", "min", 60),
    "in_vehicle_s": ("In vehicle", "min", 60),
    "emissions_g": ("Emissions", "g", 1),
}
"""The name and the unit of a column on the page, and how many of its own units make one."""


def describe_column(column: str, currency: str | None = None) -> dict[str, Any]:
    """Return the name, the unit and the scale with which a page shows a column."""
    name, unit, scale = _MEASURES.get(column, (column.replace("_", " ").capitalize(), "", 1))
    if column == "fare":
        unit = currency or ""
    return {"column": column, "name": name, "unit": unit, "scale": scale}


def as_numbers(values: pd.Series) -> list[Any]:
    """Convert numbers to a list for JSON, rounded, with None for those that are missing."""
    return values.round(4).astype(object).where(values.notna(), None).tolist()


def outlines(
    layers: Mapping[str, Layer], role: str, ids: pd.Series, project: Projection
) -> dict[int, Any]:
    """Return the polygons of the origins or destinations that have one, by position in `ids`."""
    if "places" not in layers or not layers["places"].geometry:
        return _cells(layers["summary"], ids, project) if role == "destination" else {}
    places, drawn = to_frame(layers["places"].table), shapes(layers["places"])
    position = pd.Index(ids).get_indexer(places.id)
    own = (places.role == role).to_numpy() & (position >= 0)
    own &= np.isin(shapely.get_type_id(drawn), _POLYGONS) & ~shapely.is_empty(drawn)
    polygons = project.polygons(drawn[own], _POLYGON_PRECISION_M)
    return dict(zip(position[own].tolist(), polygons, strict=True))


def _cells(summary: Layer, ids: pd.Series, project: Projection) -> dict[int, Any]:
    """Return the polygons of destinations whose ids are H3 cells."""
    known = to_frame(summary.table).drop_duplicates("destination_id").set_index("destination_id")
    points = known.loc[ids, ["destination_lon", "destination_lat"]].to_numpy(float)
    cells = cell_shapes(list(ids), points)
    return {} if cells is None else dict(enumerate(project.polygons(cells, _POLYGON_PRECISION_M)))
